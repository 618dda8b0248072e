//! The rules that the worker keeps itself, where it cannot leave them to the driver.

use telegl_client::{ContextOptions, Profile, gl::*};
use telegl_tests::Server;

use super::{context, error, last, numbers, pixel};

const RED: [u8; 4] = [255, 0, 0, 255];
const TRIANGLE: &str =
    "glColor3f 1 0 0; glEnableClientState GL_VERTEX_ARRAY; glVertexPointer 2 GL_FLOAT 0 [-1 -1 3 -1 -1 3]";

#[test]
fn an_offset_with_no_buffer_is_never_an_address() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    for command in [
        "glVertexPointer 2 GL_FLOAT 0 4096",
        "glVertexAttribPointer 0 2 GL_FLOAT 0 0 4096",
        "glDrawElements GL_TRIANGLES 3 GL_UNSIGNED_INT 4096",
        "glTexImage2D GL_TEXTURE_2D 0 GL_RGBA 1 1 0 GL_RGBA GL_UNSIGNED_BYTE 4096",
        "glCompressedTexImage2D GL_TEXTURE_2D 0 GL_COMPRESSED_RED_RGTC1 4 4 0 8 4096",
        "glReadPixels 0 0 1 1 GL_RGBA GL_UNSIGNED_BYTE 4096",
    ] {
        assert_eq!(error(&mut context, command), INVALID_OPERATION, "{command}");
    }
    // Deleting its buffer leaves an array with an offset and no buffer.
    let orphaned = "glBindBuffer GL_ARRAY_BUFFER 1; glBufferData GL_ARRAY_BUFFER 16 null GL_STATIC_DRAW
        glEnableClientState GL_VERTEX_ARRAY; glVertexPointer 2 GL_FLOAT 0 4096; glDrawArrays GL_TRIANGLES 0 3
        glDeleteBuffers [1]; glDrawArrays GL_TRIANGLES 0 3; glBegin GL_POINTS; glArrayElement 0; glEnd";
    assert_eq!(pixel(&mut context, orphaned), [0; 4]);
}

#[test]
fn a_display_list_keeps_the_memory_that_it_was_compiled_from() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    let compile = format!("{TRIANGLE}; glNewList 1 GL_COMPILE; glDrawArrays GL_TRIANGLES 0 3; glEndList");
    assert_eq!(pixel(&mut context, &compile), [0; 4]);
    assert_eq!(pixel(&mut context, "glVertexPointer 2 GL_FLOAT 0 [0 0 0 0 0 0]; glCallList 1"), RED);

    let image = "glPixelStorei GL_UNPACK_SKIP_PIXELS 1; glWindowPos2i 0 0; glNewList 2 GL_COMPILE
        glDrawPixels 1 1 GL_RGBA GL_UNSIGNED_BYTE [9 9 9 9 1 2 3 4]; glEndList; glPixelStorei GL_UNPACK_SKIP_PIXELS 0";
    assert_eq!(pixel(&mut context, &format!("{image}; glCallList 2")), [1, 2, 3, 4]);
}

#[test]
fn a_listed_draw_adds_nothing_to_an_open_primitive() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    let compile = format!("{TRIANGLE}; glNewList 1 GL_COMPILE; glDrawArrays GL_TRIANGLES 0 3; glEndList");
    assert_eq!(error(&mut context, &format!("{compile}; glBegin GL_TRIANGLES; glCallList 1")), INVALID_OPERATION);
    assert_eq!(pixel(&mut context, "glEnd"), [0; 4]);
}

#[test]
fn an_array_element_can_restart_the_primitive() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    let draw = "glBegin GL_TRIANGLES; glArrayElement 0; glArrayElement 9; glArrayElement 1; glArrayElement 2; glEnd";
    let restart = format!("{TRIANGLE}; glPrimitiveRestartIndex 9; glEnable GL_PRIMITIVE_RESTART");
    assert_eq!(
        pixel(&mut context, &format!("{restart}; {draw}; glNewList 1 GL_COMPILE; {draw}; glEndList; glCallList 1")),
        [0; 4]
    );
    assert_eq!(pixel(&mut context, &format!("glDisable GL_PRIMITIVE_RESTART; {draw}")), RED);
}

#[test]
fn a_list_that_calls_itself_stops_at_the_nesting_limit() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    let calls = "glNewList 1 GL_COMPILE; glTranslatef 1 0 0; glCallList 1; glEndList; glCallList 1";
    assert_eq!(numbers(&mut context, &format!("{calls}; glGetFloatv GL_MODELVIEW_MATRIX"))[12], 64.0);
}

#[test]
fn front_and_back_share_one_depth_buffer() {
    let server = Server::start(&[]);
    let mut context =
        server.blocking_client().create_context(&ContextOptions::new(4, 4).double_buffered(true)).unwrap();
    assert_eq!(numbers(&mut context, "glGetIntegerv GL_DRAW_BUFFER"), [f64::from(BACK)]);
    let hidden = format!(
        "glClearDepth 0; glClear GL_DEPTH_BUFFER_BIT; glEnable GL_DEPTH_TEST; glDrawBuffer GL_FRONT; {TRIANGLE}"
    );
    assert_eq!(pixel(&mut context, &format!("{hidden}; glDrawArrays GL_TRIANGLES 0 3; glReadBuffer GL_FRONT")), [0; 4]);
    assert_eq!(pixel(&mut context, "glDisable GL_DEPTH_TEST; glDrawArrays GL_TRIANGLES 0 3"), RED);
    assert_eq!(pixel(&mut context, "glReadBuffer GL_BACK"), [0; 4]);
    assert_eq!(pixel(&mut context, "SwapBuffers; glReadBuffer GL_FRONT"), [0; 4]);
    assert_eq!(pixel(&mut context, "glDrawBuffer GL_FRONT_AND_BACK; glDrawArrays GL_TRIANGLES 0 3"), RED);
    assert_eq!(pixel(&mut context, "glReadBuffer GL_BACK"), RED);
}

#[test]
fn zeroing_new_storage_leaves_the_state_alone() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    let state =
        "glBeginQuery GL_SAMPLES_PASSED 1; glEndQuery GL_SAMPLES_PASSED; glBeginConditionalRender 1 GL_QUERY_WAIT
        glColorMask 1 0 1 1; glEnable GL_SCISSOR_TEST; glScissor 0 0 1 1; glClearColor 1 1 0 1";
    let storage = "glBindRenderbuffer GL_RENDERBUFFER 1; glRenderbufferStorage GL_RENDERBUFFER GL_RGBA8 4 4";
    assert_eq!(pixel(&mut context, &format!("{state}; {storage}; glClear GL_COLOR_BUFFER_BIT")), [0; 4]);
    assert_eq!(pixel(&mut context, "glEndConditionalRender; glClear GL_COLOR_BUFFER_BIT"), RED);
    assert_eq!(last(&mut context, "glReadPixels 1 1 1 1 GL_RGBA GL_UNSIGNED_BYTE").data, [0; 4][..]);
}

#[test]
fn deleted_storage_returns_to_the_budget() {
    let server = Server::start(&["--max-memory", "64MiB"]);
    let mut context = context(&server, Profile::Compatibility);
    let texture = "glBindTexture GL_TEXTURE_2D 1; glTexImage2D GL_TEXTURE_2D 0 GL_RGBA8 4096 3000 0 GL_RGBA GL_UNSIGNED_BYTE null";
    let buffer = "glBindBuffer GL_ARRAY_BUFFER 1; glBufferData GL_ARRAY_BUFFER 40000000 null GL_STATIC_DRAW";
    assert_eq!(error(&mut context, &format!("{texture}; {texture}; {buffer}")), OUT_OF_MEMORY);
    assert_eq!(error(&mut context, &format!("glDeleteTextures [1]; {buffer}; {texture}")), OUT_OF_MEMORY);
    assert_eq!(
        error(&mut context, "glTexImage2D GL_TEXTURE_2D 0 GL_RGBA8 1000000 1000000 0 GL_RGBA GL_UNSIGNED_BYTE null"),
        INVALID_VALUE
    );
}

#[test]
fn a_context_reports_and_accepts_only_what_is_supported() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    let extensions = format!("{:?}", last(&mut context, "glGetString GL_EXTENSIONS").values);
    assert!(extensions.contains("GL_ARB_framebuffer_object") && !extensions.contains("GL_ARB_compute_shader"));
    assert_eq!(
        [numbers(&mut context, "glGetIntegerv MAJOR_VERSION"), numbers(&mut context, "glGetIntegerv MINOR_VERSION")],
        [[3.0]; 2]
    );
    // GL_DEBUG_OUTPUT, GL_QUERY_BUFFER and GL_PACK_INVERT_MESA, all of which the driver has.
    for command in ["glDisable 37600", "glBindBuffer 37266 1", "glPixelStorei 34648 1"] {
        assert_eq!(error(&mut context, command), INVALID_ENUM, "{command}");
    }
}

#[test]
fn an_enum_that_is_no_query_is_refused_by_its_value() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    for command in ["glGetIntegerv GL_RGBA", "glGetTexParameterfv GL_TEXTURE_2D GL_RGBA", "glGetIntegeri_v GL_RGBA 0"] {
        let error = last(&mut context, command).gl_error.unwrap();
        assert_eq!(error.code, INVALID_ENUM, "{command}");
        assert!(error.message.contains("0x1908 is no query"), "{command}: {}", error.message);
    }
}

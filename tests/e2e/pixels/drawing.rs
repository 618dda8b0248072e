//! Where drawn pixels land, and what happens to their fragments.

use telegl_client::ContextOptions;
use telegl_commands::gl;
use telegl_tests::{Server, noise};

use super::script::{Scripted, floats, framebuffer_object};

/// Leaves colours as they are, but has them drawn as fragments instead of copied.
const AS_FRAGMENTS: &str = "Enable ALPHA_TEST";
const HALF_RED_TEXTURE: &str = "BindTexture TEXTURE_2D 1; TexParameteri TEXTURE_2D TEXTURE_MIN_FILTER NEAREST;
    TexParameteri TEXTURE_2D TEXTURE_MAG_FILTER NEAREST;
    TexImage2D TEXTURE_2D 0 RGBA 2 1 0 RGBA UNSIGNED_BYTE #ffffffff80ffffff; Enable TEXTURE_2D";
const QUARTER_FOG: &str = "Enable FOG; Fogi FOG_MODE LINEAR; Fogf FOG_END 2; Fogfv FOG_COLOR [0,0,1,1];
    Fogi FOG_COORD_SRC FOG_COORD; FogCoordf 0.5; WindowPos2i 0 0";

#[track_caller]
fn assert_near(actual: &[u8], expected: &[u8]) {
    let near = actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, b)| a.abs_diff(*b) <= 1);
    assert!(near, "{actual:?} is not {expected:?}");
}

#[test]
fn a_pixel_covers_the_fragments_whose_centres_it_holds() {
    let mut gl = Scripted::sized(8, 1);
    for path in ["Disable ALPHA_TEST", AS_FRAGMENTS] {
        for (x, zoom, expected) in [
            (1.5, 1.0, [0, 1, 2, 3, 0, 0, 0, 0]),
            (1.6, 1.0, [0, 0, 1, 2, 3, 0, 0, 0]),
            (0.0, 1.5, [1, 2, 2, 3, 0, 0, 0, 0]),
            (0.0, 0.5, [2, 0, 0, 0, 0, 0, 0, 0]),
            (7.0, -2.0, [0, 3, 3, 2, 2, 1, 1, 0]),
            (-1e6, 1e6, [2; 8]),
            (3.0, 0.0, [0; 8]),
        ] {
            gl.run(&format!("{path}; Clear COLOR_BUFFER_BIT; WindowPos2f {x} 0; PixelZoom {zoom} 1"));
            gl.run("DrawPixels 3 1 RED UNSIGNED_BYTE #010203");
            assert_eq!(gl.bytes(gl::RED), expected, "{path}, at {x}, zoom {zoom}");
            assert_eq!(gl.get("CURRENT_RASTER_POSITION")[0] as f32, x as f32);
            assert_eq!(gl.get("ZOOM_X"), [zoom]);
        }
    }
}

#[test]
fn a_vast_zoom_fills_a_framebuffer_object() {
    let mut gl = Scripted::sized(3, 1);
    gl.run(&framebuffer_object("RGBA32F", 0, 3, 1));
    gl.run("WindowPos2i 1 0; PixelZoom 1e6 1e6; DrawPixels 1 1 RED UNSIGNED_BYTE #07");
    assert_eq!(gl.bytes(gl::RED), [0, 7, 7]);
}

#[test]
fn a_large_image_is_the_same_on_every_path_and_framebuffer() {
    let (server, size) = (Server::start(&[]), ContextOptions::new(1100, 1000));
    let image = noise(1, 4 * 1100 * 1000);
    for (options, setup) in [
        (size.clone(), "Flush".to_owned()),
        (size.clone().double_buffered(true), AS_FRAGMENTS.to_owned()),
        (size.clone().samples(4), "Flush".to_owned()),
        (size.clone(), framebuffer_object("RGBA8", 0, 1100, 1000)),
        (size.clone(), framebuffer_object("RGBA16", 0, 1100, 1000)),
    ] {
        let mut gl = Scripted::on(&server, options);
        gl.run(&setup);
        gl.context.draw_pixels(1100, 1000, gl::RGBA, gl::UNSIGNED_BYTE, &image).unwrap();
        assert!(gl.bytes(gl::RGBA) == image, "{setup}");
    }
}

#[test]
fn every_fragment_operation_applies_to_colours() {
    let server = Server::start(&[]);
    let untouched = [16, 32, 48, 64];
    for (state, expected) in [
        ("Flush", [200, 100, 40, 128]),
        ("Enable SCISSOR_TEST; Scissor 1 0 1 1", untouched),
        ("Enable ALPHA_TEST; AlphaFunc GREATER 0.6", untouched),
        ("Enable STENCIL_TEST; StencilFunc EQUAL 1 255", untouched),
        ("Enable DEPTH_TEST; WindowPos3f 0 0 1", untouched),
        ("Enable RASTERIZER_DISCARD", untouched),
        ("Enable BLEND; BlendFunc ONE ONE", [216, 132, 88, 192]),
        ("Enable COLOR_LOGIC_OP; LogicOp INVERT", [239, 223, 207, 191]),
        ("ColorMask 0 1 0 1", [16, 100, 48, 128]),
        (&format!("{HALF_RED_TEXTURE}; TexCoord2f 0.75 0; WindowPos2i 0 0; TexCoord2f 0 0"), [100, 100, 40, 128]),
        (
            &format!(
                "ActiveTexture TEXTURE1; {HALF_RED_TEXTURE}; MultiTexCoord2f TEXTURE1 0.75 0;
                 WindowPos2i 0 0; ActiveTexture TEXTURE0"
            ),
            [100, 100, 40, 128],
        ),
        (QUARTER_FOG, [150, 75, 94, 128]),
    ] {
        let mut gl = Scripted::on(&server, ContextOptions::new(1, 1));
        gl.run(&format!(
            "DrawPixels 1 1 RGBA UNSIGNED_BYTE #10203040; {state}; DrawPixels 1 1 RGBA UNSIGNED_BYTE #c8642880"
        ));
        println!("{state}");
        assert_near(&gl.bytes(gl::RGBA), &expected);
    }
}

#[test]
fn depth_fragments_take_the_raster_colour_through_texturing_and_fog() {
    let mut gl = Scripted::sized(2, 1);
    gl.run(&format!("{HALF_RED_TEXTURE}; TexCoord2f 0.75 0; Color4f 1 1 0 1; {QUARTER_FOG}"));
    gl.run("Enable DEPTH_TEST; WindowPos2i 1 0; Color4f 0 0 0 0");
    gl.run("DrawPixels 1 1 DEPTH_COMPONENT UNSIGNED_BYTE #33");
    assert_near(&gl.bytes(gl::RGBA), &[0, 0, 0, 0, 96, 191, 64, 255]);
    assert_eq!(gl.bytes(gl::DEPTH_COMPONENT), [255, 0x33]);
    assert_eq!(gl.get("CURRENT_RASTER_COLOR"), [1.0, 1.0, 0.0, 1.0]);
    assert_eq!([gl.get("CURRENT_COLOR")[0], gl.get("FOG_END")[0], gl.get("TEXTURE_2D")[0]], [0.0, 2.0, 1.0]);
}

#[test]
fn stencil_indices_meet_only_the_scissor_and_their_write_mask() {
    let mut gl = Scripted::sized(3, 1);
    gl.run("Enable DEPTH_TEST; DepthFunc NEVER; Enable STENCIL_TEST; StencilFunc NEVER 0 0; Enable ALPHA_TEST");
    gl.run("AlphaFunc NEVER 0; Enable SCISSOR_TEST; Scissor 1 0 2 1; StencilMask 15");
    gl.run("DrawPixels 3 1 STENCIL_INDEX UNSIGNED_BYTE #a1a2a3");
    assert_eq!(gl.bytes(gl::STENCIL_INDEX), [0, 2, 3]);
    assert_eq!((gl.bytes(gl::RED), gl.bytes(gl::DEPTH_COMPONENT)), (vec![0; 3], vec![255; 3]));
}

#[test]
fn a_float_buffer_keeps_values_past_one() {
    let mut gl = Scripted::sized(1, 1);
    gl.run(&framebuffer_object("RGBA32F", 0, 1, 1));
    gl.run("PixelTransferf RED_SCALE 4; DrawPixels 1 1 RED UNSIGNED_BYTE #ff; PixelTransferf RED_SCALE 1");
    assert_eq!(floats(&gl.run("ReadPixels 0 0 1 1 RED FLOAT")), [4.0]);
    // Clamping follows transfer.
    gl.run("ClampColor CLAMP_READ_COLOR 1");
    assert_eq!(floats(&gl.run("ReadPixels 0 0 1 1 RED FLOAT")), [1.0]);
    assert_eq!(floats(&gl.run("PixelTransferf RED_SCALE 0.125; ReadPixels 0 0 1 1 RED FLOAT")), [0.5]);
}

#[test]
fn a_copy_is_transferred_once_and_may_overlap_its_source() {
    let mut gl = Scripted::sized(8, 1);
    gl.run("DrawPixels 3 1 RED UNSIGNED_BYTE #010203; DrawPixels 3 1 STENCIL_INDEX UNSIGNED_BYTE #010203");
    gl.run("PushAttrib PIXEL_MODE_BIT; PixelTransferf RED_SCALE 2; PixelTransferi INDEX_OFFSET 4; PixelZoom 2 1");
    gl.run("CopyPixels -1 0 4 1 COLOR; CopyPixels 0 0 3 1 STENCIL; PopAttrib");
    assert_eq!(gl.bytes(gl::RED), [1, 2, 2, 2, 4, 4, 6, 6]);
    assert_eq!(gl.bytes(gl::STENCIL_INDEX), [5, 5, 6, 6, 7, 7, 0, 0]);
    gl.run("Enable DEPTH_TEST; DrawPixels 1 1 DEPTH_COMPONENT UNSIGNED_BYTE #40");
    gl.run("WindowPos2i 7 0; CopyPixels 0 0 1 1 DEPTH");
    assert_eq!(gl.bytes(gl::DEPTH_COMPONENT), [64, 255, 255, 255, 255, 255, 255, 64]);
    assert_eq!(gl.error("CopyPixels 0 0 1 1 RGBA"), gl::INVALID_ENUM);
}

#[test]
fn a_bitmap_is_unpacked_and_moves_the_raster_position() {
    let mut gl = Scripted::sized(8, 1);
    gl.run("PixelStorei UNPACK_LSB_FIRST 1; PixelStorei UNPACK_SKIP_PIXELS 6; Bitmap 4 1 0 0 5 0 #4003");
    gl.run("Bitmap 0 0 0 0 1 0 null; Bitmap 1 1 0 0 0 0 #40");
    assert_eq!(gl.bytes(gl::RED), [255, 0, 255, 255, 0, 0, 255, 0]);
}

#[test]
fn a_bitmap_is_textured_at_the_raster_position_and_leaves_the_vertex_state() {
    let mut gl = Scripted::sized(4, 1);
    gl.run(&format!("{HALF_RED_TEXTURE}; TexCoord2f 0.75 0; WindowPos2i 2 0; TexCoord2f 0 0"));
    gl.run("Viewport 1 2 3 4; PointSize 9; Enable LIGHTING; MatrixMode TEXTURE; Scalef 5 1 1; Bitmap 3 1 1 0 1 0 #a0");
    assert_eq!(gl.bytes(gl::RED), [0, 128, 0, 128]);
    let names = ["VIEWPORT", "POINT_SIZE", "LIGHTING", "TEXTURE_MATRIX", "MATRIX_MODE", "CURRENT_RASTER_POSITION"];
    assert_eq!(names.map(|pname| gl.get(pname)[0]), [1.0, 9.0, 1.0, 5.0, gl::TEXTURE.into(), 3.0]);
}

#[test]
fn a_direct_draw_ignores_the_state_and_leaves_it() {
    let mut gl = Scripted::sized(2, 1);
    gl.run(
        "Enable SCISSOR_TEST; Scissor 0 0 0 0; ColorMask 0 0 0 0; PixelStorei UNPACK_SKIP_PIXELS 1; WindowPos2i 1 0",
    );
    gl.context.present_pixels(2, 1, gl::RGB, gl::UNSIGNED_BYTE, &[1, 2, 3, 4, 5, 6]).unwrap();
    assert_eq!(gl.bytes(gl::RGBA), [1, 2, 3, 255, 4, 5, 6, 255]);
    assert_eq!(gl.get("SCISSOR_TEST"), [1.0]);
}

//! `KHR_debug` through the Rust API.

use std::sync::{Arc, Mutex};

use telegl_client::{Profile, gl};

use super::{assert_error, options, start};

#[test]
fn synchronous_output_reports_every_error_and_leaves_the_first_pending() {
    let (_server, gl) = start(Profile::Core);
    assert!(gl.supported_extensions().contains("GL_KHR_debug"));
    let seen = Arc::new(Mutex::new(Vec::new()));
    let (sink, inner) = (seen.clone(), gl.clone());
    // The query shows that the session is not locked during the callback.
    gl.debug_message_callback(move |it| sink.lock().unwrap().push((it.id, inner.is_enabled(gl::DEBUG_OUTPUT))));
    gl.enable(gl::DEBUG_OUTPUT);
    gl.enable(gl::DEBUG_OUTPUT_SYNCHRONOUS);
    gl.line_width(-1.0);
    assert_eq!(*seen.lock().unwrap(), [(gl::INVALID_VALUE, true)]);
    gl.depth_func(gl::RGBA);
    assert_eq!(seen.lock().unwrap()[1..], [(gl::INVALID_ENUM, true)]);
    assert_error(&gl, gl::INVALID_VALUE, "glLineWidth");
    assert_eq!(gl.check(), Ok(()));
    gl.clear_debug_message_callback();
}

#[test]
fn a_debug_context_logs_its_errors_and_the_programs_messages() {
    let (server, plain) = start(Profile::Core);
    let gl = server.blocking_client().create_gl(&options().debug(true)).unwrap();
    let flags = [&plain, &gl].map(|it| it.get_parameter_i32(gl::CONTEXT_FLAGS) as u32 & gl::CONTEXT_FLAG_DEBUG_BIT);
    assert_eq!(flags, [0, gl::CONTEXT_FLAG_DEBUG_BIT]);
    gl.push_debug_group(gl::DEBUG_SOURCE_APPLICATION, 7, "shadows");
    gl.depth_func(gl::RGBA);
    assert_eq!(gl.get_parameter_i32(gl::DEBUG_LOGGED_MESSAGES), 2);
    let log = gl.get_debug_message_log(8);
    assert_eq!((log[0].ty, log[0].text.to_str()), (gl::DEBUG_TYPE_PUSH_GROUP, Ok("shadows")));
    assert!(log[1].ty == gl::DEBUG_TYPE_ERROR && log[1].text.to_str().unwrap().contains("glDepthFunc"), "{log:?}");
    assert_error(&gl, gl::INVALID_ENUM, "glDepthFunc");
    gl.pop_debug_group();
    gl.pop_debug_group();
    assert_error(&gl, gl::STACK_UNDERFLOW, "no group is open");
}

#[test]
fn disabling_debug_output_does_not_hide_errors() {
    let (_server, gl) = start(Profile::Es);
    gl.disable(gl::DEBUG_OUTPUT);
    gl.debug_message_control(gl::DONT_CARE, gl::DONT_CARE, gl::DONT_CARE, &[], false);
    gl.depth_func(gl::RGBA);
    assert_error(&gl, gl::INVALID_ENUM, "glDepthFunc");
}

#[test]
fn a_label_is_shared_and_ends_with_its_object() {
    let (_server, gl) = start(Profile::Compatibility);
    let other = gl.session().create_context(&options(), Some(&gl)).unwrap();
    let texture = gl.create_texture().unwrap();
    gl.object_label(gl::TEXTURE, texture.0.get(), Some("albedo"));
    assert_error(&gl, gl::INVALID_VALUE, "no such object");
    gl.bind_texture(gl::TEXTURE_2D, Some(texture));
    gl.object_label(gl::TEXTURE, texture.0.get(), Some("albedo"));
    assert_eq!(other.get_object_label(gl::TEXTURE, texture.0.get()), "albedo");
    other.delete_texture(texture);
    other.bind_texture(gl::TEXTURE_2D, Some(texture));
    assert_eq!((other.get_object_label(gl::TEXTURE, texture.0.get()), other.check()), (String::new(), Ok(())));
}

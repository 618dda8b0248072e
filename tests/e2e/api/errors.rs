//! GL's error model, and strict mode.

use std::panic::{AssertUnwindSafe, catch_unwind};

use telegl_client::{
    Profile,
    gl::{self, Gl},
};

use super::{RED, assert_error, fill, pixel, start};

/// Only the server knows that this fails, with `GL_INVALID_VALUE`.
fn fail_remotely(gl: &Gl) {
    gl.line_width(-1.0);
}

/// The client knows that this fails, with `GL_INVALID_OPERATION`.
fn fail_locally(gl: &Gl) {
    gl.vertex_attrib_4_f32_slice(0, &[0.0; 3]);
}

#[test]
fn the_first_error_sticks_wherever_it_was_found() {
    let (_server, gl) = start(Profile::Core);
    fail_remotely(&gl);
    fail_locally(&gl);
    assert_eq!([gl.get_error(), gl.get_error()], [gl::INVALID_VALUE, gl::NO_ERROR]);

    fail_locally(&gl);
    fail_remotely(&gl);
    fill(&gl, RED);
    assert_eq!(pixel(&gl), RED);
    assert_eq!([gl.get_error(), gl.get_error()], [gl::INVALID_OPERATION, gl::NO_ERROR]);
}

#[test]
fn check_names_the_command_and_the_cause() {
    let (_server, gl) = start(Profile::Core);
    fail_remotely(&gl);
    assert_error(&gl, gl::INVALID_VALUE, "glLineWidth");
    gl.begin(gl::TRIANGLES);
    assert_error(&gl, gl::INVALID_OPERATION, "glBegin: the core profile has no such command");
    assert!(gl.create_shader(gl::TEXTURE_2D).is_err());
    assert_error(&gl, gl::INVALID_ENUM, "glCreateShader");
    assert_eq!(gl.check(), Ok(()));
}

#[test]
fn strict_mode_panics_in_the_call_that_failed_and_names_it() {
    let (_server, gl) = start(Profile::Core);
    gl.set_strict(true);
    fill(&gl, RED);
    let calls = [
        (fail_remotely as fn(&Gl), "GL_INVALID_VALUE: glLineWidth"),
        (fail_locally, "GL_INVALID_OPERATION: glVertexAttrib4fv"),
        (|gl| _ = gl.get_parameter_i32(gl::TRIANGLE_FAN), "GL_INVALID_ENUM: glGetIntegerv"),
    ];
    for (fail, text) in calls {
        let panic = catch_unwind(AssertUnwindSafe(|| fail(&gl))).unwrap_err();
        let message = panic.downcast_ref::<String>().unwrap();
        assert!(message.starts_with(text), "{message}");
        assert_ne!(gl.get_error(), gl::NO_ERROR);
    }
    assert_eq!(pixel(&gl), RED);

    gl.set_strict(false);
    fail_remotely(&gl);
    assert_eq!(gl.get_error(), gl::INVALID_VALUE);
}

#[test]
fn strict_mode_allows_a_primitive_between_begin_and_end() {
    let (_server, gl) = start(Profile::Compatibility);
    gl.set_strict(true);
    gl.begin(gl::TRIANGLES);
    gl.color_4_u8_slice(&RED);
    [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].iter().for_each(|corner| gl.vertex_2_f32_slice(corner));
    gl.end();
    assert_eq!(pixel(&gl), RED);
}

#[test]
fn copying_from_no_read_buffer_is_an_error_although_it_crashes_the_bare_driver() {
    for profile in [Profile::Compatibility, Profile::Core, Profile::Es] {
        let (_server, gl) = start(profile);
        gl.copy_tex_image_2d(gl::TEXTURE_2D, 0, gl::RGBA, 0, 0, 8, 8, 0);
        gl.read_buffer(gl::NONE);
        assert_eq!(gl.check(), Ok(()));
        for size in [8, 4] {
            gl.copy_tex_image_2d(gl::TEXTURE_2D, 0, gl::RGBA, 0, 0, size, size, 0);
            assert_error(&gl, gl::INVALID_OPERATION, "glCopyTexImage2D");
        }
        gl.copy_tex_sub_image_2d(gl::TEXTURE_2D, 0, 0, 0, 0, 0, 4, 4);
        assert_error(&gl, gl::INVALID_OPERATION, "glCopyTexSubImage2D");
    }
}

#[test]
fn one_value_for_a_material_that_has_several_is_followed_by_zeros() {
    let (_server, gl) = start(Profile::Compatibility);
    gl.material_i32(gl::FRONT, gl::DIFFUSE, i32::MAX);
    gl.material_f32(gl::FRONT, gl::AMBIENT, 1.0);
    for pname in [gl::DIFFUSE, gl::AMBIENT] {
        let mut color = [0.5; 4];
        gl.get_material_f32_slice(gl::FRONT, pname, &mut color);
        assert_eq!(color.map(|value| (value * 1e6).round()), [1e6, 0.0, 0.0, 0.0]);
    }
}

#[test]
fn a_query_that_was_never_made_takes_no_timestamp() {
    let (_server, gl) = start(Profile::Core);
    let query = gl::Query(77.try_into().unwrap());
    gl.query_counter(query, gl::TIMESTAMP);
    assert_error(&gl, gl::INVALID_OPERATION, "glQueryCounter");
    assert!(!gl.is_query(query));
}

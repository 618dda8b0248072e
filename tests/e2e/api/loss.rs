//! A lost context is an error of its own, and never a hang or a panic.

use rustix::process::{Pid, Signal, kill_process};
use telegl_client::{
    Error, Profile,
    gl::{self, Gl, entry},
    glow::HasContext,
};

use super::{RED, fill, options, pixel, start};

/// Gives a context that has just been lost every kind of command, in strict mode too.
fn assert_lost(gl: &Gl) {
    let is_lost = |error: Option<Error>| assert!(matches!(error, Some(Error::ContextLost(_))), "{error:?}");
    assert_eq!(pixel(gl), [7; 4], "a failed read writes nothing");
    assert_eq!([gl.get_error(), gl.get_error()], [gl::CONTEXT_LOST, gl::NO_ERROR]);
    for strict in [false, true] {
        gl.set_strict(strict);
        fill(gl, RED);
        gl.buffer_data_u8_slice(gl::ARRAY_BUFFER, &vec![0; 40 << 20], gl::STATIC_DRAW);
        gl.finish();
        assert_eq!(gl.get_parameter_f32(gl::LINE_WIDTH), 0.0);
        assert!(gl.map_buffer_range(gl::ARRAY_BUFFER, 0, 4, gl::MAP_READ_BIT).is_null());
        assert_ne!(gl.get_graphics_reset_status(), gl::NO_ERROR);
        is_lost(gl.check().err());
        is_lost(gl.create_texture().err());
        is_lost(gl.create_program().err());
        is_lost(gl.swap_buffers().err());
        is_lost(gl.resize(4, 4).err());
        is_lost(gl.read_pixels_later(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE).wait().err());
        is_lost(gl.load_glow().err());
    }
}

#[test]
fn a_dead_worker_loses_every_context_of_its_session() {
    let (server, gl) = start(Profile::Core);
    let sibling = gl.session().create_context(&options(), None).unwrap();
    let glow = sibling.load_glow().unwrap();
    gl.finish();
    for worker in server.workers() {
        kill_process(Pid::from_raw(worker as i32).unwrap(), Signal::KILL).unwrap();
    }
    assert_lost(&gl);
    // SAFETY: it takes no pointer.
    assert_eq!(unsafe { glow.get_error() }, gl::CONTEXT_LOST);
    entry::make_current(None);
    assert!(matches!(gl.session().create_context(&options(), None), Err(Error::ContextLost(_))));
}

#[test]
fn a_dead_server_loses_the_context() {
    let (mut server, gl) = start(Profile::Core);
    gl.finish();
    server.signal(Signal::KILL);
    server.finish();
    assert_lost(&gl);
}

#[test]
fn a_context_that_another_client_destroys_is_lost() {
    let (server, gl) = start(Profile::Core);
    gl.finish();
    server.blocking_client().context(gl.id()).unwrap().destroy().unwrap();
    assert_lost(&gl);
}

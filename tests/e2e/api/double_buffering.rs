//! Front and back buffers.

use telegl_client::{
    Profile,
    gl::{self, Gl},
};
use telegl_tests::Server;

use super::{BLUE, GREEN, RED, fill, options, pixel};

fn start(profile: Profile) -> (Server, Gl) {
    let server = Server::start(&[]);
    let gl = server.blocking_client().create_gl(&options().profile(profile).double_buffered(true)).unwrap();
    (server, gl)
}

fn shown(gl: &Gl) -> Vec<u8> {
    gl.read_surface_later(gl::RGBA).wait().unwrap()
}

fn front_and_back(gl: &Gl) -> [[u8; 4]; 2] {
    [gl::FRONT, gl::BACK].map(|buffer| {
        gl.read_buffer(buffer);
        pixel(gl)
    })
}

#[test]
fn drawing_shows_only_after_a_swap() {
    for profile in [Profile::Compatibility, Profile::Core, Profile::Es] {
        let (_server, gl) = start(profile);
        assert_eq!([gl::DRAW_BUFFER0, gl::READ_BUFFER].map(|it| gl.get_parameter_i32(it) as u32), [gl::BACK; 2]);
        fill(&gl, RED);
        gl.swap_buffers().unwrap();
        fill(&gl, GREEN);
        assert_eq!((shown(&gl), pixel(&gl)), (RED.repeat(64), GREEN), "{profile:?}");
        gl.swap_buffers().unwrap();
        assert_eq!((shown(&gl), gl.check()), (GREEN.repeat(64), Ok(())), "{profile:?}");
    }
}

#[test]
fn either_buffer_or_both_can_be_drawn_to_and_read() {
    for profile in [Profile::Compatibility, Profile::Core] {
        let (_server, gl) = start(profile);
        assert!(gl.get_parameter_bool(gl::DOUBLEBUFFER));
        fill(&gl, RED);
        gl.draw_buffer(gl::FRONT);
        fill(&gl, GREEN);
        assert_eq!(front_and_back(&gl), [GREEN, RED]);
        assert_eq!(shown(&gl), GREEN.repeat(64));
        gl.draw_buffer(gl::FRONT_AND_BACK);
        fill(&gl, BLUE);
        assert_eq!(front_and_back(&gl), [BLUE, BLUE]);
        gl.draw_buffer(gl::BACK);
        fill(&gl, RED);
        assert_eq!((front_and_back(&gl), gl.check()), ([BLUE, RED], Ok(())));
    }
}

#[test]
fn reads_that_are_started_early_each_get_their_own_frame() {
    let (_server, gl) = start(Profile::Core);
    let frames = (0..20).map(|frame| {
        fill(&gl, [frame, 0, 0, 255]);
        let pending = gl.read_pixels_later(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE);
        gl.swap_buffers().unwrap();
        (frame, pending)
    });
    for (frame, pending) in Vec::from_iter(frames).into_iter().rev() {
        assert_eq!(pending.wait().unwrap(), [frame, 0, 0, 255]);
    }
}

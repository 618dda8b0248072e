//! Contexts that present no surface, whose frames are in framebuffer objects.

use telegl_client::{
    ContextOptions, Plane, Profile,
    gl::{self, Framebuffer, Gl},
    watch::WatchOptions,
};
use telegl_proto::v1::Rectangle;
use telegl_tests::{PATIENCE, Server};

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn bind_object(gl: &Gl, samples: i32, format: u32) -> Framebuffer {
    let (framebuffer, image) = (gl.create_framebuffer().unwrap(), gl.create_renderbuffer().ok());
    gl.bind_framebuffer(gl::FRAMEBUFFER, Some(framebuffer));
    gl.bind_renderbuffer(gl::RENDERBUFFER, image);
    gl.renderbuffer_storage_multisample(gl::RENDERBUFFER, samples, format, 6, 4);
    gl.framebuffer_renderbuffer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::RENDERBUFFER, image);
    framebuffer
}

fn fill(gl: &Gl, color: [u8; 4]) {
    gl.clear_buffer_f32_slice(gl::COLOR, 0, &color.map(|it| f32::from(it) / 255.0));
}

fn read(gl: &Gl) {
    gl.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut [0; 4]);
}

#[test]
fn a_read_or_a_finish_after_rendering_ends_a_frame() {
    let server = Server::start(&[]);
    let client = server.blocking_client();
    let cases = [(Profile::Core, 0, gl::RGBA16F), (Profile::Es, 0, gl::RGBA8), (Profile::Compatibility, 4, gl::RGBA8)];
    for (profile, samples, format) in cases {
        let gl = client.create_gl(&ContextOptions::surfaceless().profile(profile)).unwrap();
        bind_object(&gl, samples, format);
        gl.finish();
        assert_eq!((gl.offscreen_frame_count(), gl.read_offscreen_frame()), (Some(0), None));
        for (count, color) in [(1, RED), (2, BLUE)] {
            fill(&gl, color);
            if samples == 0 && count == 2 {
                read(&gl);
            }
            gl.finish();
            assert_eq!(gl.offscreen_frame_count(), Some(count), "{profile:?}");
            assert_eq!(gl.read_offscreen_frame(), Some((6, 4, color.repeat(24))), "{profile:?}");
        }
        assert_eq!(gl.check(), Ok(()));
    }
}

#[test]
fn watchers_and_captures_see_whole_frames_until_the_context_swaps() {
    let server = Server::start(&[]);
    let client = server.blocking_client();
    let gl = client.create_gl(&ContextOptions::new(2, 2).double_buffered(true)).unwrap();
    fill(&gl, BLUE);
    let mut frames = client.watch_frames(gl.id(), &WatchOptions::new()).unwrap();
    let mut await_frame = |expected: Vec<u8>| {
        while frames.next_within(PATIENCE).unwrap().expect("the frame comes").rgba() != expected {}
    };
    await_frame(vec![0; 16]);
    let framebuffer = bind_object(&gl, 0, gl::RGBA8);
    fill(&gl, RED);
    read(&gl);
    await_frame(RED.repeat(24));

    fill(&gl, BLUE);
    gl.delete_framebuffer(framebuffer);
    assert_eq!(gl.check(), Ok(()));
    let region = Some(Rectangle { x: 1, y: 2, width: 3, height: 2 });
    assert_eq!(client.context(gl.id()).unwrap().capture(Plane::Color, region).unwrap().pixels, RED.repeat(6));

    gl.swap_buffers().unwrap();
    await_frame(BLUE.repeat(4));
    bind_object(&gl, 0, gl::RGBA8);
    fill(&gl, RED);
    read(&gl);
    assert_eq!((gl.offscreen_frame_count(), gl.read_offscreen_frame()), (Some(1), None));
}

#[test]
fn a_context_that_draws_to_its_single_buffer_keeps_that_as_its_frame() {
    let server = Server::start(&[]);
    let gl = server.blocking_client().create_gl(&ContextOptions::new(2, 2)).unwrap();
    fill(&gl, BLUE);
    bind_object(&gl, 0, gl::RGBA8);
    fill(&gl, RED);
    read(&gl);
    assert_eq!(gl.offscreen_frame_count(), Some(0));
}

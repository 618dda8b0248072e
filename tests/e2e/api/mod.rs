//! The Rust API of `Gl`, and glow over it.

mod contexts;
mod debug;
mod deleted_objects;
mod double_buffering;
mod errors;
mod legacy;
mod like_glow;
mod long_replies;
mod loss;
mod mock;
mod negotiation;
mod slices;

use telegl_client::{
    ContextOptions, Profile,
    gl::{self, Gl},
};
use telegl_tests::Server;

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn options() -> ContextOptions {
    ContextOptions::new(8, 8)
}

fn start(profile: Profile) -> (Server, Gl) {
    let server = Server::start(&[]);
    let gl = server.blocking_client().create_gl(&options().profile(profile)).unwrap();
    (server, gl)
}

fn fill(gl: &Gl, color: [u8; 4]) {
    let [red, green, blue, alpha] = color.map(|component| f32::from(component) / 255.0);
    gl.clear_color(red, green, blue, alpha);
    gl.clear(gl::COLOR_BUFFER_BIT);
}

fn pixel(gl: &Gl) -> [u8; 4] {
    let mut pixel = [7; 4];
    gl.read_pixels(4, 4, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut pixel);
    pixel
}

#[track_caller]
fn assert_error(gl: &Gl, code: u32, text: &str) {
    let error = gl.check().unwrap_err();
    assert!(error.gl_code() == Some(code) && error.to_string().contains(text), "{error}");
}

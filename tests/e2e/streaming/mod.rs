//! Live frames and the viewer.

mod compression;
pub mod demo;
mod embedding;
mod frames;
mod routes;
mod viewer;

use telegl_client::{Command, ContextOptions, blocking::Context};
use telegl_commands::gl;
use telegl_tests::{Server, noise};

/// A page's first view.
const VIEW: &str = "document.querySelector('telegl-view')";

/// A script for the first pixel of a view's canvas, as `R,G,B,A`.
fn canvas_pixel(view: &str) -> String {
    format!("({view}?.canvas?.getContext('2d').getImageData(0, 0, 1, 1).data.join())")
}

/// A context that shows picture 0.
fn painted(server: &Server, name: &str, width: u32, height: u32) -> Context {
    let mut context = server.blocking_client().create_context(&ContextOptions::new(width, height).name(name)).unwrap();
    paint(&mut context, 0);
    context
}

/// Draws a picture in which every channel varies: ramps that tell its corners apart, with a band of noise.
fn paint(context: &mut Context, seed: u8) {
    let (width, height) = (context.info().width as usize, context.info().height as usize);
    let mut pixels = noise(seed.into(), width * height * 4);
    for (index, pixel) in pixels.as_chunks_mut().0.iter_mut().enumerate().skip(width * height / 2) {
        let (x, y) = ((index % width) as u8, (index / width) as u8);
        *pixel = [x, y, x ^ y, 255 - x].map(|channel| channel.wrapping_add(seed));
    }
    context.draw_pixels(width as i32, height as i32, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
}

/// What ReadPixels gives, with the rows from the top down.
fn read(context: &mut Context) -> Vec<u8> {
    let (width, height) = (context.info().width as usize, context.info().height as usize);
    let mut pixels = vec![0; width * height * 4];
    context.read_pixels(0, 0, width as i32, height as i32, gl::RGBA, gl::UNSIGNED_BYTE, &mut pixels).unwrap();
    pixels.rchunks(width * 4).collect::<Vec<_>>().concat()
}

fn clear(color: [f64; 4]) -> [Command; 2] {
    [Command::new("glClearColor").args(color), Command::new("glClear").arg("GL_COLOR_BUFFER_BIT")]
}

/// Runs commands that must succeed.
#[track_caller]
fn call(context: &mut Context, commands: impl IntoIterator<Item = Command>) {
    context.call(commands).unwrap();
    assert_eq!(context.get_error(), None);
}

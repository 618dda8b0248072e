//! The typed client, and stock clients in another language.

mod errors;
mod lifetime;
mod python;
mod transfers;

use telegl_client::{ContextOptions, blocking::Context};
use telegl_commands::gl;
use telegl_tests::{Server, noise};

/// A context filled with RGBA noise, and that noise.
pub fn noisy(server: &Server, options: &ContextOptions, seed: u64) -> (Context, Vec<u8>) {
    let mut context = server.blocking_client().create_context(options).unwrap();
    let (width, height) = (context.info().width as i32, context.info().height as i32);
    let pixels = noise(seed, 4 * (width * height) as usize);
    context.present_pixels(width, height, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
    (context, pixels)
}

/// The whole frame as RGBA, under the context's pack state.
pub fn frame(context: &mut Context) -> telegl_client::Result<Vec<u8>> {
    let (width, height) = (context.info().width as i32, context.info().height as i32);
    context.stream_pixels(0, 0, width, height, gl::RGBA, gl::UNSIGNED_BYTE)?.into_vec()
}

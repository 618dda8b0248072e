//! `EGLImage`s: the storage of a texture or a renderbuffer, which any context of the session can use.

use std::sync::Arc;

use crate::{context::Context, error::Result};

/// An image on the server.
pub struct Image {
    context: Arc<Context>,
    number: u64,
}

impl Image {
    /// Makes the image that GL's functions then know by this number. The inner error is EGL's code for a refusal.
    pub fn new(
        context: Arc<Context>,
        number: u64,
        target: u32,
        name: u32,
        level: u32,
    ) -> Result<std::result::Result<Self, u32>> {
        let outcome = context.gl.create_egl_image(number, target, name, level);
        context.remote.alive()?;
        Ok(outcome.map(|()| Self { context, number }))
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        self.context.gl.destroy_egl_image(self.number);
    }
}

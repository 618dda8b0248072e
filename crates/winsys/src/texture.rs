//! Pbuffers as textures. The texture gets a copy, since EGL lets nothing draw to a pbuffer while it is bound.
//!
//! Mesa does let programs draw to one, and some do. So the copy is made again when the context turns from the pbuffer.

use std::sync::{Arc, Weak};

use telegl_client::gl::{READ_FRAMEBUFFER, READ_FRAMEBUFFER_BINDING, TEXTURE_2D, TEXTURE_BINDING_2D};

use crate::{context::Context, current::Binding, error::Result, gl, surface::Surface};

/// The texture that a pbuffer is bound to.
#[derive(Clone)]
pub(crate) struct Texture {
    context: Weak<Context>,
    name: u32,
    format: u32,
    size: (i32, i32),
}

impl Binding {
    /// Gives the bound 2D texture this much of a surface, as an image of the base format `format`.
    pub fn bind_to_texture(&self, surface: &Surface, format: u32, size: (i32, i32)) -> Result {
        let (context, name) = (Arc::downgrade(&self.context), gl::integer(TEXTURE_BINDING_2D).cast_unsigned());
        *surface.texture.lock() = Some(Texture { context, name, format, size });
        self.copy(surface, format, size)
    }

    /// Brings the texture of a surface up to date, if it is one of this context's.
    pub(crate) fn update_texture(&self, surface: &Surface) -> Result {
        let Some(Texture { context, name, format, size }) = surface.texture.lock().clone() else { return Ok(()) };
        if context.as_ptr() != Arc::as_ptr(&self.context) || name != 0 && gl::is_texture(name) == 0 {
            return Ok(());
        }
        let bound = gl::integer(TEXTURE_BINDING_2D).cast_unsigned();
        gl::bind_texture(TEXTURE_2D, name);
        let copied = self.copy(surface, format, size);
        gl::bind_texture(TEXTURE_2D, bound);
        copied
    }

    fn copy(&self, surface: &Surface, format: u32, (width, height): (i32, i32)) -> Result {
        self.bind(Some((self.draw().map_or(surface, |draw| draw), surface)))?;
        let framebuffer = gl::integer(READ_FRAMEBUFFER_BINDING).cast_unsigned();
        gl::bind_framebuffer(READ_FRAMEBUFFER, 0);
        gl::copy_tex_image_2d(TEXTURE_2D, 0, format, 0, 0, width, height, 0);
        gl::bind_framebuffer(READ_FRAMEBUFFER, framebuffer);
        self.attach()
    }
}

impl Surface {
    /// Leaves its texture with the picture that it has.
    pub fn release_texture(&self) {
        self.texture.lock().take();
    }
}

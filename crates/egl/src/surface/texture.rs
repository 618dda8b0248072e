//! Pbuffers as textures. Nothing may draw to a pbuffer while it is bound, so a copy made at that moment will do.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use khronos_egl::{self as egl, Boolean, Int};
use telegl_client::gl::{READ_FRAMEBUFFER, READ_FRAMEBUFFER_BINDING, RGB, RGBA, TEXTURE_2D};

use super::{Kind, Surface};
use crate::{
    boundary::{Error, Handle, Result, check, require},
    current,
    display::Display,
    gl,
};

fn find(display: Handle, surface: Handle, buffer: Int) -> Result<Arc<Surface>> {
    let surface = Display::find(display)?.surfaces.get(surface)?;
    require(surface.request.kind == Kind::Pbuffer, Error::BadSurface)?;
    require(surface.request.texture_format != egl::NO_TEXTURE, Error::BadMatch)?;
    require(buffer == egl::BACK_BUFFER, Error::BadParameter).map(|()| surface)
}

pub extern "C" fn bind(display: Handle, surface: Handle, buffer: Int) -> Boolean {
    check(|| {
        let surface = find(display, surface, buffer)?;
        let Some(binding) = current::binding() else { return Ok(()) };
        require(!surface.is_texture.swap(true, Relaxed), Error::BadAccess)?;
        let format = if surface.request.texture_format == egl::TEXTURE_RGB { RGB } else { RGBA };
        let (width, height) = surface.request.size;
        binding.reading_from(&surface, || {
            let framebuffer = gl::integer(READ_FRAMEBUFFER_BINDING).cast_unsigned();
            gl::bind_framebuffer(READ_FRAMEBUFFER, 0);
            gl::copy_tex_image_2d(TEXTURE_2D, 0, format, 0, 0, width, height, 0);
            gl::bind_framebuffer(READ_FRAMEBUFFER, framebuffer);
        })
    })
}

pub extern "C" fn release(display: Handle, surface: Handle, buffer: Int) -> Boolean {
    check(|| find(display, surface, buffer).map(|surface| surface.is_texture.store(false, Relaxed)))
}

//! Pbuffers as textures.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use khronos_egl::{self as egl, Boolean, Int};
use telegl_client::gl::{RGB, RGBA};
use telegl_winsys::current;

use crate::{
    boundary::{Handle, check},
    display::Display,
    error::{Error, Result, require},
    surface::Surface,
};

fn find(display: Handle, surface: Handle, buffer: Int) -> Result<Arc<Surface>> {
    let surface = Display::find(display)?.surfaces.get(surface)?;
    require(surface.is_pbuffer(), Error::BadSurface)?;
    require(surface.request.texture_format != egl::NO_TEXTURE, Error::BadMatch)?;
    require(buffer == egl::BACK_BUFFER, Error::BadParameter).map(|()| surface)
}

pub extern "C" fn bind(display: Handle, surface: Handle, buffer: Int) -> Boolean {
    check(|| {
        let surface = find(display, surface, buffer)?;
        let Some(binding) = current::binding() else { return Ok(()) };
        require(!surface.is_texture.swap(true, Relaxed), Error::BadAccess)?;
        let format = if surface.request.texture_format == egl::TEXTURE_RGB { RGB } else { RGBA };
        Ok(binding.bind_to_texture(&surface.inner, format, surface.request.size)?)
    })
}

pub extern "C" fn release(display: Handle, surface: Handle, buffer: Int) -> Boolean {
    check(|| {
        let surface = find(display, surface, buffer)?;
        surface.inner.release_texture();
        surface.is_texture.store(false, Relaxed);
        Ok(())
    })
}

//! `eglQuerySurface` and `eglSurfaceAttrib`.

use std::sync::atomic::Ordering::Relaxed;

use khronos_egl::{self as egl, Boolean, Int};

use crate::{
    boundary::{Handle, Out, check, put},
    display::Display,
    error::Error,
};

pub extern "C" fn query(display: Handle, surface: Handle, name: Int, value: Out<Int>) -> Boolean {
    check(|| {
        let surface = Display::find(display)?.surfaces.get(surface)?;
        let answer = match name {
            // Section 3.5.6 of EGL 1.5: asking these of another surface is no error, and the value is left alone.
            egl::LARGEST_PBUFFER
            | egl::MIPMAP_LEVEL
            | egl::MIPMAP_TEXTURE
            | egl::TEXTURE_FORMAT
            | egl::TEXTURE_TARGET
                if !surface.is_pbuffer() =>
            {
                return Ok(());
            }
            egl::CONFIG_ID => surface.config.id,
            egl::WIDTH => surface.size()?.0,
            egl::HEIGHT => surface.size()?.1,
            egl::LARGEST_PBUFFER => surface.request.largest.into(),
            egl::MIPMAP_LEVEL => surface.mipmap_level.load(Relaxed),
            egl::MIPMAP_TEXTURE => surface.request.mipmapped.into(),
            egl::TEXTURE_TARGET if surface.request.texture_format != egl::NO_TEXTURE => egl::TEXTURE_2D,
            egl::TEXTURE_FORMAT | egl::TEXTURE_TARGET => surface.request.texture_format,
            egl::RENDER_BUFFER => surface.request.render_buffer,
            egl::SWAP_BEHAVIOR => surface.swap_behavior.load(Relaxed),
            egl::MULTISAMPLE_RESOLVE => egl::MULTISAMPLE_RESOLVE_DEFAULT,
            egl::HORIZONTAL_RESOLUTION | egl::VERTICAL_RESOLUTION | egl::PIXEL_ASPECT_RATIO => egl::UNKNOWN,
            egl::GL_COLORSPACE if surface.request.srgb => egl::GL_COLORSPACE_SRGB,
            egl::GL_COLORSPACE => egl::GL_COLORSPACE_LINEAR,
            egl::VG_COLORSPACE => egl::VG_COLORSPACE_sRGB,
            egl::VG_ALPHA_FORMAT => egl::VG_ALPHA_FORMAT_NONPRE,
            _ => return Err(Error::BadAttribute),
        };
        put(value, answer)
    })
}

pub extern "C" fn set(display: Handle, surface: Handle, name: Int, value: Int) -> Boolean {
    check(|| {
        let surface = Display::find(display)?.surfaces.get(surface)?;
        match (name, value) {
            // The server copies at a swap, so the back buffer is preserved either way.
            (egl::SWAP_BEHAVIOR, egl::BUFFER_PRESERVED | egl::BUFFER_DESTROYED) => {
                surface.swap_behavior.store(value, Relaxed);
            }
            (egl::MIPMAP_LEVEL, _) => surface.mipmap_level.store(value, Relaxed),
            (egl::MULTISAMPLE_RESOLVE, egl::MULTISAMPLE_RESOLVE_DEFAULT) => {}
            (egl::MULTISAMPLE_RESOLVE, egl::MULTISAMPLE_RESOLVE_BOX) => return Err(Error::BadMatch),
            _ => return Err(Error::BadAttribute),
        }
        Ok(())
    })
}

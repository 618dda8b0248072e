//! New surfaces, and what their attributes ask for.

use std::ffi::c_ulong;

use khronos_egl::{self as egl, Enum, Int};

use super::{Kind, Surface};
use crate::{
    boundary::{Attributes, Error, Handle, Pairs, Result, boolean, call, require},
    config::{Config, MAX_SIDE},
    display::Display,
    x11::Drawable,
};

#[derive(Clone, Copy)]
pub struct Request {
    pub kind: Kind,
    /// A pbuffer's.
    pub size: (Int, Int),
    pub largest: bool,
    pub mipmapped: bool,
    pub texture_format: Int,
    pub render_buffer: Int,
}

impl Request {
    fn parse(kind: Kind, config: Config, attributes: impl Pairs) -> Result<Self> {
        let render_buffer = if kind == Kind::Pixmap { egl::SINGLE_BUFFER } else { egl::BACK_BUFFER };
        let (pbuffer, texture_format, mut target) = (kind == Kind::Pbuffer, egl::NO_TEXTURE, egl::NO_TEXTURE);
        let mut request = Self { kind, size: (0, 0), largest: false, mipmapped: false, texture_format, render_buffer };
        for (name, value) in attributes {
            match (name, value) {
                (egl::WIDTH | egl::HEIGHT, ..0) if pbuffer => return Err(Error::BadParameter),
                (egl::WIDTH, _) if pbuffer => request.size.0 = value,
                (egl::HEIGHT, _) if pbuffer => request.size.1 = value,
                (egl::LARGEST_PBUFFER, _) if pbuffer => request.largest = value != 0,
                (egl::MIPMAP_TEXTURE, _) if pbuffer => request.mipmapped = boolean(value)?,
                (egl::TEXTURE_TARGET, egl::NO_TEXTURE | egl::TEXTURE_2D) if pbuffer => target = value,
                (egl::TEXTURE_FORMAT, _) if pbuffer && config.binds_as(value) => request.texture_format = value,
                (egl::RENDER_BUFFER, egl::BACK_BUFFER | egl::SINGLE_BUFFER) if kind == Kind::Window => {
                    request.render_buffer = value;
                }
                (egl::GL_COLORSPACE, egl::GL_COLORSPACE_LINEAR)
                | (egl::VG_COLORSPACE, egl::VG_COLORSPACE_sRGB)
                | (egl::VG_ALPHA_FORMAT, egl::VG_ALPHA_FORMAT_NONPRE) => {}
                (egl::GL_COLORSPACE, egl::GL_COLORSPACE_SRGB)
                | (egl::VG_COLORSPACE, egl::VG_COLORSPACE_LINEAR)
                | (egl::VG_ALPHA_FORMAT, egl::VG_ALPHA_FORMAT_PRE) => return Err(Error::BadMatch),
                _ => return Err(Error::BadAttribute),
            }
        }
        require((target == egl::NO_TEXTURE) == (request.texture_format == egl::NO_TEXTURE), Error::BadMatch)?;
        let (width, height) = request.size;
        require(request.largest || width.max(height) <= MAX_SIDE, Error::BadAlloc)?;
        Ok(Self { size: (width.min(MAX_SIDE), height.min(MAX_SIDE)), ..request })
    }
}

pub extern "C" fn pbuffer(display: Handle, config: Handle, attributes: Attributes) -> Handle {
    call(|| {
        let display = Display::find(display)?;
        let config = display.config(config)?;
        let mut request = Request::parse(Kind::Pbuffer, config, attributes.pairs())?;
        loop {
            let (surface, (width, height)) = (Surface::new(&display, config, request, None)?, request.size);
            if !request.largest || width.max(height) <= 1 || surface.frame.check().is_ok() {
                return Ok(display.surfaces.insert(surface));
            }
            request.size = ((width + 1) / 2, (height + 1) / 2);
        }
    })
}

fn native(kind: Kind, display: Handle, config: Handle, id: c_ulong, attributes: impl Pairs) -> Result<Handle> {
    let display = Display::find(display)?;
    let screen = display.screen.as_ref().ok_or(kind.bad_native())?;
    let config = display.config(config)?;
    require(config.visual.is_some(), Error::BadMatch)?;
    let request = Request::parse(kind, config, attributes)?;
    let drawable = Drawable::open(screen, id, kind)?;
    let taken = |surface: &Surface| surface.drawable.as_ref().is_some_and(|other| other.id() == drawable.id());
    require(!display.surfaces.any(taken), Error::BadAlloc)?;
    Ok(display.surfaces.insert(Surface::new(&display, config, request, Some(drawable))?))
}

pub extern "C" fn window(display: Handle, config: Handle, id: c_ulong, attributes: Attributes) -> Handle {
    call(|| native(Kind::Window, display, config, id, attributes.pairs()))
}

pub extern "C" fn pixmap(display: Handle, config: Handle, id: c_ulong, attributes: Attributes) -> Handle {
    call(|| native(Kind::Pixmap, display, config, id, attributes.pairs()))
}

/// `eglCreatePlatformWindowSurface` and its kin.
pub unsafe extern "C" fn on_platform<T: Copy + TryInto<Int>, const WINDOW: bool>(
    display: Handle,
    config: Handle,
    id: *const u32,
    attributes: Attributes<T>,
) -> Handle {
    call(|| {
        let is_id = Display::find(display)?.screen.is_some() && !id.is_null();
        // SAFETY: on X11 it points to a `Window` or a `Pixmap`. Only the low 32 bits count, and Qt passes no more.
        let id = if is_id { unsafe { id.read() }.into() } else { 0 };
        native(if WINDOW { Kind::Window } else { Kind::Pixmap }, display, config, id, attributes.pairs())
    })
}

/// The only client buffers are OpenVG's.
pub extern "C" fn from_client_buffer(display: Handle, _kind: Enum, _: usize, config: Handle, _: usize) -> Handle {
    call(|| Display::find(display)?.config(config).and(Err(Error::BadParameter)))
}

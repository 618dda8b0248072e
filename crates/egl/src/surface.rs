//! Surfaces, and what their attributes ask for.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicI32},
};

use khronos_egl::{self as egl, Int};
use telegl_winsys::{self as winsys, Buffers, Connection, MAX_SIDE, Target, current, x11::Kind};

use crate::{
    boundary::{Pairs, boolean},
    config::Config,
    error::{Error, Result, require},
};

/// What an `EGLSurface` names.
pub struct Surface {
    pub inner: Arc<winsys::Surface>,
    pub config: Config,
    pub request: Request,
    pub is_texture: AtomicBool,
    pub swap_behavior: AtomicI32,
    pub mipmap_level: AtomicI32,
}

impl Surface {
    pub fn new(connection: &Connection, config: Config, request: Request, target: Target) -> Result<Self> {
        let buffers = Buffers { double: request.is_window, srgb: request.srgb, ..config.buffers };
        Ok(Self {
            inner: Arc::new(winsys::Surface::new(connection, buffers, target)?),
            config,
            request,
            is_texture: false.into(),
            swap_behavior: egl::BUFFER_DESTROYED.into(),
            mipmap_level: 0.into(),
        })
    }

    pub fn is_pbuffer(&self) -> bool {
        self.inner.drawable().is_none()
    }

    pub fn size(&self) -> Result<(Int, Int)> {
        // EGL allows a pbuffer of no pixels, and the server does not.
        if self.is_pbuffer() {
            return Ok(self.request.size);
        }
        let (width, height) = current::size_of(&self.inner)?;
        Ok((width.cast_signed(), height.cast_signed()))
    }
}

#[derive(Clone, Copy)]
pub struct Request {
    /// A pbuffer's.
    pub size: (Int, Int),
    is_window: bool,
    pub srgb: bool,
    pub largest: bool,
    pub mipmapped: bool,
    pub texture_format: Int,
    pub render_buffer: Int,
}

impl Request {
    /// Reads the attributes of a drawable's surface, or with no `kind` those of a pbuffer.
    pub fn parse(kind: Option<Kind>, config: Config, attributes: impl Pairs) -> Result<Self> {
        let render_buffer = if kind == Some(Kind::Pixmap) { egl::SINGLE_BUFFER } else { egl::BACK_BUFFER };
        let (pbuffer, texture_format, mut target) = (kind.is_none(), egl::NO_TEXTURE, egl::NO_TEXTURE);
        let is_window = kind == Some(Kind::Window);
        let mut request = Self {
            size: (0, 0),
            is_window,
            srgb: false,
            largest: false,
            mipmapped: false,
            texture_format,
            render_buffer,
        };
        for (name, value) in attributes {
            match (name, value) {
                (egl::WIDTH | egl::HEIGHT, ..0) if pbuffer => return Err(Error::BadParameter),
                (egl::WIDTH, _) if pbuffer => request.size.0 = value,
                (egl::HEIGHT, _) if pbuffer => request.size.1 = value,
                (egl::LARGEST_PBUFFER, _) if pbuffer => request.largest = value != 0,
                (egl::MIPMAP_TEXTURE, _) if pbuffer => request.mipmapped = boolean(value)?,
                (egl::TEXTURE_TARGET, egl::NO_TEXTURE | egl::TEXTURE_2D) if pbuffer => target = value,
                (egl::TEXTURE_FORMAT, _) if pbuffer && config.binds_as(value) => request.texture_format = value,
                // As in Mesa, whose programs do not check. A config with no alpha gives an opaque texture.
                (egl::TEXTURE_FORMAT, egl::TEXTURE_RGBA) if pbuffer && config.binds_as(egl::TEXTURE_RGB) => {
                    request.texture_format = value;
                }
                (egl::RENDER_BUFFER, egl::BACK_BUFFER | egl::SINGLE_BUFFER) if is_window => {
                    request.render_buffer = value;
                }
                (egl::GL_COLORSPACE, egl::GL_COLORSPACE_LINEAR | egl::GL_COLORSPACE_SRGB) => {
                    request.srgb = value == egl::GL_COLORSPACE_SRGB;
                }
                (egl::VG_COLORSPACE, egl::VG_COLORSPACE_sRGB) | (egl::VG_ALPHA_FORMAT, egl::VG_ALPHA_FORMAT_NONPRE) => {
                }
                (egl::VG_COLORSPACE, egl::VG_COLORSPACE_LINEAR) | (egl::VG_ALPHA_FORMAT, egl::VG_ALPHA_FORMAT_PRE) => {
                    return Err(Error::BadMatch);
                }
                _ => return Err(Error::BadAttribute),
            }
        }
        require((target == egl::NO_TEXTURE) == (request.texture_format == egl::NO_TEXTURE), Error::BadMatch)?;
        let (width, height) = request.size;
        require(request.largest || width.max(height) <= MAX_SIDE, Error::BadAlloc)?;
        Ok(Self { size: (width.min(MAX_SIDE), height.min(MAX_SIDE)), ..request })
    }
}

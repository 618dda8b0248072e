//! The functions of surfaces.

pub mod attributes;
pub mod create;
pub mod texture;

use std::ffi::c_ulong;

use khronos_egl::Boolean;
use telegl_winsys::x11::{Drawable, Kind};

use crate::{
    boundary::{Handle, check},
    display::Display,
    error::Error,
};

pub extern "C" fn copy_to_pixmap(display: Handle, surface: Handle, pixmap: c_ulong) -> Boolean {
    check(|| {
        let display = Display::find(display)?;
        let surface = display.surfaces.get(surface)?;
        let pixmap = Drawable::open(display.screen.as_ref().ok_or(Error::BadNativePixmap)?, pixmap, Kind::Pixmap)?;
        Ok(surface.inner.copy_to(&pixmap)?)
    })
}

pub extern "C" fn destroy(display: Handle, surface: Handle) -> Boolean {
    // It may stay current, but the program is now free to destroy the window.
    check(|| Display::find(display)?.surfaces.remove(surface).map(|surface| surface.inner.catch_up()))
}

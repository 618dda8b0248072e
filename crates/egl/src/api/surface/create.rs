//! New surfaces.

use std::ffi::c_ulong;

use khronos_egl::{Enum, Int};
use telegl_winsys::{
    Target,
    x11::{Drawable, Kind},
};

use crate::{
    boundary::{Attributes, Handle, Pairs, call},
    display::Display,
    error::{Error, Result, require},
    surface::{Request, Surface},
};

pub extern "C" fn pbuffer(display: Handle, config: Handle, attributes: Attributes) -> Handle {
    call(|| {
        let display = Display::find(display)?;
        let config = display.config(config)?;
        let mut request = Request::parse(None, config, attributes.pairs())?;
        loop {
            let (width, height) = request.size;
            let target = Target::Pbuffer(width.cast_unsigned(), height.cast_unsigned());
            let surface = Surface::new(&display.connection, config, request, target)?;
            if !request.largest || width.max(height) <= 1 || !surface.inner.was_refused() {
                return Ok(display.surfaces.insert(surface));
            }
            request.size = ((width + 1) / 2, (height + 1) / 2);
        }
    })
}

fn native(kind: Kind, display: Handle, config: Handle, id: c_ulong, attributes: impl Pairs) -> Result<Handle> {
    let display = Display::find(display)?;
    let screen = display.screen.as_ref().ok_or(kind.missing())?;
    let config = display.config(config)?;
    require(config.visual.is_some(), Error::BadMatch)?;
    let request = Request::parse(Some(kind), config, attributes)?;
    let drawable = Drawable::open(screen, id, kind)?;
    let taken = |surface: &Surface| surface.inner.drawable().is_some_and(|other| other.id() == drawable.id());
    require(!display.surfaces.any(taken), Error::BadAlloc)?;
    Ok(display.surfaces.insert(Surface::new(&display.connection, config, request, Target::Drawable(drawable))?))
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

//! Making a context current, and the functions that act on what is.

use std::sync::Arc;

use khronos_egl::{self as egl, Boolean, Int};
use telegl_winsys::{
    Surface,
    current::{self, Binding, binding},
};

use crate::{
    boundary::{Handle, check},
    config::MAX_SWAP_INTERVAL,
    display::Display,
    error::{Error, require},
};

pub extern "C" fn make(handle: Handle, draw: Handle, read: Handle, context: Handle) -> Boolean {
    check(|| {
        // This works on a display that has been terminated.
        if [draw, read, context] == [0; 3] {
            current::release();
            return Ok(());
        }
        let display = Display::find(handle)?;
        let context = display.contexts.get(context)?;
        let surfaces = match (display.surfaces.optional(draw)?, display.surfaces.optional(read)?) {
            (None, None) => None,
            (Some(draw), Some(read)) => Some([draw, read]),
            _ => return Err(Error::BadMatch),
        };
        for surface in surfaces.iter().flatten() {
            require(context.config.is_none_or(|config| config.buffers == surface.config.buffers), Error::BadMatch)?;
        }
        let surfaces = surfaces.map(|both| both.map(|surface| surface.inner.clone()));
        Ok(current::make(Binding { display: handle, context: context.inner.clone(), surfaces })?)
    })
}

pub extern "C" fn release_thread() -> Boolean {
    make(0, 0, 0, 0)
}

pub extern "C" fn swap_buffers(display: Handle, surface: Handle) -> Boolean {
    check(|| {
        let surface = &Display::find(display)?.surfaces.get(surface)?.inner;
        let binding = binding().filter(|binding| binding.draw().is_some_and(|draw| Arc::ptr_eq(draw, surface)));
        Ok(surface.present(Some(&binding.ok_or(Error::BadSurface)?.context))?)
    })
}

pub extern "C" fn swap_interval(display: Handle, interval: Int) -> Boolean {
    check(|| {
        Display::find(display)?;
        let binding = binding().filter(|binding| binding.display == display).ok_or(Error::BadContext)?;
        if let Some(window) = binding.draw().ok_or(Error::BadSurface)?.window() {
            window.set_interval(interval.clamp(0, MAX_SWAP_INTERVAL).cast_unsigned());
        }
        Ok(())
    })
}

pub extern "C" fn wait_client() -> Boolean {
    check(|| Ok(current::wait_for_gl()?))
}

pub extern "C" fn wait_native(engine: Int) -> Boolean {
    check(|| {
        require(engine == egl::CORE_NATIVE_ENGINE, Error::BadParameter)?;
        // Asking a window's size waits for all that the program has sent to the X server.
        let follow = |draw: &Arc<Surface>| draw.follow_window().or(Err(Error::BadCurrentSurface));
        binding().as_ref().and_then(Binding::draw).map_or(Ok(()), follow)
    })
}

//! `GLX_MESA_query_renderer`. Each screen has one renderer: the device that the server gave the session.

use std::{ffi::c_char, ptr, sync::Arc};

use telegl_winsys::{contain, current};

use crate::{
    boundary::{Bool, Dpy},
    objects::SCREENS,
    screen::Screen,
    tokens::*,
};

fn named(dpy: Dpy, screen: i32, renderer: i32) -> Option<Arc<Screen>> {
    dpy.query(|display| Screen::of(display, screen)).filter(|_| renderer == 0)
}

fn of_current_context() -> Option<Arc<Screen>> {
    let display = current::binding()?.display;
    SCREENS.find(|screen| screen.display.address() == display)
}

fn integers(screen: &Screen, name: i32) -> Option<Vec<u32>> {
    let renderer = screen.renderer().ok()?;
    let [core, compatibility, es] = renderer.versions.map(|(major, minor)| vec![major, minor]);
    Some(match name {
        // The device is on no PCI bus of this machine.
        RENDERER_VENDOR_ID | RENDERER_DEVICE_ID => vec![u32::MAX],
        RENDERER_VERSION => env!("CARGO_PKG_VERSION").splitn(3, '.').map(|part| part.parse().unwrap_or(0)).collect(),
        RENDERER_ACCELERATED => vec![renderer.is_accelerated.into()],
        RENDERER_VIDEO_MEMORY => vec![(renderer.memory >> 20).try_into().unwrap_or(u32::MAX)],
        RENDERER_UNIFIED_MEMORY_ARCHITECTURE => vec![0],
        RENDERER_PREFERRED_PROFILE => vec![CONTEXT_CORE_PROFILE_BIT.cast_unsigned()],
        RENDERER_OPENGL_CORE_PROFILE_VERSION => core,
        RENDERER_OPENGL_COMPATIBILITY_PROFILE_VERSION => compatibility,
        RENDERER_OPENGL_ES_PROFILE_VERSION => vec![1, 1],
        RENDERER_OPENGL_ES2_PROFILE_VERSION => es,
        _ => return None,
    })
}

/// # Safety
/// `values` has room for the attribute's values.
unsafe fn answer(screen: impl FnOnce() -> Option<Arc<Screen>>, name: i32, values: *mut u32) -> Bool {
    let Some(found) = contain(|| integers(&*screen()?, name)).flatten().filter(|_| !values.is_null()) else { return 0 };
    // SAFETY: the caller has room.
    unsafe { values.copy_from_nonoverlapping(found.as_ptr(), found.len()) };
    1
}

/// The string lasts as long as the display is open.
fn text(screen: impl FnOnce() -> Option<Arc<Screen>>, name: i32) -> *const c_char {
    let find = || match name {
        RENDERER_VENDOR_ID => Some(screen()?.renderer().ok()?.vendor.as_ptr()),
        RENDERER_DEVICE_ID => Some(screen()?.renderer().ok()?.name.as_ptr()),
        _ => None,
    };
    contain(find).flatten().unwrap_or(ptr::null())
}

pub unsafe extern "C" fn integer(dpy: Dpy, screen: i32, renderer: i32, name: i32, values: *mut u32) -> Bool {
    // SAFETY: the extension asks the same of its caller.
    unsafe { answer(|| named(dpy, screen, renderer), name, values) }
}

pub unsafe extern "C" fn current_integer(name: i32, values: *mut u32) -> Bool {
    // SAFETY: the extension asks the same of its caller.
    unsafe { answer(of_current_context, name, values) }
}

pub extern "C" fn string(dpy: Dpy, screen: i32, renderer: i32, name: i32) -> *const c_char {
    text(|| named(dpy, screen, renderer), name)
}

pub extern "C" fn current_string(name: i32) -> *const c_char {
    text(of_current_context, name)
}

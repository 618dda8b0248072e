//! Listing, choosing and querying configs.

use std::{mem::MaybeUninit, slice};

use khronos_egl::{self as egl, Boolean, Int};

use crate::{
    boundary::{Attributes, Handle, Out, check, put},
    config::{Config, matching},
    display::Display,
    error::{Error, Result, require},
};

/// # Safety
/// `handles` is null, or holds `capacity` handles.
unsafe fn deliver(configs: &[Config], handles: *mut MaybeUninit<Handle>, capacity: Int, count: Out<Int>) -> Result {
    if handles.is_null() {
        return put(count, configs.len() as Int);
    }
    let length = configs.len().min(capacity.max(0) as usize);
    put(count, length as Int)?;
    // SAFETY: the caller's array holds this many.
    for (handle, config) in unsafe { slice::from_raw_parts_mut(handles, length) }.iter_mut().zip(configs) {
        handle.write(config.handle());
    }
    Ok(())
}

pub unsafe extern "C" fn list(
    display: Handle,
    handles: *mut MaybeUninit<Handle>,
    capacity: Int,
    count: Out<Int>,
) -> Boolean {
    // SAFETY: EGL asks the same of its caller.
    check(|| unsafe { deliver(&Display::find(display)?.configs, handles, capacity, count) })
}

pub unsafe extern "C" fn choose(
    display: Handle,
    wanted: Attributes,
    handles: *mut MaybeUninit<Handle>,
    capacity: Int,
    count: Out<Int>,
) -> Boolean {
    check(|| {
        let display = Display::find(display)?;
        let mut found = matching(&display.configs, wanted.pairs())?;
        for (_, id) in wanted.pairs().filter(|&(name, id)| name == egl::MATCH_NATIVE_PIXMAP && id != egl::NONE) {
            found.retain(|config| config.visual.is_some());
            let exists = display.screen.as_ref().is_some_and(|screen| screen.is_pixmap(id.cast_unsigned()));
            require(exists, Error::BadNativePixmap)?;
        }
        // SAFETY: EGL asks the same of its caller.
        unsafe { deliver(&found, handles, capacity, count) }
    })
}

pub extern "C" fn get_attribute(display: Handle, config: Handle, name: Int, value: Out<Int>) -> Boolean {
    check(|| put(value, Display::find(display)?.config(config)?.get(name).ok_or(Error::BadAttribute)?))
}

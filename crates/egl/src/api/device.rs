//! `EGL_EXT_device_base`. There is one device, the server, which chooses the GPU itself.

use std::ffi::c_char;

use khronos_egl::{self as egl, Attrib, Boolean, Int};

use crate::{
    boundary::{Handle, Out, check, put, text},
    display::Display,
    error::{Error, require},
    glvnd,
};

pub const SERVER: Handle = 0xF00;

const DEVICE_EXT: Int = 0x322C;

pub extern "C" fn list(capacity: Int, first: Out<Handle>, count: Out<Int>) -> Boolean {
    check(|| {
        if first.is_some() {
            require(capacity > 0, Error::BadParameter)?;
            put(first, SERVER)?;
        }
        put(count, 1)
    })
}

pub extern "C" fn query_string(device: Handle, name: Int) -> *const c_char {
    glvnd::claim_error();
    text(|| {
        require(device == SERVER, Error::BadDevice)?;
        require(name == egl::EXTENSIONS, Error::BadParameter).map(|()| c"")
    })
}

pub extern "C" fn query_attribute(device: Handle, _name: Int, _value: Out<Attrib>) -> Boolean {
    glvnd::claim_error();
    check(|| Err(if device == SERVER { Error::BadAttribute } else { Error::BadDevice }))
}

pub extern "C" fn of_display(display: Handle, name: Int, value: Out<Attrib>) -> Boolean {
    glvnd::claim_error();
    check(|| {
        Display::find(display)?;
        require(name == DEVICE_EXT, Error::BadAttribute)?;
        put(value, SERVER)
    })
}

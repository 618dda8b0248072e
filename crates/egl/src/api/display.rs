//! Getting, initialising and querying displays.

use std::{
    env,
    ffi::{CStr, c_char, c_void},
};

use khronos_egl::{self as egl, Attrib, Boolean, Enum, Int};
use telegl_winsys::x11;

use super::device;
use crate::{
    boundary::{Attributes, Handle, Out, call, check, put, text},
    display::{Display, Platform},
    error::Error,
};

pub const PLATFORMS: &CStr =
    c"EGL_EXT_platform_device EGL_EXT_platform_x11 EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless";
const CLIENT_EXTENSIONS: &CStr = c"EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration \
    EGL_EXT_device_query EGL_EXT_platform_base EGL_KHR_client_get_all_proc_addresses";
const EXTENSIONS: &CStr = c"EGL_EXT_create_context_robustness EGL_KHR_context_flush_control EGL_KHR_create_context \
    EGL_KHR_create_context_no_error EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace \
    EGL_KHR_gl_renderbuffer_image EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_cubemap_image EGL_KHR_image_base \
    EGL_KHR_no_config_context EGL_KHR_surfaceless_context EGL_KHR_wait_sync EGL_MESA_configless_context";

/// What libglvnd passes for `eglGetDisplay(EGL_DEFAULT_DISPLAY)`.
const PLATFORM_DEFAULT: Enum = egl::NONE as Enum;
const PLATFORM_DEVICE: Enum = 0x313F;
const PLATFORM_X11: Enum = 0x31D5;
const PLATFORM_SURFACELESS: Enum = 0x31DD;
const PLATFORM_X11_SCREEN: Int = 0x31D6;

pub unsafe extern "C" fn get(platform: Enum, native: *mut c_void, attributes: Attributes<Attrib>) -> Handle {
    call(|| {
        // SAFETY: on X11 it is null or a `Display`, which EGL has the program keep open while it uses ours.
        let on_x11 = |screen| Platform::X11(unsafe { x11::Native::new(native, screen) });
        let platform = match (platform, &Vec::from_iter(attributes.pairs().take(2))[..]) {
            // libglvnd knows the other values of this variable.
            (PLATFORM_DEFAULT, _) if env::var_os("EGL_PLATFORM").is_some_and(|name| name == "surfaceless") => {
                Platform::Surfaceless
            }
            (PLATFORM_DEFAULT, _) => Platform::Default,
            (PLATFORM_SURFACELESS, []) if native.is_null() => Platform::Surfaceless,
            (PLATFORM_DEVICE, []) if native.is_null() || native.addr() == device::SERVER => Platform::Device,
            (PLATFORM_X11, []) => on_x11(None),
            (PLATFORM_X11, &[(PLATFORM_X11_SCREEN, screen)]) => {
                on_x11(Some(screen.try_into().or(Err(Error::BadAttribute))?))
            }
            (PLATFORM_SURFACELESS | PLATFORM_DEVICE | PLATFORM_X11, [_, ..]) => return Err(Error::BadAttribute),
            _ => return Err(Error::BadParameter),
        };
        Ok(platform.handle())
    })
}

pub extern "C" fn initialize(display: Handle, major: Out<Int>, minor: Out<Int>) -> Boolean {
    check(|| {
        Display::initialize(display)?;
        // Either may be null.
        let _ = (put(major, 1), put(minor, 5));
        Ok(())
    })
}

pub extern "C" fn terminate(display: Handle) -> Boolean {
    check(|| Display::terminate(display))
}

pub extern "C" fn query_string(display: Handle, name: Int) -> *const c_char {
    text(|| {
        // libglvnd asks this while it loads us.
        if (display, name) == (0, egl::EXTENSIONS) {
            return Ok(CLIENT_EXTENSIONS);
        }
        Display::find(display)?;
        match name {
            egl::CLIENT_APIS => Ok(c"OpenGL OpenGL_ES"),
            egl::EXTENSIONS => Ok(EXTENSIONS),
            egl::VENDOR => Ok(c"telegl"),
            egl::VERSION => Ok(c"1.5 telegl"),
            _ => Err(Error::BadParameter),
        }
    })
}

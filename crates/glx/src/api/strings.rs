//! The vendor, the version and the extensions. The client and the server are both this library.

use std::{
    ffi::{CStr, c_char},
    ptr,
};

use crate::{boundary::Dpy, tokens};

const EXTENSIONS: &CStr = c"GLX_ARB_context_flush_control GLX_ARB_create_context GLX_ARB_create_context_no_error \
    GLX_ARB_create_context_profile GLX_ARB_create_context_robustness GLX_ARB_framebuffer_sRGB GLX_ARB_get_proc_address \
    GLX_ARB_multisample GLX_EXT_create_context_es2_profile GLX_EXT_create_context_es_profile GLX_EXT_framebuffer_sRGB \
    GLX_EXT_no_config_context GLX_EXT_swap_control GLX_EXT_visual_info GLX_EXT_visual_rating GLX_MESA_query_renderer \
    GLX_MESA_swap_control GLX_SGI_swap_control ";

pub extern "C" fn of_client(_: Dpy, name: i32) -> *const c_char {
    match name {
        tokens::VENDOR => c"telegl".as_ptr(),
        tokens::VERSION => c"1.4".as_ptr(),
        tokens::EXTENSIONS => EXTENSIONS.as_ptr(),
        _ => ptr::null(),
    }
}

pub extern "C" fn of_server(dpy: Dpy, _screen: i32, name: i32) -> *const c_char {
    of_client(dpy, name)
}

pub extern "C" fn extensions(_: Dpy, _screen: i32) -> *const c_char {
    EXTENSIONS.as_ptr()
}

//! The handshake with libglvnd (`glvnd/libglxabi.h`), and the functions that it looks up by name.

use std::{
    ffi::{c_char, c_int, c_void},
    sync::Once,
};

use telegl_winsys::{contain, dispatch, fork, x11::Display};

use crate::{
    api::{config, context, current, drawable, font, renderer, strings, swap},
    boundary::{Bool, Dpy},
    objects,
};

const ABI_MAJOR_VERSION: u32 = 1;

/// The start of `__GLXapiImports`. The rest is optional, and stays null.
#[repr(C)]
pub struct Imports {
    supports_screen: extern "C" fn(Dpy, c_int) -> Bool,
    proc_address: unsafe extern "C" fn(*const c_char) -> *const c_void,
    dispatch_address: unsafe extern "C" fn(*const c_char) -> *const c_void,
    set_dispatch_index: extern "C" fn(*const c_char, c_int),
}

/// What libGLX calls when it has loaded the library, which it does as it starts. Nothing is opened yet.
///
/// # Safety
/// The arguments are libglvnd's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __glx_Main(version: u32, _: *const c_void, _: *mut c_void, imports: *mut Imports) -> Bool {
    static ONCE: Once = Once::new();
    if version >> 16 != ABI_MAJOR_VERSION {
        return 0;
    }
    // SAFETY: libglvnd's table starts with these fields.
    unsafe { imports.write(Imports { supports_screen, proc_address, dispatch_address, set_dispatch_index }) };
    let start = || {
        telegl_winsys::start();
        fork::on_child(objects::forget_all);
        Display::on_close(objects::close);
    };
    contain(|| ONCE.call_once(start)).is_some().into()
}

/// After a no, libglvnd would quietly take a local driver.
extern "C" fn supports_screen(_: Dpy, _: c_int) -> Bool {
    1
}

unsafe extern "C" fn proc_address(name: *const c_char) -> *const c_void {
    let find = |name: &str| match name.starts_with("glX") {
        true => core_function(name).or_else(|| extension_function(name)),
        false => name.starts_with("gl").then(|| dispatch::address(name)),
    };
    // SAFETY: libglvnd passes a string.
    unsafe { dispatch::look_up(name, find) }
}

/// We are the only vendor in the process, so a function is its own dispatcher and needs no index.
unsafe extern "C" fn dispatch_address(name: *const c_char) -> *const c_void {
    // SAFETY: libglvnd passes a string.
    unsafe { dispatch::look_up(name, extension_function) }
}

extern "C" fn set_dispatch_index(_: *const c_char, _: c_int) {}

/// The functions that libglvnd dispatches itself. It drops, in silence, a vendor that lacks any of GLX 1.4.
fn core_function(name: &str) -> Option<*const c_void> {
    Some(match name {
        "glXChooseFBConfig" => config::choose as _,
        "glXChooseVisual" => config::choose_visual as _,
        "glXCopyContext" => context::copy as _,
        "glXCreateContext" => context::for_visual as _,
        "glXCreateContextAttribsARB" => context::with_attributes as _,
        "glXCreateGLXPixmap" => drawable::pixmap_for_visual as _,
        "glXCreateNewContext" => context::for_config as _,
        "glXCreatePbuffer" => drawable::pbuffer as _,
        "glXCreatePixmap" => drawable::pixmap as _,
        "glXCreateWindow" => drawable::window as _,
        "glXDestroyContext" => context::destroy as _,
        "glXDestroyGLXPixmap" => drawable::destroy_pixmap_for_visual as _,
        "glXDestroyPbuffer" => drawable::destroy_pbuffer as _,
        "glXDestroyPixmap" => drawable::destroy_pixmap as _,
        "glXDestroyWindow" => drawable::destroy_window as _,
        "glXGetClientString" => strings::of_client as _,
        "glXGetConfig" => config::get_of_visual as _,
        "glXGetFBConfigAttrib" => config::get as _,
        "glXGetFBConfigs" => config::list as _,
        "glXGetSelectedEvent" => drawable::selected_events as _,
        "glXGetVisualFromFBConfig" => config::visual as _,
        "glXIsDirect" => context::is_direct as _,
        "glXMakeContextCurrent" => current::make_with_read as _,
        "glXMakeCurrent" => current::make as _,
        "glXQueryContext" => context::query as _,
        "glXQueryDrawable" => drawable::query as _,
        "glXQueryExtensionsString" => strings::extensions as _,
        "glXQueryServerString" => strings::of_server as _,
        "glXSelectEvent" => drawable::select_events as _,
        "glXSwapBuffers" => swap::buffers as _,
        "glXUseXFont" => font::use_x_font as _,
        "glXWaitGL" => current::wait_for_gl as _,
        "glXWaitX" => current::wait_for_x as _,
        _ => return None,
    })
}

fn extension_function(name: &str) -> Option<*const c_void> {
    Some(match name {
        "glXGetSwapIntervalMESA" => swap::current_interval as _,
        "glXQueryCurrentRendererIntegerMESA" => renderer::current_integer as _,
        "glXQueryCurrentRendererStringMESA" => renderer::current_string as _,
        "glXQueryRendererIntegerMESA" => renderer::integer as _,
        "glXQueryRendererStringMESA" => renderer::string as _,
        "glXSwapIntervalEXT" => swap::set_interval as _,
        "glXSwapIntervalMESA" => swap::set_current_interval::<0> as _,
        "glXSwapIntervalSGI" => swap::set_current_interval::<1> as _,
        _ => return None,
    })
}

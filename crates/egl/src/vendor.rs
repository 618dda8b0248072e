//! The handshake with libglvnd (`glvnd/libeglabi.h`), and the functions that it looks up by name.

use std::{
    ffi::{c_char, c_int, c_void},
    ptr,
};

use khronos_egl::{self as egl, Attrib, Boolean, Enum, Int};
use telegl_winsys::{contain, dispatch};

use crate::{
    api::{config, context, current, device, display, fence, image, surface},
    boundary::{self, Attributes, Handle},
    display::watch_forks,
    glvnd::{self, Exports},
};

const ABI_MAJOR_VERSION: u32 = 0;
const PLATFORM_EXTENSIONS: c_int = 0;

/// The start of `__EGLapiImports`. The rest is optional, and stays null.
#[repr(C)]
pub struct Imports {
    platform_display: unsafe extern "C" fn(Enum, *mut c_void, Attributes<Attrib>) -> Handle,
    supports_api: extern "C" fn(Enum) -> Boolean,
    vendor_string: extern "C" fn(c_int) -> *const c_char,
    proc_address: unsafe extern "C" fn(*const c_char) -> *const c_void,
    dispatch_address: unsafe extern "C" fn(*const c_char) -> *const c_void,
    set_dispatch_index: extern "C" fn(*const c_char, c_int),
}

/// What libEGL calls when it has loaded the library.
///
/// # Safety
/// The arguments are libglvnd's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __egl_Main(
    version: u32,
    exports: *mut Exports,
    vendor: *mut c_void,
    imports: *mut Imports,
) -> Boolean {
    if version >> 16 != ABI_MAJOR_VERSION {
        return egl::FALSE;
    }
    // SAFETY: they are libglvnd's.
    unsafe { glvnd::remember(exports, vendor) };
    let ours = Imports {
        platform_display: display::get,
        supports_api,
        vendor_string,
        proc_address,
        dispatch_address,
        set_dispatch_index,
    };
    // SAFETY: libglvnd's table starts with these fields.
    unsafe { imports.write(ours) };
    contain(telegl_winsys::start).and_then(|()| contain(watch_forks)).is_some().into()
}

extern "C" fn supports_api(api: Enum) -> Boolean {
    matches!(api, egl::OPENGL_API | egl::OPENGL_ES_API).into()
}

extern "C" fn vendor_string(name: c_int) -> *const c_char {
    if name == PLATFORM_EXTENSIONS { display::PLATFORMS.as_ptr() } else { ptr::null() }
}

unsafe extern "C" fn proc_address(name: *const c_char) -> *const c_void {
    let find = |name: &str| match name.starts_with("gl") {
        true => Some(dispatch::address(name)),
        false => core_function(name).or_else(|| extension_function(name)),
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

/// libglvnd drops, in silence, a vendor that lacks any function of EGL 1.4.
fn core_function(name: &str) -> Option<*const c_void> {
    Some(match name {
        "eglBindTexImage" => surface::texture::bind as _,
        "eglChooseConfig" => config::choose as _,
        "eglClientWaitSync" => fence::client_wait as _,
        "eglCopyBuffers" => surface::copy_to_pixmap as _,
        "eglCreateContext" => context::create as _,
        "eglCreateImage" => image::create as _,
        "eglCreatePbufferFromClientBuffer" => surface::create::from_client_buffer as _,
        "eglCreatePbufferSurface" => surface::create::pbuffer as _,
        "eglCreatePixmapSurface" => surface::create::pixmap as _,
        "eglCreatePlatformPixmapSurface" => surface::create::on_platform::<Attrib, false> as _,
        "eglCreatePlatformPixmapSurfaceEXT" => surface::create::on_platform::<Int, false> as _,
        "eglCreatePlatformWindowSurface" => surface::create::on_platform::<Attrib, true> as _,
        "eglCreatePlatformWindowSurfaceEXT" => surface::create::on_platform::<Int, true> as _,
        "eglCreateSync" => fence::create as _,
        "eglCreateWindowSurface" => surface::create::window as _,
        "eglDestroyContext" => context::destroy as _,
        "eglDestroyImage" => image::destroy as _,
        "eglDestroySurface" => surface::destroy as _,
        "eglDestroySync" => fence::destroy as _,
        "eglGetConfigAttrib" => config::get_attribute as _,
        "eglGetConfigs" => config::list as _,
        "eglGetError" => boundary::get_error as _,
        "eglGetSyncAttrib" => fence::get_attribute::<Attrib> as _,
        "eglInitialize" => display::initialize as _,
        "eglMakeCurrent" => current::make as _,
        "eglQueryContext" => context::query as _,
        "eglQueryDevicesEXT" => device::list as _,
        "eglQueryString" => display::query_string as _,
        "eglQuerySurface" => surface::attributes::query as _,
        "eglReleaseTexImage" => surface::texture::release as _,
        "eglReleaseThread" => current::release_thread as _,
        "eglSurfaceAttrib" => surface::attributes::set as _,
        "eglSwapBuffers" => current::swap_buffers as _,
        "eglSwapInterval" => current::swap_interval as _,
        "eglTerminate" => display::terminate as _,
        "eglWaitClient" | "eglWaitGL" => current::wait_client as _,
        "eglWaitNative" => current::wait_native as _,
        "eglWaitSync" => fence::server_wait as _,
        _ => return None,
    })
}

fn extension_function(name: &str) -> Option<*const c_void> {
    Some(match name {
        "eglClientWaitSyncKHR" => fence::khr::client_wait as _,
        "eglCreateImageKHR" => image::create_khr as _,
        "eglCreateSyncKHR" => fence::khr::create as _,
        "eglDestroyImageKHR" => image::destroy_khr as _,
        "eglDestroySyncKHR" => fence::khr::destroy as _,
        "eglGetSyncAttribKHR" => fence::khr::get_attribute as _,
        "eglQueryDeviceAttribEXT" => device::query_attribute as _,
        "eglQueryDeviceStringEXT" => device::query_string as _,
        "eglQueryDisplayAttribEXT" => device::of_display as _,
        "eglWaitSyncKHR" => fence::khr::server_wait as _,
        _ => return None,
    })
}

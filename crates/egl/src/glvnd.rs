//! The functions that libglvnd offers a vendor.

use std::{
    ffi::c_void,
    ptr,
    sync::atomic::{AtomicPtr, Ordering::Relaxed},
};

use khronos_egl::{Boolean, Enum};

/// The start of `__EGLapiExports`.
#[repr(C)]
pub struct Exports {
    thread_init: extern "C" fn(),
    current_api: extern "C" fn() -> Enum,
    unused: [*const c_void; 6],
    set_last_vendor: unsafe extern "C" fn(*mut c_void) -> Boolean,
}

// These change when a program unloads libEGL and loads it again.
static EXPORTS: AtomicPtr<Exports> = AtomicPtr::new(ptr::null_mut());
static VENDOR: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());

/// Keeps what libglvnd passed when it loaded the library.
///
/// # Safety
/// Both stay valid as long as that libEGL calls us.
pub unsafe fn remember(exports: *mut Exports, vendor: *mut c_void) {
    EXPORTS.store(exports, Relaxed);
    VENDOR.store(vendor, Relaxed);
}

fn exports() -> &'static Exports {
    // SAFETY: every call comes through a libEGL that has given us its table, and is still loaded.
    unsafe { &*EXPORTS.load(Relaxed) }
}

/// What `eglBindAPI` chose on this thread.
pub fn current_api() -> Enum {
    (exports().current_api)()
}

/// Has `eglGetError` ask us. libglvnd sees to that for core functions, but a program calls the others directly.
pub fn claim_error() {
    (exports().thread_init)();
    // SAFETY: this is the vendor that libglvnd gave us.
    unsafe { (exports().set_last_vendor)(VENDOR.load(Relaxed)) };
}

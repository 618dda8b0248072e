//! The GL functions that libglvnd is given, and those that EGL itself calls.

use std::{ffi::c_void, sync::LazyLock};

use telegl_client::gl::entry;

use crate::{absent, boundary::contain, current};

/// Declares functions that call the client's entry points, in this thread's current context.
macro_rules! entry_points {
    ($($name:literal: fn $function:ident($($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {$(
        pub fn $function($($argument: $ty),*) $(-> $result)? {
            type Function = extern "C" fn($($ty),*) $(-> $result)?;
            static FUNCTION: LazyLock<Function> = LazyLock::new(|| {
                let address = entry::address($name).expect("the function is carried");
                // SAFETY: this is the function's signature, and it follows no pointer.
                unsafe { std::mem::transmute::<*const c_void, Function>(address) }
            });
            FUNCTION($($argument),*)
        }
    )*};
}

entry_points! {
    "glClientWaitSync": fn client_wait_sync(sync: usize, flags: u32, nanoseconds: u64) -> u32;
    "glDeleteSync": fn delete_sync(sync: usize);
    "glFenceSync": fn fence_sync(condition: u32, flags: u32) -> usize;
    "glFinish": fn finish();
    "glFlush": fn flush();
    "glViewport": fn viewport(x: i32, y: i32, width: i32, height: i32);
}

pub fn address(name: &str) -> *const c_void {
    match name {
        "glViewport" => viewport_of_window as _,
        _ => entry::address(name).unwrap_or_else(|| absent::address(name)),
    }
}

/// A program that has seen its window change says so by this call, and expects to draw the next frame at the new size.
extern "C" fn viewport_of_window(x: i32, y: i32, width: i32, height: i32) {
    contain(|| {
        current::notice_viewport([x, y, width, height]);
        viewport(x, y, width, height);
    });
}

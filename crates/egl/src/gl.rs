//! The GL functions that libglvnd is given, and those that EGL itself calls.

use std::{ffi::c_void, mem, sync::LazyLock};

use telegl_client::gl::{READ_FRAMEBUFFER_BINDING, entry};

use crate::{absent, boundary::contain, current};

/// Declares functions that call the client's entry points, in this thread's current context.
macro_rules! entry_points {
    ($($name:literal: fn $function:ident($($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {$(
        #[allow(clippy::too_many_arguments)]
        pub fn $function($($argument: $ty),*) $(-> $result)? {
            type Function = extern "C" fn($($ty),*) $(-> $result)?;
            static FUNCTION: LazyLock<Function> = LazyLock::new(|| {
                let address = entry::address($name).expect("the function is carried");
                // SAFETY: this is the function's signature, and it follows no pointer.
                unsafe { mem::transmute::<*const c_void, Function>(address) }
            });
            FUNCTION($($argument),*)
        }
    )*};
}

entry_points! {
    "glBindFramebuffer": fn bind_framebuffer(target: u32, framebuffer: u32);
    "glClientWaitSync": fn client_wait_sync(sync: usize, flags: u32, nanoseconds: u64) -> u32;
    "glCopyTexImage2D": fn copy_tex_image_2d(
        target: u32, level: i32, format: u32, x: i32, y: i32, width: i32, height: i32, border: i32
    );
    "glDeleteSync": fn delete_sync(sync: usize);
    "glFenceSync": fn fence_sync(condition: u32, flags: u32) -> usize;
    "glFinish": fn finish();
    "glFlush": fn flush();
    "glViewport": fn viewport(x: i32, y: i32, width: i32, height: i32);
}

pub fn read_framebuffer() -> u32 {
    let (address, mut name) = (entry::address("glGetIntegerv").expect("the function is carried"), 0);
    // SAFETY: this is the function's signature, and the query has one value.
    unsafe {
        mem::transmute::<*const c_void, extern "C" fn(u32, *mut u32)>(address)(READ_FRAMEBUFFER_BINDING, &mut name)
    };
    name
}

pub fn address(name: &str) -> *const c_void {
    match name {
        "glFinish" => finish_into_pixmap as _,
        "glViewport" => viewport_of_window as _,
        _ => entry::address(name).unwrap_or_else(|| absent::address(name)),
    }
}

extern "C" fn finish_into_pixmap() {
    contain(current::finish);
}

/// A program that has seen its window change says so by this call, and expects to draw the next frame at the new size.
extern "C" fn viewport_of_window(x: i32, y: i32, width: i32, height: i32) {
    contain(|| {
        current::notice_viewport([x, y, width, height]);
        viewport(x, y, width, height);
    });
}

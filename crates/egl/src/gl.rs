//! The GL functions that libglvnd is given, and those that EGL itself calls.

use std::{
    ffi::{c_char, c_void},
    mem,
    sync::LazyLock,
};

use telegl_client::gl::entry;

use crate::{absent, boundary::contain, current, debug};

/// One of the client's entry points.
///
/// # Safety
/// `F` is a pointer to a function of its signature.
pub unsafe fn function<F>(name: &str) -> F {
    // SAFETY: the caller promises the type.
    unsafe { mem::transmute_copy(&entry::address(name).expect("the function is carried")) }
}

/// Declares functions that call the client's entry points, in this thread's current context. Those that follow a
/// pointer are `unsafe`, and ask of it what GL does.
macro_rules! entry_points {
    ($($name:literal: $([$safety:tt])? fn $function:ident($($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {$(
        #[allow(clippy::too_many_arguments)]
        pub $($safety)? fn $function($($argument: $ty),*) $(-> $result)? {
            // SAFETY: this is the function's signature.
            static FUNCTION: LazyLock<extern "C" fn($($ty),*) $(-> $result)?> = LazyLock::new(|| unsafe { function($name) });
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
    "glDisable": fn disable(capability: u32);
    "glEnable": fn enable(capability: u32);
    "glFenceSync": fn fence_sync(condition: u32, flags: u32) -> usize;
    "glFinish": fn finish();
    "glFlush": fn flush();
    "glGetBooleanv": [unsafe] fn get_booleans(name: u32, values: *mut u8);
    "glGetDoublev": [unsafe] fn get_doubles(name: u32, values: *mut f64);
    "glGetError": fn get_error() -> u32;
    "glGetFloatv": [unsafe] fn get_floats(name: u32, values: *mut f32);
    "glGetInteger64v": [unsafe] fn get_longs(name: u32, values: *mut i64);
    "glGetIntegerv": [unsafe] fn get_integers(name: u32, values: *mut i32);
    "glGetPointerv": [unsafe] fn get_pointer(name: u32, pointer: *mut usize);
    "glGetString": fn get_string(name: u32) -> *const c_char;
    "glGetStringi": fn get_string_at(name: u32, index: u32) -> *const c_char;
    "glIsBuffer": fn is_buffer(name: u32) -> u8;
    "glIsEnabled": fn is_enabled(name: u32) -> u8;
    "glIsFramebuffer": fn is_framebuffer(name: u32) -> u8;
    "glIsList": fn is_list(name: u32) -> u8;
    "glIsProgram": fn is_program(name: u32) -> u8;
    "glIsQuery": fn is_query(name: u32) -> u8;
    "glIsRenderbuffer": fn is_renderbuffer(name: u32) -> u8;
    "glIsSampler": fn is_sampler(name: u32) -> u8;
    "glIsShader": fn is_shader(name: u32) -> u8;
    "glIsSync": fn is_sync(sync: usize) -> u8;
    "glIsTexture": fn is_texture(name: u32) -> u8;
    "glIsTransformFeedback": fn is_transform_feedback(name: u32) -> u8;
    "glIsVertexArray": fn is_vertex_array(name: u32) -> u8;
    "glViewport": fn viewport(x: i32, y: i32, width: i32, height: i32);
}

/// The first value of a query that is no list.
pub fn integer(name: u32) -> i32 {
    let mut values = [0; 16];
    // SAFETY: no such query has more values than a matrix.
    unsafe { get_integers(name, values.as_mut_ptr()) };
    values[0]
}

pub fn address(name: &str) -> *const c_void {
    match name {
        "glFinish" => finish_into_pixmap as _,
        "glViewport" => viewport_of_window as _,
        _ => debug::address(name).or_else(|| entry::address(name)).unwrap_or_else(|| absent::address(name)),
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

//! The GL functions that a program is given: the client's, and ours in place of those that concern the window system.

mod absent;
pub(crate) mod es1;

use std::{
    ffi::{CStr, c_char, c_void},
    ptr,
};

use telegl_client::gl::entry::{self, functions};

use crate::{current, error::contain, gl, offscreen};

/// The function of this name. One that telegl lacks gets a stand-in that raises `GL_INVALID_OPERATION`.
pub fn address(name: &str) -> *const c_void {
    match name {
        "glDrawBuffer" => draw_buffer as _,
        "glDrawBuffers" | "glDrawBuffersARB" | "glDrawBuffersATI" => draw_buffers as _,
        "glFinish" => finish as _,
        "glFlush" => flush as _,
        "glReadPixels" => read_pixels as _,
        "glReadnPixels" | "glReadnPixelsARB" | "glReadnPixelsEXT" | "glReadnPixelsKHR" => readn_pixels as _,
        "glViewport" => viewport_of_window as _,
        _ => es1::address(name).or_else(|| entry::address(name)).unwrap_or_else(|| absent::address(name)),
    }
}

/// Answers libglvnd's question for a function with what `find` gives, or else with null.
///
/// # Safety
/// `name` is a C string.
pub unsafe fn look_up(name: *const c_char, find: impl FnOnce(&str) -> Option<*const c_void>) -> *const c_void {
    // SAFETY: the caller passes a string.
    let name = unsafe { CStr::from_ptr(name) };
    contain(|| find(name.to_str().ok()?)).flatten().unwrap_or(ptr::null())
}

extern "C" fn draw_buffer(buffer: u32) {
    contain(|| current::notice_draw_buffer(buffer));
    gl::draw_buffer(buffer);
}

unsafe extern "C" fn draw_buffers(count: i32, buffers: *const u32) {
    // SAFETY: the program passes `count` buffers.
    unsafe {
        if count > 0 && !buffers.is_null() {
            contain(|| current::notice_draw_buffer(buffers.read_unaligned()));
        }
        functions::draw_buffers(count, buffers.cast());
    }
}

extern "C" fn finish() {
    contain(current::finish);
}

extern "C" fn flush() {
    contain(current::flush);
}

unsafe extern "C" fn read_pixels(x: i32, y: i32, width: i32, height: i32, format: u32, ty: u32, pixels: *mut c_void) {
    // SAFETY: these are the program's own arguments.
    unsafe { functions::read_pixels(x, y, width, height, format, ty, pixels.cast()) };
    contain(|| current::with_context(offscreen::notice_frame));
}

unsafe extern "C" fn readn_pixels(
    x: i32,
    y: i32,
    width: i32,
    height: i32,
    format: u32,
    ty: u32,
    size: i32,
    pixels: *mut c_void,
) {
    // SAFETY: these are the program's own arguments.
    unsafe { functions::readn_pixels(x, y, width, height, format, ty, size, pixels.cast()) };
    contain(|| current::with_context(offscreen::notice_frame));
}

/// A program that has seen its window change says so by this call, and expects to draw the next frame at the new size.
extern "C" fn viewport_of_window(x: i32, y: i32, width: i32, height: i32) {
    contain(|| {
        current::notice_viewport([x, y, width, height]);
        gl::viewport(x, y, width, height);
    });
}

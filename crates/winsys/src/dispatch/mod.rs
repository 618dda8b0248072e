//! The GL functions that a program is given: the client's, and ours in place of those that concern the window system.

mod absent;

use std::ffi::c_void;

use telegl_client::gl::entry;

use crate::{current, error::contain, gl};

/// The function of this name. One that telegl lacks gets a stand-in that raises `GL_INVALID_OPERATION`.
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
        gl::viewport(x, y, width, height);
    });
}

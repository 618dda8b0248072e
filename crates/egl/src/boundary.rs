//! Where C meets Rust: errors, panics, attribute lists and results by pointer.

use std::{
    cell::Cell,
    ffi::{CStr, c_char},
    mem::MaybeUninit,
    ptr,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use khronos_egl::{self as egl, Boolean, Int};
use telegl_winsys::contain;

use crate::error::{Error, Result, require};

/// An `EGLDisplay`, `EGLConfig`, `EGLContext`, `EGLSurface`, `EGLSync` or `EGLDeviceEXT`. 0 is none.
pub type Handle = usize;

/// Where the caller wants a result.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

thread_local! {
    static ERROR: Cell<Int> = const { Cell::new(egl::SUCCESS) };
}

/// A handle that no object has had, and that is no config's.
pub fn new_handle() -> Handle {
    static NEXT: AtomicUsize = AtomicUsize::new(0x1000);
    NEXT.fetch_add(16, Relaxed)
}

/// Runs an EGL function, and keeps its error for `eglGetError`. After an error the result is 0, as all of EGL has it.
pub fn call<T: Default>(body: impl FnOnce() -> Result<T>) -> T {
    let result = contain(body).unwrap_or(Err(Error::BadAlloc));
    ERROR.set(result.as_ref().map_or_else(|&error| error as Int, |_| egl::SUCCESS));
    result.unwrap_or_default()
}

/// [`call`] for a function that tells only whether it succeeded.
pub fn check(body: impl FnOnce() -> Result) -> Boolean {
    call(|| body().map(|()| egl::TRUE))
}

/// [`call`] for a function that gives a string.
pub fn text(body: impl FnOnce() -> Result<&'static CStr>) -> *const c_char {
    call(|| body().map(Some)).map_or(ptr::null(), CStr::as_ptr)
}

pub extern "C" fn get_error() -> Int {
    ERROR.replace(egl::SUCCESS)
}

pub fn put<T>(out: Out<T>, value: T) -> Result {
    out.ok_or(Error::BadParameter)?.write(value);
    Ok(())
}

/// A caller's list of names and values. Only C makes one, and promises that it is null or ends with `EGL_NONE`.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Attributes<T = Int>(*const T);

impl<T: Copy + TryInto<Int>> Attributes<T> {
    /// The pairs. A number too wide for an `EGLint` becomes one that is no name and no valid value.
    ///
    /// They are read one by one, so that a list which is out of step is refused at its first bad name, not run past.
    pub fn pairs(self) -> impl Iterator<Item = (Int, Int)> {
        // SAFETY: the list goes on until a name is `EGL_NONE`, and nothing past that is read.
        let word = move |index| unsafe { self.0.add(index).read() }.try_into().unwrap_or(Int::MIN);
        let names = (0..).step_by(2).take_while(move |&index| !self.0.is_null() && word(index) != egl::NONE);
        names.map(move |index| (word(index), word(index + 1)))
    }
}

pub trait Pairs: IntoIterator<Item = (Int, Int)> {}
impl<T: IntoIterator<Item = (Int, Int)>> Pairs for T {}

/// The value of an attribute that must be `EGL_TRUE` or `EGL_FALSE`.
pub fn boolean(value: Int) -> Result<bool> {
    require(matches!(value, 0 | 1), Error::BadAttribute).map(|()| value == 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_which_is_read_once() {
        assert_eq!(check(|| panic!("a fault of ours")), egl::FALSE);
        assert_eq!([get_error(), get_error()], [egl::BAD_ALLOC, egl::SUCCESS]);
    }
}

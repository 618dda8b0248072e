//! Where C meets Rust: errors, panics, attribute lists and results by pointer.

use std::{
    cell::Cell,
    ffi::{CStr, c_char},
    fmt,
    io::{self, Write},
    mem::MaybeUninit,
    panic::{self, AssertUnwindSafe},
    ptr,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

pub use khronos_egl::Error;
use khronos_egl::{self as egl, Boolean, Int};

pub type Result<T = ()> = std::result::Result<T, Error>;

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

/// Runs code that C has called. After a panic, whose message has been printed, it gives `None`.
pub fn contain<T>(body: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(body)).ok()
}

/// Runs an EGL function, and keeps its error for `eglGetError`. After an error the result is 0, as all of EGL has it.
pub fn call<T: Default>(body: impl FnOnce() -> Result<T>) -> T {
    let result = contain(body).unwrap_or(Err(Error::BadAlloc));
    ERROR.set(result.as_ref().map_or_else(Error::native, |_| egl::SUCCESS));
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

/// Fails with `EGL_BAD_DEVICE_EXT`, the one error that core EGL lacks.
pub fn refuse_device<T: Default>() -> T {
    ERROR.set(0x322B);
    T::default()
}

pub extern "C" fn get_error() -> Int {
    ERROR.replace(egl::SUCCESS)
}

pub fn require(condition: bool, error: Error) -> Result {
    if condition { Ok(()) } else { Err(error) }
}

pub fn put<T>(out: Out<T>, value: T) -> Result {
    out.ok_or(Error::BadParameter)?.write(value);
    Ok(())
}

/// Tells the user what an error code cannot. It takes no lock, as one could be held for ever in a forked child.
pub fn log(message: impl fmt::Display) {
    struct Stderr;
    impl Write for Stderr {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            // SAFETY: the pointer and the length are a slice's.
            let written = unsafe { libc::write(libc::STDERR_FILENO, bytes.as_ptr().cast(), bytes.len()) };
            written.try_into().map_err(|_| io::Error::last_os_error())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    // There is nowhere else to say that this failed.
    Stderr.write_all(format!("telegl: {message}\n").as_bytes()).ok();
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

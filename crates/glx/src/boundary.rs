//! Where C meets Rust: displays, panics, attribute lists and results by pointer.

use std::{
    ffi::{c_ulong, c_void},
    iter,
    mem::MaybeUninit,
    sync::Arc,
};

use telegl_winsys::{contain, log, x11::Display};

use crate::error::{Error, Opcode, Result};

/// A `GLXContext` or a `GLXFBConfig`: an address that is ours, as libglvnd demands, and is never followed. 0 is none.
pub type Handle = usize;
/// The id of an X resource or of a GLX drawable. 0 is none.
pub type Xid = c_ulong;
pub type Bool = i32;

/// Where the caller wants a result.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// A caller's `Display *`. Only C makes one, and promises that it is null or open.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Dpy(*mut c_void);

impl Dpy {
    fn display(self) -> Option<Arc<Display>> {
        // SAFETY: it is open.
        let found = (!self.0.is_null()).then(|| unsafe { Display::of(self.0) })?;
        found.inspect_err(|error| log(format_args!("cannot use the X display: {error}"))).ok()
    }

    /// Runs a GLX function that raises no X error. It gives `None` if that fails.
    pub fn query<T>(self, body: impl FnOnce(&Arc<Display>) -> Result<T>) -> Option<T> {
        contain(|| body(&self.display()?).ok()).flatten()
    }

    /// Runs a GLX function, whose error goes to the program's handler. The result is then 0.
    pub fn call<T: Default>(self, opcode: Opcode, resource: Xid, body: impl FnOnce(&Arc<Display>) -> Result<T>) -> T {
        let Some(display) = contain(|| self.display()).flatten() else { return T::default() };
        let result = contain(|| body(&display)).unwrap_or(Err(Error::BadAlloc));
        result.inspect_err(|error| error.raise(&display, opcode, resource)).unwrap_or_default()
    }
}

pub fn put<T>(out: Out<T>, value: T) {
    out.map(|out| out.write(value));
}

/// A caller's list of attributes. Only C makes one, and promises that it is null or ends with a name of 0.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Attributes(*const i32);

impl Attributes {
    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    /// Its names with their values.
    pub fn pairs(self) -> impl Iterator<Item = (i32, i32)> {
        self.with_flags(|_| false)
    }

    /// The same where some names are flags, which have no value and stand for 1.
    pub fn with_flags(self, is_flag: fn(i32) -> bool) -> impl Iterator<Item = (i32, i32)> {
        let mut next = self.0;
        // SAFETY: the list goes on until a name is 0, and nothing past that is read.
        let mut word = move || unsafe {
            let word = next.as_ref().copied()?;
            next = next.add(1);
            Some(word)
        };
        let pair = move || {
            let name = word().filter(|&name| name != 0)?;
            Some((name, if is_flag(name) { 1 } else { word()? }))
        };
        iter::from_fn(pair).fuse()
    }
}

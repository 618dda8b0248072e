//! Errors, panics, and messages to the user.

use std::{
    fmt,
    io::{self, Write},
    panic::{self, AssertUnwindSafe},
};

/// Why an operation failed. What a binding's error code cannot say has been [logged](log) already.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Error {
    #[error("the server cannot be reached")]
    NoServer,
    #[error("the session is lost")]
    SessionLost,
    #[error("the server, the X server or the system refused to allocate something")]
    Allocation,
    #[error("the context or a surface is current on another thread")]
    CurrentElsewhere,
    #[error("there is no such window")]
    NoWindow,
    #[error("there is no such pixmap")]
    NoPixmap,
    #[error("the drawable's depth does not suit the surface")]
    UnsupportedDepth,
    #[error("no implementation has such a context")]
    InvalidContext,
    #[error("the server has no such context")]
    UnsupportedContext,
}

/// The result of this crate's operations.
pub type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) fn require(condition: bool, error: Error) -> Result {
    if condition { Ok(()) } else { Err(error) }
}

/// Runs code that C has called. After a panic, whose message has been printed, it gives `None`.
pub fn contain<T>(body: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(body)).ok()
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

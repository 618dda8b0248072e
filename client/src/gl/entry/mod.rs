//! GL's C entry points, for a loader such as glow's or the vendor library.
//!
//! Each works on the context that its thread has [made current](make_current), does nothing if there is none, and lets
//! no panic out: one loses the session. Their pointers must keep GL's rules.

mod counted;
mod debug;
#[allow(missing_docs, clippy::missing_safety_doc)]
mod irregular;
mod pointers;
mod results;

#[allow(clippy::all, clippy::undocumented_unsafe_blocks, unused_parens, unused_unsafe, unused_variables)]
#[allow(missing_docs)]
mod generated {
    use std::ffi::{c_char, c_void};

    use telegl_commands::{Op, counts::parameter_count, gl};

    use super::{irregular::*, pointers::*, results::*, with_current};
    use crate::gl::{Input, Output, memory::Pointer};

    include!(concat!(env!("OUT_DIR"), "/entry.rs"));
}

/// Entry points as Rust items, for the vendor library, which wraps some and calls others.
#[doc(hidden)]
pub mod functions {
    pub use super::{generated::*, irregular::*};
}

use std::{
    cell::Cell,
    ffi::c_void,
    io::Write,
    panic::{AssertUnwindSafe, catch_unwind},
    ptr::null,
    sync::{Arc, OnceLock},
};

use self::generated::NAMES;
use super::{Encoder, Gl, INVALID_OPERATION, OUT_OF_MEMORY, context::Inner};

static HANDLER: OnceLock<fn(&crate::GlError)> = OnceLock::new();
static OUT_OF_MEMORY_HANDLER: OnceLock<fn(&str)> = OnceLock::new();

thread_local! {
    /// Null, or a counted reference. It has no destructor, since C programs call GL from destructors of their own.
    static CURRENT: Cell<*const Inner> = const { Cell::new(null()) };
}

fn without_opcode() -> impl Iterator<Item = &'static (&'static str, *const c_void)> {
    counted::ENTRY_POINTS.iter().chain(debug::ENTRY_POINTS)
}

/// The entry point of a command, by any of its names.
pub fn address(name: &str) -> Option<*const c_void> {
    match NAMES.binary_search_by_key(&name, |row| row.0) {
        Ok(row) => Some(generated::address(NAMES[row].1)),
        Err(_) => without_opcode().find(|row| row.0 == name).map(|row| row.1),
    }
}

/// Every name that has an [`address`].
pub fn names() -> impl Iterator<Item = &'static str> {
    NAMES.iter().map(|row| row.0).chain(without_opcode().map(|row| row.0))
}

/// Sets the context that the entry points work on in this thread. That keeps it alive, even past the thread's end.
pub fn make_current(gl: Option<&Gl>) {
    let old = CURRENT.replace(gl.map_or(null(), |gl| Arc::into_raw(gl.0.clone())));
    if !old.is_null() {
        // SAFETY: it came from `into_raw`.
        drop(unsafe { Arc::from_raw(old) });
    }
}

/// Leaves this thread with no current context, and takes no lock and frees nothing: for the child of a `fork`.
pub fn forget_current() {
    CURRENT.set(null());
}

/// Raises `GL_INVALID_OPERATION` in the current context, for a function that is not supported.
pub fn unsupported(name: &str) {
    raise(INVALID_OPERATION, &format!("{name}: telegl does not support it"));
}

/// Raises a GL error in the current context, for a function that a library adds.
pub fn raise(code: u32, message: &str) {
    with_current(|encoder| {
        encoder.raise(code, message);
        Some(())
    });
}

/// Has the errors that [strict mode](Gl::set_strict) finds go to `handler` instead of standard error. It is called
/// before the entry point returns, and may use the context. Only the first handler of a process counts.
pub fn on_error(handler: fn(&crate::GlError)) {
    HANDLER.get_or_init(|| handler);
}

/// Has `handler` told the cause of each `GL_OUT_OF_MEMORY` that the client hears of, perhaps more than once. It must
/// not use any context. Only the first handler of a process counts.
#[doc(hidden)]
pub fn on_out_of_memory(handler: fn(&str)) {
    OUT_OF_MEMORY_HANDLER.get_or_init(|| handler);
}

pub(super) fn note_error(code: u32, message: &str) {
    if code == OUT_OF_MEMORY {
        OUT_OF_MEMORY_HANDLER.get().inspect(|handler| handler(message));
    }
}

/// Runs a command in the current context. The result is zero if there is none, or the command has no result.
#[inline]
fn with_current<R: Default>(work: impl FnOnce(&mut Encoder) -> Option<R>) -> R {
    // SAFETY: it is a counted reference, and no command changes the current context.
    let Some(context) = (unsafe { CURRENT.get().as_ref() }) else { return R::default() };
    let (result, error) = catch_unwind(AssertUnwindSafe(|| context.run(work))).unwrap_or((None, None));
    if let Some(error) = error {
        report(&error);
    }
    result.unwrap_or_default()
}

#[cold]
fn report(error: &crate::GlError) {
    match HANDLER.get() {
        Some(handler) => _ = catch_unwind(|| handler(error)),
        None => _ = writeln!(std::io::stderr(), "telegl: {error}"),
    }
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use telegl_commands::{Op, put};

    use super::*;
    use crate::{
        ContextOptions, Error,
        blocking::Client,
        gl::{CONTEXT_LOST, Session},
    };

    #[test]
    fn a_panic_in_the_middle_of_a_command_loses_the_session() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let client = Client::connect(format!("http://{}", listener.local_addr().unwrap()).as_str()).unwrap();
        let gl = Gl::adopt(&Session::new(&client), &ContextOptions::surfaceless(), Default::default(), None);
        make_current(Some(&gl));
        let result: u32 = with_current(|encoder| {
            encoder.ask_later(|out| {
                put::header(out, Op::Scissor, &[16]);
                panic!("the arguments are never written");
            });
            Some(1)
        });
        assert_eq!((result, irregular::get_error()), (0, CONTEXT_LOST));
        make_current(None);
        assert!(matches!(gl.check(), Err(Error::ContextLost(reason)) if reason.contains("panicked")));
        assert_eq!(gl.session().stats().bytes_sent, 0);
    }
}

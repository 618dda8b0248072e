//! A connection to the keeper of `telegl run`, which holds a session for as long as this stays open.
//!
//! The kernel closes it however the process ends, and at an `exec`.

use std::{
    os::{fd::AsRawFd, unix::net::UnixStream},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use rustix::net::{SendFlags, send};

use crate::{fork::Global, launcher};

/// They are kept here so that a forked child can close its copies, which would outlive the parent.
static OPEN: Global<Vec<(u64, UnixStream)>> = Global::new(Vec::new());

pub struct Lifeline(u64);

impl Lifeline {
    /// Gives the keeper, if there is one, the ticket of a session.
    pub fn open(ticket: &str) -> Option<Self> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let stream = UnixStream::connect(launcher::settings().keeper.as_ref()?).ok()?;
        send(&stream, &[ticket.as_bytes(), b"\0"].concat(), SendFlags::NOSIGNAL).ok()?;
        let number = NEXT.fetch_add(1, Relaxed);
        OPEN.with(|open| open.push((number, stream)));
        Some(Self(number))
    }
}

impl Drop for Lifeline {
    fn drop(&mut self) {
        OPEN.with(|open| open.retain(|(number, _)| *number != self.0));
    }
}

/// Closes the copies that a forked child has. The program may have closed them before, so failing is no fault.
pub fn close_inherited() {
    for (_, stream) in OPEN.with(std::mem::take) {
        // SAFETY: the stream is forgotten, so nothing closes the descriptor again.
        unsafe { libc::close(std::mem::ManuallyDrop::new(stream).as_raw_fd()) };
    }
}

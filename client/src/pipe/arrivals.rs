//! Waiting for replies without holding the pipe, so that other threads can go on using it.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread::Thread,
    time::Duration,
};

use parking_lot::{Condvar, Mutex};

/// How long a wait lasts at most. A session can be given up in ways that its pipe does not see.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// How much of the reply stream has arrived. Whoever reads the socket tells the threads that wait.
#[derive(Default)]
pub(crate) struct Arrivals {
    bytes: Mutex<u64>,
    grown: Condvar,
    waiters: AtomicUsize,
    /// The thread that reads the socket for them.
    pub(super) keeper: OnceLock<Thread>,
}

impl Arrivals {
    pub fn bytes(&self) -> u64 {
        *self.bytes.lock()
    }

    /// Waits until this many bytes have arrived in all, the pipe has ended, or a second has passed.
    pub fn wait_for(&self, total: u64) {
        self.waiters.fetch_add(1, SeqCst);
        self.keeper.get().inspect(|keeper| keeper.unpark());
        self.grown.wait_while_for(&mut self.bytes.lock(), |bytes| *bytes < total, LONGEST_WAIT);
        self.waiters.fetch_sub(1, SeqCst);
    }

    pub(super) fn are_awaited(&self) -> bool {
        self.waiters.load(SeqCst) > 0
    }

    /// `u64::MAX` stands for the end of the pipe.
    pub(super) fn announce(&self, total: u64) {
        if std::mem::replace(&mut *self.bytes.lock(), total) != total {
            self.grown.notify_all();
        }
    }
}

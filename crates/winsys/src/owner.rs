//! The rule that a context or a surface is current on one thread at most.

use std::sync::atomic::{
    AtomicUsize,
    Ordering::{AcqRel, Acquire},
};

/// The thread on which a context or a surface is current.
#[derive(Default)]
pub struct Owner(AtomicUsize);

impl Owner {
    pub fn claim(&self) -> bool {
        self.0.compare_exchange(0, this_thread(), AcqRel, Acquire).map_or_else(|owner| owner == this_thread(), |_| true)
    }

    pub fn is_claimed(&self) -> bool {
        self.0.load(Acquire) != 0
    }

    pub fn release(&self) {
        self.0.compare_exchange(this_thread(), 0, AcqRel, Acquire).ok();
    }
}

fn this_thread() -> usize {
    // SAFETY: it has no preconditions.
    unsafe { libc::pthread_self() as usize }
}

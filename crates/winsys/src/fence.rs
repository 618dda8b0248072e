//! Fences. Each is a GL sync object of the context that made it, which any thread may borrow to wait.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use telegl_client::gl::{ALREADY_SIGNALED, CONDITION_SATISFIED, SYNC_FLUSH_COMMANDS_BIT, SYNC_GPU_COMMANDS_COMPLETE};

use crate::{
    context::Context,
    current,
    error::{Error, Result, require},
    gl,
};

/// A point in a context's commands.
pub struct Fence {
    context: Arc<Context>,
    sync: usize,
    signaled: AtomicBool,
}

impl Fence {
    /// Puts a fence after the commands that the context has been given.
    pub fn new(context: Arc<Context>) -> Result<Self> {
        let sync = current::borrow(&context.gl, || gl::fence_sync(SYNC_GPU_COMMANDS_COMPLETE, 0));
        context.remote.alive()?;
        require(sync != 0, Error::Allocation)?;
        Ok(Self { context, sync, signaled: false.into() })
    }

    /// Keeps the later commands of `waiter` from running before the fence is signalled.
    pub fn order_before(&self, waiter: &Arc<Context>) -> Result {
        // A context runs its own commands in order. Another may be outside the share group, and so cannot name the sync.
        if Arc::ptr_eq(waiter, &self.context) { Ok(()) } else { self.wait(u64::MAX).map(drop) }
    }

    /// Whether it is signalled within this time.
    pub fn wait(&self, nanoseconds: u64) -> Result<bool> {
        if !self.signaled.load(Relaxed) {
            let wait = || gl::client_wait_sync(self.sync, SYNC_FLUSH_COMMANDS_BIT, nanoseconds);
            let outcome = current::borrow(&self.context.gl, wait);
            self.context.remote.alive()?;
            self.signaled.fetch_or(matches!(outcome, ALREADY_SIGNALED | CONDITION_SATISFIED), Relaxed);
        }
        Ok(self.signaled.load(Relaxed))
    }
}

impl Drop for Fence {
    fn drop(&mut self) {
        current::borrow(&self.context.gl, || gl::delete_sync(self.sync));
    }
}

//! The thread that drives a blocking client's connection, and a way to wait for it from anywhere.
//!
//! tokio's own `block_on` panics inside another runtime and in a C program's exit handlers. A library that stands in
//! for GL is called from both.

use std::{
    io, panic,
    pin::pin,
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
    thread::{self, Thread},
};

use tokio::runtime::{Builder, Handle, Runtime};

#[derive(Debug)]
pub(super) struct Driver {
    handle: Handle,
    runtime: Option<Runtime>,
}

impl Driver {
    pub(super) fn start() -> io::Result<Self> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("telegl")
            .on_thread_start(block_signals)
            .enable_all()
            .build()?;
        Ok(Self { handle: runtime.handle().clone(), runtime: Some(runtime) })
    }

    pub(super) fn block_on<T: Send>(&self, future: impl Future<Output = T> + Send) -> T {
        if Handle::try_current().is_err_and(|error| error.is_thread_local_destroyed()) {
            // This thread is exiting and can no longer enter a runtime. A new one can.
            let joined = thread::scope(|scope| scope.spawn(|| self.poll_here(future)).join());
            return joined.unwrap_or_else(|payload| panic::resume_unwind(payload));
        }
        self.poll_here(future)
    }

    fn poll_here<T>(&self, future: impl Future<Output = T>) -> T {
        let _entered = self.handle.enter();
        // Inside another runtime's task, that task's budget would run out and never be renewed.
        let mut future = pin!(tokio::task::unconstrained(future));
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        loop {
            match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(output) => return output,
                Poll::Pending => thread::park(),
            }
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        // A plain drop waits for the thread, and so panics inside another runtime.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// Leaves the program's signals to the program's threads, and keeps a broken connection from raising `SIGPIPE`.
#[allow(unsafe_code)]
pub(crate) fn block_signals() {
    #[cfg(unix)]
    // SAFETY: `sigfillset` initialises the set before anything reads it, and only this thread's mask changes.
    unsafe {
        let mut signals = std::mem::MaybeUninit::uninit();
        libc::sigfillset(signals.as_mut_ptr());
        for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE] {
            libc::sigdelset(signals.as_mut_ptr(), fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, signals.as_ptr(), std::ptr::null_mut());
    }
}

//! Process-wide state that a `fork` never copies half changed, or with its lock held by a thread that is gone.

use std::{
    cell::Cell,
    mem::ManuallyDrop,
    sync::{Mutex, MutexGuard, Once, PoisonError},
};

/// Held during a fork, and during every use of a [`Global`].
static LOCK: Mutex<()> = Mutex::new(());

thread_local! {
    static FORKING: Cell<Option<ManuallyDrop<MutexGuard<'static, ()>>>> = const { Cell::new(None) };
}

/// A value for a `static`. All of them share one lock, which a fork takes.
pub struct Global<T>(Mutex<T>);

impl<T> Global<T> {
    /// Wraps a value.
    pub const fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    /// Lends the value. `body` must not wait for anything, nor use another `Global`.
    pub fn with<R>(&self, body: impl FnOnce(&mut T) -> R) -> R {
        let _all = lock(&LOCK);
        body(&mut lock(&self.0))
    }

    /// As [`with`](Self::with), unless the lock is taken.
    pub(crate) fn try_with<R>(&self, body: impl FnOnce(&mut T) -> R) -> Option<R> {
        let _all = LOCK.try_lock().ok()?;
        Some(body(&mut lock(&self.0)))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has `handler` run in the child of every fork, where it may use any [`Global`].
pub fn on_child(handler: extern "C" fn()) {
    static ONCE: Once = Once::new();
    // SAFETY: the handlers take no arguments. A child runs them in this order, so the lock is free for `handler`.
    unsafe {
        ONCE.call_once(|| _ = libc::pthread_atfork(Some(before_fork), Some(after_fork), Some(after_fork)));
        libc::pthread_atfork(None, None, Some(handler));
    }
}

extern "C" fn before_fork() {
    FORKING.set(Some(ManuallyDrop::new(lock(&LOCK))));
}

extern "C" fn after_fork() {
    drop(FORKING.take().map(ManuallyDrop::into_inner));
}

#[cfg(test)]
mod tests {
    use std::{sync::mpsc, thread, time::Duration};

    use super::*;

    #[test]
    fn a_fork_waits_for_a_change_and_the_child_can_use_the_value() {
        static VALUE: Global<i32> = Global::new(0);
        extern "C" fn add_ten() {
            VALUE.with(|value| *value += 10);
        }
        on_child(add_ten);
        let (started, has_started) = mpsc::channel();
        let changer = thread::spawn(move || {
            VALUE.with(|value| {
                started.send(()).unwrap();
                thread::sleep(Duration::from_millis(50));
                *value = 1;
            });
        });
        has_started.recv().unwrap();
        let mut status = 0;
        // SAFETY: the child only reads the value and exits.
        unsafe {
            match libc::fork() {
                0 => libc::_exit(VALUE.with(|value| *value)),
                child => assert_eq!(libc::waitpid(child, &mut status, 0), child),
            }
        }
        changer.join().unwrap();
        assert_eq!((libc::WEXITSTATUS(status), VALUE.with(|value| *value)), (11, 1));
    }
}

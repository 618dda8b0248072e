//! How much time has passed for the program.
//!
//! A frame adds 1/60 s for every thread. Nothing else would, if a thread could not loop until a clock reaches its
//! deadline. So a thread that keeps waiting and looking, with no frame in between, gets ahead of the others by what it
//! has waited. That depends only on the calls that it makes, and never on how long they took.

use std::{
    cell::Cell,
    ptr,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

pub const SECOND: u64 = 1_000_000_000;
const FRAME: u64 = SECOND.div_ceil(60);

/// A thread is waiting for the clock once it has, in one frame, read it and then slept this many times,
const SLEEPS: u32 = 3;
/// or read it and then waited in any way, for this long in all,
const WAITED: u64 = SECOND / 4;
/// or read it this many times. Python reads it for each lock that it takes, and so thousands of times as it starts.
const READS: u64 = 250_000;
/// From then on, this many reads take a nap of [`NAP`].
const READS_PER_NAP: u64 = 100;
const NAP: u64 = SECOND / 1000;

/// The time of the frame that is being drawn, in nanoseconds.
static FRAME_TIME: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static THREAD: Cell<Thread> = const { Cell::new(Thread::at(0, 0)) };
}

/// What a thread has done since the last frame.
#[derive(Clone, Copy)]
struct Thread {
    frame_time: u64,
    /// Its own time, which is never behind the frame's.
    now: u64,
    reads: u64,
    has_read_since_wait: bool,
    sleeps: u32,
    waited: u64,
    /// The part of that which `now` does not show yet.
    withheld: u64,
}

/// What a wait is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wait {
    /// Time to pass, or input.
    Sleep,
    /// Another thread. Short ones time out by chance, as those for Python's interpreter lock do.
    Lock,
}

impl Thread {
    const fn at(frame_time: u64, now: u64) -> Self {
        Self { frame_time, now, reads: 0, has_read_since_wait: false, sleeps: 0, waited: 0, withheld: 0 }
    }

    fn current() -> Self {
        let (thread, frame_time) = (THREAD.get(), FRAME_TIME.load(Relaxed));
        if thread.frame_time == frame_time { thread } else { Self::at(frame_time, thread.now.max(frame_time)) }
    }
}

/// The time for this thread, in nanoseconds since the start.
pub fn now() -> u64 {
    Thread::current().now
}

/// The same, for the program to see.
pub fn read() -> u64 {
    let mut thread = Thread::current();
    (thread.reads, thread.has_read_since_wait) = (thread.reads + 1, true);
    if thread.reads > READS && thread.reads.is_multiple_of(READS_PER_NAP) {
        // The nap is real, so that a loop which spins until another thread is done does not time out early.
        let nap = libc::timespec { tv_sec: 0, tv_nsec: NAP as _ };
        // SAFETY: the call reads one timespec.
        unsafe { libc::syscall(libc::SYS_nanosleep, &raw const nap, ptr::null::<libc::timespec>()) };
        thread.now += NAP;
    }
    THREAD.set(thread);
    thread.now
}

/// Notes a wait that has run for its whole time.
pub fn timed_out(wait: Wait, nanoseconds: u64) {
    let mut thread = Thread::current();
    // A loop that never looks at the clock is waiting for something else, and for as long as that happens to take.
    if nanoseconds == 0 || !thread.has_read_since_wait {
        return;
    }
    thread.has_read_since_wait = false;
    thread.sleeps = thread.sleeps.saturating_add((wait == Wait::Sleep).into());
    thread.waited += nanoseconds;
    thread.withheld += nanoseconds;
    if thread.sleeps >= SLEEPS || thread.waited >= WAITED {
        (thread.now, thread.withheld) = (thread.now + thread.withheld, 0);
    }
    THREAD.set(thread);
}

/// Starts the next frame: 1/60 s after this one, unless this thread has got further.
pub fn step() {
    let own = now();
    FRAME_TIME.update(Relaxed, Relaxed, |time| own.max(time + FRAME));
}

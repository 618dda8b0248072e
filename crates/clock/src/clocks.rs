//! The functions that tell the time.

use std::ffi::{c_int, c_void};

use libc::{clock_t, clockid_t, time_t, timespec, timeval};

use crate::timeline::{self, SECOND};

/// 2024-01-01 00:00:00 UTC.
///
/// Both starts lie in the real past. So a deadline that reaches the kernel some other way than through this library
/// passes too early, and not years too late.
pub const CALENDAR_START: u64 = 1_704_067_200 * SECOND;
/// Not 0, which programs take for a time that has not been set.
const MONOTONIC_START: u64 = SECOND;

const TIME_UTC: c_int = 1;

/// Where a clock starts, if it is one that is fixed.
pub fn start_of(clock: clockid_t) -> Option<u64> {
    use libc::*;
    match clock {
        CLOCK_REALTIME | CLOCK_REALTIME_COARSE | CLOCK_REALTIME_ALARM | CLOCK_TAI => Some(CALENDAR_START),
        CLOCK_MONOTONIC | CLOCK_MONOTONIC_COARSE | CLOCK_MONOTONIC_RAW | CLOCK_BOOTTIME | CLOCK_BOOTTIME_ALARM => {
            Some(MONOTONIC_START)
        }
        CLOCK_PROCESS_CPUTIME_ID | CLOCK_THREAD_CPUTIME_ID => Some(0),
        _ => None,
    }
}

pub fn to_timespec(nanoseconds: u64) -> timespec {
    timespec { tv_sec: (nanoseconds / SECOND) as _, tv_nsec: (nanoseconds % SECOND) as _ }
}

/// The kernel's own `clock_gettime`. Looking libc's up could allocate, and allocators ask the time.
pub fn real_time(clock: clockid_t, time: Option<&mut timespec>) -> c_int {
    let time = time.map_or(std::ptr::null_mut(), std::ptr::from_mut);
    // SAFETY: the call writes one timespec, and refuses a null pointer.
    unsafe { libc::syscall(libc::SYS_clock_gettime, clock, time) as c_int }
}

#[unsafe(no_mangle)]
extern "C" fn clock_gettime(clock: clockid_t, time: Option<&mut timespec>) -> c_int {
    match (start_of(clock), time) {
        (Some(start), Some(time)) => {
            *time = to_timespec(start + timeline::read());
            0
        }
        (_, time) => real_time(clock, time),
    }
}

#[unsafe(no_mangle)]
extern "C" fn timespec_get(time: Option<&mut timespec>, base: c_int) -> c_int {
    if base == TIME_UTC && clock_gettime(libc::CLOCK_REALTIME, time) == 0 { base } else { 0 }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gettimeofday(time: Option<&mut timeval>, zone: *mut c_void) -> c_int {
    if let Some(time) = time {
        let now = to_timespec(CALENDAR_START + timeline::read());
        *time = timeval { tv_sec: now.tv_sec, tv_usec: now.tv_nsec / 1000 };
    }
    if !zone.is_null() {
        // SAFETY: it is a `struct timezone`, of two ints, which glibc also zeroes.
        unsafe { zone.cast::<c_int>().write_bytes(0, 2) };
    }
    0
}

#[unsafe(no_mangle)]
extern "C" fn time(copy: Option<&mut time_t>) -> time_t {
    let seconds = to_timespec(CALENDAR_START + timeline::read()).tv_sec;
    if let Some(copy) = copy {
        *copy = seconds;
    }
    seconds
}

/// In microseconds, as POSIX has `CLOCKS_PER_SEC`.
#[unsafe(no_mangle)]
extern "C" fn clock() -> clock_t {
    (timeline::read() / 1000) as clock_t
}

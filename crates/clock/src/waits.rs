//! The functions that wait. Each calls libc's, with any deadline moved from the fixed clock to the real one, and tells
//! the timeline if its time ran out.

use std::{
    ffi::{c_char, c_int, c_uint, c_void},
    io, mem,
    sync::atomic::{AtomicPtr, Ordering::Relaxed},
};

use libc::{CLOCK_MONOTONIC, CLOCK_REALTIME, ETIMEDOUT, clockid_t, itimerspec, nfds_t, timespec, timeval};

use crate::{
    clocks::{CALENDAR_START, real_time, start_of, to_timespec},
    timeline::{self, SECOND, Wait},
};

/// An argument that is only passed on.
type Pointer = *mut c_void;

/// Defines functions of libc's. In each body, the name before the colon is the function that was replaced.
///
/// They may unwind, because a thread can be cancelled while it waits.
macro_rules! replace {
    ($($next:ident: fn $name:ident($($argument:ident: $ty:ty),*) -> $result:ty $body:block)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $name($($argument: $ty),*) -> $result {
            static NEXT: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());
            type Next = unsafe extern "C-unwind" fn($($ty),*) -> $result;
            let name = concat!(stringify!($name), "\0").as_ptr().cast();
            // SAFETY: the name ends with a zero, and libc's function of that name has this signature.
            let next: Next = unsafe { mem::transmute(find(&NEXT, name)) };
            // SAFETY: the arguments are the caller's own, but for a copy of a time.
            let $next = |$($argument: $ty),*| unsafe { next($($argument),*) };
            $body
        }
    )*};
}

/// The next definition of a function.
///
/// # Safety
/// `name` is a C string.
unsafe fn find(cache: &AtomicPtr<c_void>, name: *const c_char) -> Pointer {
    let mut function = cache.load(Relaxed);
    if function.is_null() {
        // SAFETY: the caller promises the string. Before 2.36, glibc's `dlsym` would give the obsolete
        // `pthread_cond_timedwait`, so the version of the current one is tried first.
        unsafe {
            function = libc::dlvsym(libc::RTLD_NEXT, name, c"GLIBC_2.3.2".as_ptr());
            if function.is_null() {
                function = libc::dlsym(libc::RTLD_NEXT, name);
            }
        }
        assert!(!function.is_null(), "libc lacks a function that the program calls");
        cache.store(function, Relaxed);
    }
    function
}

/// A time in nanoseconds. There is none for one that libc will refuse, or that is centuries away.
fn nanoseconds(time: &timespec) -> Option<u64> {
    let fraction = u64::try_from(time.tv_nsec).ok().filter(|&fraction| fraction < SECOND)?;
    Some(u64::from(u32::try_from(time.tv_sec).ok()?) * SECOND + fraction)
}

fn length_of(time: Option<&timespec>) -> u64 {
    time.and_then(nanoseconds).unwrap_or(0)
}

fn milliseconds(count: c_int) -> u64 {
    u64::try_from(count).unwrap_or(0) * (SECOND / 1000)
}

/// Passes on the result of a sleep or a poll of this length, which is 0 if its time ran out.
fn slept<T: Default + PartialEq>(length: u64, result: T) -> T {
    if result == T::default() {
        timeline::timed_out(Wait::Sleep, length);
    }
    result
}

/// A deadline on the real clock that is as far away as this one is on the fixed clock, and how far that is.
fn translate(clock: clockid_t, deadline: &timespec) -> Option<(timespec, u64)> {
    let length = nanoseconds(deadline)?.saturating_sub(start_of(clock)? + timeline::now());
    let mut now = to_timespec(0);
    real_time(clock, Some(&mut now));
    Some((to_timespec(nanoseconds(&now)? + length), length))
}

/// The clock of a deadline that comes without one. The two kinds are decades apart.
fn clock_of(deadline: Option<&timespec>) -> clockid_t {
    if length_of(deadline) > CALENDAR_START / 2 { CLOCK_REALTIME } else { CLOCK_MONOTONIC }
}

/// Waits until a deadline of the fixed clock. `call` is given the real one.
fn until(
    wait: Wait,
    clock: clockid_t,
    deadline: Option<&timespec>,
    call: impl FnOnce(Option<&timespec>) -> c_int,
) -> c_int {
    let Some((real, length)) = deadline.and_then(|deadline| translate(clock, deadline)) else { return call(deadline) };
    let result = call(Some(&real));
    let timed_out = match wait {
        Wait::Sleep => result == 0,
        // pthread's functions return the error, and those of semaphores set `errno`.
        Wait::Lock => {
            result == ETIMEDOUT || result == -1 && io::Error::last_os_error().raw_os_error() == Some(ETIMEDOUT)
        }
    };
    if timed_out {
        timeline::timed_out(wait, length);
    }
    result
}

replace! {
    next: fn sleep(seconds: c_uint) -> c_uint {
        slept(u64::from(seconds) * SECOND, next(seconds))
    }
    next: fn usleep(microseconds: c_uint) -> c_int {
        slept(u64::from(microseconds) * 1000, next(microseconds))
    }
    next: fn nanosleep(time: *const timespec, left: Pointer) -> c_int {
        // SAFETY: it is null or a time. It is no reference because `left` may be the same.
        slept(length_of(unsafe { time.as_ref() }), next(time, left))
    }
    next: fn clock_nanosleep(clock: clockid_t, flags: c_int, time: *const timespec, left: Pointer) -> c_int {
        // SAFETY: as in `nanosleep`.
        let copy = unsafe { time.as_ref() }.copied();
        if flags & libc::TIMER_ABSTIME == 0 {
            return slept(length_of(copy.as_ref()), next(clock, flags, time, left));
        }
        until(Wait::Sleep, clock, copy.as_ref(), |real| next(clock, flags, real.map_or(time, std::ptr::from_ref), left))
    }

    next: fn poll(files: Pointer, count: nfds_t, timeout: c_int) -> c_int {
        slept(milliseconds(timeout), next(files, count, timeout))
    }
    next: fn ppoll(files: Pointer, count: nfds_t, timeout: Option<&timespec>, mask: Pointer) -> c_int {
        slept(length_of(timeout), next(files, count, timeout, mask))
    }
    next: fn select(
        count: c_int, read: Pointer, write: Pointer, except: Pointer, timeout: Option<&mut timeval>
    ) -> c_int {
        let time = timeout.as_ref().map(|it| timespec { tv_sec: it.tv_sec, tv_nsec: it.tv_usec.saturating_mul(1000) });
        slept(length_of(time.as_ref()), next(count, read, write, except, timeout))
    }
    next: fn pselect(
        count: c_int, read: Pointer, write: Pointer, except: Pointer, timeout: Option<&timespec>, mask: Pointer
    ) -> c_int {
        slept(length_of(timeout), next(count, read, write, except, timeout, mask))
    }
    next: fn epoll_wait(file: c_int, events: Pointer, count: c_int, timeout: c_int) -> c_int {
        slept(milliseconds(timeout), next(file, events, count, timeout))
    }
    next: fn epoll_pwait(file: c_int, events: Pointer, count: c_int, timeout: c_int, mask: Pointer) -> c_int {
        slept(milliseconds(timeout), next(file, events, count, timeout, mask))
    }

    next: fn pthread_cond_timedwait(condition: Pointer, mutex: Pointer, deadline: Option<&timespec>) -> c_int {
        until(Wait::Lock, clock_of(deadline), deadline, |real| next(condition, mutex, real))
    }
    next: fn pthread_cond_clockwait(
        condition: Pointer, mutex: Pointer, clock: clockid_t, deadline: Option<&timespec>
    ) -> c_int {
        until(Wait::Lock, clock, deadline, |real| next(condition, mutex, clock, real))
    }
    next: fn pthread_mutex_timedlock(mutex: Pointer, deadline: Option<&timespec>) -> c_int {
        until(Wait::Lock, CLOCK_REALTIME, deadline, |real| next(mutex, real))
    }
    next: fn pthread_mutex_clocklock(mutex: Pointer, clock: clockid_t, deadline: Option<&timespec>) -> c_int {
        until(Wait::Lock, clock, deadline, |real| next(mutex, clock, real))
    }
    next: fn sem_timedwait(semaphore: Pointer, deadline: Option<&timespec>) -> c_int {
        until(Wait::Lock, CLOCK_REALTIME, deadline, |real| next(semaphore, real))
    }
    next: fn sem_clockwait(semaphore: Pointer, clock: clockid_t, deadline: Option<&timespec>) -> c_int {
        until(Wait::Lock, clock, deadline, |real| next(semaphore, clock, real))
    }

    next: fn timerfd_settime(file: c_int, flags: c_int, setting: Option<&itimerspec>, old: Pointer) -> c_int {
        // A time of 0 stops the timer.
        let absolute = setting.filter(|it| flags & libc::TFD_TIMER_ABSTIME != 0 && length_of(Some(&it.it_value)) > 0);
        let real = absolute.and_then(|it| {
            Some(itimerspec { it_value: translate(clock_of(Some(&it.it_value)), &it.it_value)?.0, ..*it })
        });
        next(file, flags, real.as_ref().or(setting), old)
    }
}

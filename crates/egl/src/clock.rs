//! Keeps the real clocks for this library under `telegl run --clock fixed`.
//!
//! The linker sends this library's own calls of the functions below to their wrappers, which go to libc past any
//! preloaded library. So our timers run, and our waits do not count as the program's.

use std::{
    ffi::{CStr, c_int, c_void},
    mem,
    sync::atomic::{AtomicPtr, Ordering::Relaxed},
};

/// libc's own definition of a function. It takes no lock, as one could be held for ever in a forked child.
fn in_libc(cache: &AtomicPtr<c_void>, name: &CStr) -> *mut c_void {
    if cache.load(Relaxed).is_null() {
        // SAFETY: both names are C strings, and libc is loaded already.
        let function = unsafe {
            let libc = libc::dlopen(c"libc.so.6".as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
            // Before glibc 2.36, `dlsym` would give the obsolete `pthread_cond_timedwait`.
            let current = libc::dlvsym(libc, name.as_ptr(), c"GLIBC_2.3.2".as_ptr());
            if current.is_null() { libc::dlsym(libc, name.as_ptr()) } else { current }
        };
        assert!(!function.is_null(), "libc has no {name:?}");
        cache.store(function, Relaxed);
    }
    cache.load(Relaxed)
}

macro_rules! wrappers {
    ($($name:literal: fn $wrapper:ident($($argument:ident: $ty:ty),*);)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $wrapper($($argument: $ty),*) -> c_int {
            static REAL: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());
            // SAFETY: this is the function's signature, and the arguments are its caller's.
            unsafe {
                let real: unsafe extern "C-unwind" fn($($ty),*) -> c_int = mem::transmute(in_libc(&REAL, $name));
                real($($argument),*)
            }
        }
    )*};
}

wrappers! {
    c"clock_gettime": fn __wrap_clock_gettime(clock: c_int, time: *mut c_void);
    c"clock_nanosleep": fn __wrap_clock_nanosleep(clock: c_int, flags: c_int, time: *mut c_void, left: *mut c_void);
    c"epoll_wait": fn __wrap_epoll_wait(file: c_int, events: *mut c_void, count: c_int, timeout: c_int);
    c"gettimeofday": fn __wrap_gettimeofday(time: *mut c_void, zone: *mut c_void);
    c"nanosleep": fn __wrap_nanosleep(time: *mut c_void, left: *mut c_void);
    c"poll": fn __wrap_poll(files: *mut c_void, count: libc::nfds_t, timeout: c_int);
    c"pthread_cond_timedwait": fn __wrap_pthread_cond_timedwait(condition: *mut c_void, mutex: *mut c_void, end: *mut c_void);
    c"sem_timedwait": fn __wrap_sem_timedwait(semaphore: *mut c_void, end: *mut c_void);
}

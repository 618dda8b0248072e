//! How the library is linked.

/// The functions that `--clock fixed` replaces and that the library calls. `src/clock.rs` has a wrapper for each.
const REAL_CLOCK: [&str; 8] = [
    "clock_gettime",
    "clock_nanosleep",
    "epoll_wait",
    "gettimeofday",
    "nanosleep",
    "poll",
    "pthread_cond_timedwait",
    "sem_timedwait",
];

fn main() {
    // It stays mapped: libEGL unloads its vendors, and our threads and fork handlers outlive that.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    for function in REAL_CLOCK {
        println!("cargo::rustc-link-arg-cdylib=-Wl,--wrap={function}");
    }
    println!("cargo::rerun-if-changed=build.rs");
}

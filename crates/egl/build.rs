//! How the library is linked.

/// The functions that `--clock fixed` replaces and that the library calls. `src/clock.rs` has a wrapper for each.
const REAL_CLOCK: [&str; 5] = ["clock_gettime", "clock_nanosleep", "epoll_wait", "nanosleep", "poll"];

fn main() {
    // It stays mapped: libEGL unloads its vendors, and our threads and fork handlers outlive that.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    for function in REAL_CLOCK {
        println!("cargo::rustc-link-arg-cdylib=-Wl,--wrap={function}");
    }
    println!("cargo::rerun-if-changed=build.rs");
}

//! glibc's allocator, told to keep what is freed while the worker is busy.
//!
//! A driver allocates and frees whole frames for one command. Left alone, the allocator returns them to the system each
//! time, and the next command pays for thousands of page faults.

/// The largest block that glibc can be told to take from the heap.
#[cfg(target_env = "gnu")]
const LARGEST_KEPT: libc::c_int = 32 << 20;
const PREPARED: usize = 24 << 20;

pub(super) fn keep_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: the process has one thread, and both values are within their documented ranges.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGEST_KEPT);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * LARGEST_KEPT);
    }
}

/// Takes the page faults of a first context and its framebuffer now, which are most of the time that making them takes.
pub(super) fn prepare() {
    drop(std::hint::black_box(vec![1_u8; PREPARED]));
}

pub(super) fn release_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it has no preconditions, and takes the allocator's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

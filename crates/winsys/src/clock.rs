//! `telegl run --clock fixed`: the program's clocks advance at each frame.

use std::{mem, sync::LazyLock};

// SAFETY: the symbol is null, or the function of `telegl-clock`, which has this signature.
static STEP: LazyLock<Option<extern "C" fn()>> =
    LazyLock::new(|| unsafe { mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, c"telegl_clock_step".as_ptr())) });

/// Whether a fixed clock is preloaded.
pub fn is_fixed() -> bool {
    STEP.is_some()
}

/// Tells the fixed clock, if there is one, that a frame has ended.
pub fn step() {
    STEP.inspect(|step| step());
}

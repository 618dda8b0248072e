//! `telegl run --clock fixed`: the program's clocks advance at each frame.

use std::{mem, sync::LazyLock};

/// Tells the fixed clock, if one is preloaded, that a frame has ended.
pub fn step() {
    // SAFETY: the symbol is null, or the function of `telegl-clock`, which has this signature.
    static STEP: LazyLock<Option<extern "C" fn()>> =
        LazyLock::new(|| unsafe { mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, c"telegl_clock_step".as_ptr())) });
    STEP.inspect(|step| step());
}

//! The library that `telegl run --clock fixed` preloads into a program, in place of libc's clocks.
//!
//! The clocks start at a fixed time and step with each presented frame. A wait still takes real time, and a thread that
//! is waiting for a clock to move sees it move: [`timeline`] has the rules.
//!
//! The clocks neither allocate nor lock, as allocators and signal handlers read them. The EGL
//! library keeps the real clocks: its build script lists those of these functions that it would otherwise call.

mod clocks;
mod timeline;
mod waits;

/// Ends a frame. The EGL library looks this up by name.
#[unsafe(no_mangle)]
pub extern "C" fn telegl_clock_step() {
    timeline::step();
}

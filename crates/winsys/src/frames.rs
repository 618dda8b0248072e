//! The process's frames: counting them, and giving `telegl run` those that it wants.

use telegl_launch::{Frame, Report};

use crate::{clock, error::Result, evidence, fork::Global, launcher, stop::stop};

struct Count {
    frames: u64,
    has_surface: bool,
    has_presented: bool,
}

const START: Count = Count { frames: 0, has_surface: false, has_presented: false };
static COUNT: Global<Count> = Global::new(START);

/// Ends a frame of a surface. The first is frame 1, whatever framebuffer objects were read before it.
pub fn end_presented(read: impl FnOnce(u64) -> Result<Frame>) -> Result {
    let is_first = COUNT.with(|count| {
        let is_first = !count.has_presented;
        if is_first {
            (count.frames, count.has_presented) = (0, true);
        }
        is_first
    });
    if is_first && launcher::settings().frames.is_some() {
        launcher::report(&Report::Presents);
    }
    end(read)
}

/// Ends a frame. If it is wanted, `read` is given its number.
pub fn end(read: impl FnOnce(u64) -> Result<Frame>) -> Result {
    clock::step();
    let number = COUNT.with(|count| {
        count.frames += 1;
        count.frames
    });
    if !launcher::wants_frame(number) {
        return evidence::sample_frame(number, || read(number));
    }
    if launcher::deliver(read(number)?).is_break() {
        stop();
    }
    Ok(())
}

/// The number of the frame that is being drawn.
pub fn next() -> u64 {
    COUNT.with(|count| count.frames + 1)
}

pub fn has_presented() -> bool {
    COUNT.with(|count| count.has_presented)
}

pub fn note_surface() {
    COUNT.with(|count| count.has_surface = true);
}

/// Whether the process has ever had a surface that it could swap.
pub fn has_surface() -> bool {
    COUNT.with(|count| count.has_surface)
}

pub fn reset() {
    COUNT.with(|count| *count = START);
}

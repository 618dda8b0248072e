//! The frames of a process that presents no surface, for `--screenshot` and the fixed clock. The server decides what
//! such a frame is, and is asked only while somebody counts.

use std::sync::atomic::Ordering::Relaxed;

use telegl_launch::{Frame, Origin};

use crate::{clock, context::Context, error::Error, frames, launcher};

/// Ends a frame if the context's latest read or finish has ended one on the server.
pub fn notice_frame(context: &Context) {
    if launcher::settings().frames.is_none() && !clock::is_fixed() || frames::has_presented() {
        return;
    }
    let Some(count) = context.gl.offscreen_frame_count() else { return };
    if context.offscreen_frames.swap(count, Relaxed) != count {
        // A read has no way to fail, and a lost session has been logged.
        frames::end(|number| read(context, number).ok_or(Error::Allocation)).ok();
    }
}

fn read(context: &Context, number: u64) -> Option<Frame> {
    if launcher::settings().evidence {
        context.report_error_of(Some(number));
    }
    let (width, height, pixels) = context.gl.read_offscreen_frame()?;
    let (origin, driver) =
        (Origin::Offscreen { may_swap: frames::has_surface() }, context.remote.driver.get()?.clone());
    Some(Frame { number, origin, width, height, driver, pixels, ..Frame::default() })
}

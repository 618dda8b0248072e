//! What a farm would need to explain a failure: the program's GL errors, and a recent frame.
//!
//! It is gathered in every run, since a failure may not come again. So it must cost little.

use std::time::Instant;

use telegl_client::{GlError, gl::Gl};
use telegl_launch::{Frame, Report};

use crate::{error::Result, fork::Global, frames, launcher};

/// How many different errors a process reports.
const MAX_ERRORS: usize = 20;
/// Every frame is read back until this many bytes have been.
const FREE_BYTES: usize = 64 << 20;
/// After that, the program runs this many times as long as a readback took before the next.
const PAUSE_FACTOR: u32 = 10;

struct Gathered {
    errors: Vec<String>,
    frame_bytes: usize,
    pause_until: Option<Instant>,
}

static GATHERED: Global<Gathered> = Global::new(Gathered { errors: Vec::new(), frame_bytes: 0, pause_until: None });

/// Reports an error of this frame, or else of the one that is being drawn, unless it has been reported before.
pub fn note_error(error: &GlError, frame: Option<u64>) {
    if !launcher::settings().evidence {
        return;
    }
    let text = error.to_string();
    let is_new = GATHERED.with(|Gathered { errors, .. }| {
        let is_new = errors.len() < MAX_ERRORS && !errors.contains(&text);
        errors.extend(is_new.then(|| text.clone()));
        is_new
    });
    if is_new {
        launcher::report(&Report::GlError { frame: frame.unwrap_or_else(frames::next), text });
    }
}

/// Reports the error that a context has at its end.
pub fn take_last_error(gl: &Gl) {
    if launcher::settings().evidence {
        // The program may have torn down what its callback uses.
        gl.clear_debug_message_callback();
        gl.collect_error().inspect(|error| note_error(error, None));
    }
}

/// Reports a frame that was not asked for, in case the program never reaches the one that was.
pub fn sample_frame(number: u64, read: impl FnOnce() -> Result<Frame>) -> Result {
    if !launcher::settings().evidence || !launcher::awaits_later_frame(number) {
        return Ok(());
    }
    let start = Instant::now();
    if GATHERED.with(|it| it.pause_until).is_some_and(|end| start < end) {
        return Ok(());
    }
    let frame = read()?;
    let is_sample = GATHERED.with(|it| {
        it.frame_bytes += frame.pixels.len();
        it.frame_bytes > FREE_BYTES
    });
    launcher::report(&Report::Frame(Frame { is_sample, ..frame }));
    let pause_until = is_sample.then(|| Instant::now() + start.elapsed() * PAUSE_FACTOR);
    GATHERED.with(|it| it.pause_until = pause_until);
    Ok(())
}

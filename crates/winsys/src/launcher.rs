//! The `telegl run` that started this process, if one did: what it asked for, and what it is told.

use std::{env, ops::ControlFlow, path::Path, sync::LazyLock};

use telegl_launch::{Frame, Frames, Report, Settings};

pub fn settings() -> &'static Settings {
    static SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::from_env);
    &SETTINGS
}

/// The name that was asked for, or else the program's.
pub fn context_name() -> String {
    let program = || Some(Path::new(&env::args_os().next()?).file_name()?.to_string_lossy().chars().take(64).collect());
    settings().name.clone().or_else(program).unwrap_or_default()
}

pub fn report(report: &Report) {
    if let Some(socket) = &settings().socket {
        // A process that outlives its run has nobody to tell.
        report.send(socket).ok();
    }
}

/// Tells a farm that a trace of this program must be one of GLX.
pub fn note_glx() {
    if settings().evidence {
        report(&Report::UsesGlx);
    }
}

pub fn wants_frame(number: u64) -> bool {
    match &settings().frames {
        None => false,
        Some(Frames::Every) => true,
        Some(Frames::Only(numbers)) => numbers.contains(&number),
    }
}

/// Whether a frame after this one is wanted by its number.
pub fn awaits_later_frame(number: u64) -> bool {
    matches!(&settings().frames, Some(Frames::Only(numbers)) if numbers.last() > Some(&number))
}

/// Reports a frame that is wanted. It breaks if that was the last that the run needs, and the program is to stop.
pub fn deliver(frame: Frame) -> ControlFlow<()> {
    let frame = Report::Frame(frame);
    match settings().socket.as_ref().filter(|_| settings().stop) {
        Some(socket) if !frame.send_and_wait(socket) => return ControlFlow::Break(()),
        Some(_) => {}
        None => report(&frame),
    }
    ControlFlow::Continue(())
}

//! The `telegl run` that started this process, if one did: what it asked for, and what it is told.

use std::{env, path::Path, sync::LazyLock};

use telegl_launch::{Frames, Report, Settings};

use crate::process;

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

/// Counts a presented frame, and says whether it is wanted.
pub fn count_frame() -> bool {
    match settings().frames {
        None => false,
        Some(Frames::Every) => true,
        Some(Frames::Only(number)) => {
            let mut state = process::state();
            state.frames += 1;
            state.frames == number.get()
        }
    }
}

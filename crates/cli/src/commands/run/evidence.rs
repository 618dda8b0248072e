//! What `telegl run --evidence FOLDER` leaves for the farm that started it.

use std::{
    fs, mem,
    path::{Path, PathBuf},
};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use telegl_launch::Driver;

use super::{reports::Reports, screenshots::picture_of};
use crate::retouch::Retouch;

const FILE: &str = "telegl-evidence.json";

#[derive(Default, Serialize, Deserialize)]
pub struct Evidence {
    pub driver: Option<Driver>,
    /// Each with the frame in which it was noticed.
    pub gl_errors: Vec<(u64, String)>,
    /// The number of the frame in [`picture_in`], and whether later ones may have been presented.
    pub last_frame: Option<(u64, bool)>,
    /// Why a program that succeeded left no screenshot.
    pub unsaved: Option<String>,
    /// Whether the program was stopped because its frames were saved.
    pub is_stopped: bool,
    pub uses_glx: bool,
}

pub fn write(folder: &Path, reports: &mut Reports, unsaved: Option<String>) -> anyhow::Result<()> {
    if let Some(frame) = &reports.last_frame {
        picture_of(frame, Retouch::default())?.save(picture_in(folder))?;
    }
    let evidence = Evidence {
        driver: reports.driver.take(),
        gl_errors: mem::take(&mut reports.gl_errors),
        last_frame: reports.last_frame.as_ref().map(|frame| (frame.number, frame.is_sample)),
        unsaved,
        is_stopped: reports.is_stopped,
        uses_glx: reports.uses_glx,
    };
    let file = folder.join(FILE);
    fs::write(&file, serde_json::to_vec(&evidence)?).with_context(|| format!("cannot write {}", file.display()))
}

/// A run that failed early, or was killed, has left none.
pub fn read(folder: &Path) -> Evidence {
    fs::read(folder.join(FILE)).ok().and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default()
}

/// The last frame's file.
pub fn picture_in(folder: &Path) -> PathBuf {
    folder.join("telegl-last-frame.png")
}

//! What is known of the run of a program that was to draw a picture.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The run of the program that was to draw a picture.
///
/// Its files are relative to the folder given to [`Check::evidence_in`](crate::Check::evidence_in).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Run {
    /// The program and its arguments.
    pub command: Vec<String>,
    /// The server of the last attempt.
    pub server: String,
    /// How often the program was started, not counting the [`rerun`](Self::rerun).
    pub attempts: u32,
    /// How long the last attempt took.
    pub seconds: f64,
    /// What the last attempt printed.
    pub output: String,
    /// Why there is no picture, if there is none.
    pub failure: Option<String>,
    /// The driver's `GL_RENDERER`.
    pub renderer: Option<String>,
    /// The driver's `GL_VERSION`.
    pub driver_version: Option<String>,
    /// The program's GL errors, each with its frame, its command and its cause.
    pub gl_errors: Vec<String>,
    /// What the program showed before it failed.
    pub last_frame: Option<LastFrame>,
    /// How a second run went, if there was one because the picture differed.
    pub rerun: Option<Rerun>,
    /// The run's GL calls, as recorded by apitrace.
    pub trace: Option<PathBuf>,
    /// A shell command that runs the program in the same way.
    pub repeat: Option<String>,
}

/// The last frame that was captured of a program that failed. It prints as a caption.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LastFrame {
    /// The picture.
    pub file: PathBuf,
    /// Counted from 1.
    pub number: u64,
    /// Whether later frames may have been presented and not captured.
    pub sampled: bool,
}

/// The result of running a program a second time.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rerun {
    /// It drew this picture.
    Picture(PathBuf),
    /// It drew none, for this reason.
    Failure(String),
}

impl Run {
    /// What helps to explain a red entry, as labels and texts.
    pub(crate) fn facts(&self) -> impl Iterator<Item = (&'static str, String)> {
        let driver = Vec::from_iter([&self.renderer, &self.driver_version].into_iter().flatten().cloned()).join(", ");
        let errors = self.gl_errors.iter().map(|error| ("GL error", error.clone()));
        (errors.chain((!driver.is_empty()).then_some(("driver", driver))))
            .chain(self.trace.iter().map(|file| ("trace", file.to_string_lossy().into_owned())))
            .chain(self.repeat.iter().map(|command| ("repeat", command.clone())))
    }
}

impl LastFrame {
    /// The frame of this number, in this file.
    pub fn new(file: PathBuf, number: u64, sampled: bool) -> Self {
        Self { file, number, sampled }
    }
}

impl fmt::Display for LastFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "frame {}, the last {}", self.number, if self.sampled { "captured" } else { "presented" })
    }
}

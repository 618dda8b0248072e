//! One picture to check, and what is known of it beforehand.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::run::Run;
use crate::tolerance::Tolerance;

/// One picture to check.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) name: String,
    pub(crate) file: PathBuf,
    pub(crate) baseline: PathBuf,
    pub(crate) tolerance: Tolerance,
    pub(crate) run: Option<Run>,
    pub(crate) recorded: Option<Digests>,
    needs_same_baseline: bool,
}

/// The SHA-256 of the two files of an entry, in hexadecimal. A file that is not there has none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Digests {
    /// Of the baseline.
    pub baseline: Option<String>,
    /// Of the new picture.
    pub new: Option<String>,
}

impl Case {
    /// The picture at the relative path `file` in both folders.
    pub fn new(file: PathBuf, tolerance: Tolerance) -> Self {
        let (name, baseline) = (file.to_string_lossy().into_owned(), file.clone());
        Self { name, file, baseline, tolerance, run: None, recorded: None, needs_same_baseline: false }
    }

    /// Gives the baseline a path of its own below the folder of baselines.
    #[must_use]
    pub fn baseline(self, baseline: PathBuf) -> Self {
        Self { baseline, ..self }
    }

    /// Names the case, and tells of the run that was to draw it.
    #[must_use]
    pub fn drawn_by(self, name: String, run: Run) -> Self {
        Self { name, run: Some(run), ..self }
    }

    /// Says which files an earlier check of the same run found. The case fails as stale if the new picture is another.
    #[must_use]
    pub fn recorded(self, digests: Option<Digests>) -> Self {
        Self { recorded: digests, ..self }
    }

    /// Also fails the case as stale if it differs from a baseline that is not the [recorded](Self::recorded) one.
    #[must_use]
    pub fn needs_same_baseline(self) -> Self {
        Self { needs_same_baseline: true, ..self }
    }

    pub(crate) fn is_outdated_by(&self, found: &Digests) -> bool {
        self.needs_same_baseline && self.recorded.as_ref().is_some_and(|recorded| recorded.baseline != found.baseline)
    }
}

impl Digests {
    pub(crate) fn of(baseline: Option<&[u8]>, new: Option<&[u8]>) -> Self {
        let [baseline, new] = [baseline, new].map(|bytes| Some(format!("{:x}", Sha256::digest(bytes?))));
        Self { baseline, new }
    }
}

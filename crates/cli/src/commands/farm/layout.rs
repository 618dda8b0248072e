//! The output folder of a run: what lies where in it.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};
use telegl_compare::{Check, place_inside};

use super::suite::{Entry, Suite, file_of};

/// The pictures that are checked.
pub const NEW: &str = "new";
/// What a second run drew of a picture that differed.
pub const RERUNS: &str = "reruns";
/// What a program showed before it failed.
pub const LAST_FRAMES: &str = "last-frames";
pub const TRACES: &str = "traces";
/// The JSON report, by which a folder is known to hold a finished run.
pub const RECORD: &str = "report.json";

pub struct Layout {
    root: PathBuf,
}

impl Layout {
    /// The folder for a new run.
    pub fn create(root: &Path, suite: &Suite) -> anyhow::Result<Self> {
        let new = root.join(NEW);
        fs::create_dir_all(&new).with_context(|| format!("cannot create {}", new.display()))?;
        Self::existing(root, suite)
    }

    /// Refuses a folder whose pictures would go over the baselines, which would lose them and make every entry pass.
    pub fn existing(root: &Path, suite: &Suite) -> anyhow::Result<Self> {
        for folder in [NEW, RERUNS, LAST_FRAMES].map(|name| root.join(name)) {
            let real = [&suite.baselines, &folder].map(fs::canonicalize);
            let inside = matches!(real, [Ok(baselines), Ok(folder)] if baselines.starts_with(&folder));
            ensure!(!inside, "the baselines cannot be in {}, where the new pictures go", folder.display());
        }
        Ok(Self { root: root.into() })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    /// A check of the new pictures.
    pub fn check(&self, suite: &Suite) -> Check {
        Check::new(&suite.baselines, self.path(NEW)).evidence_in(&self.root)
    }

    /// The absolute path of a file in one of the folders, with the folders on the way made.
    pub fn place(&self, folder: &str, file: &Path) -> io::Result<PathBuf> {
        place_inside(&self.path(folder), file)
    }

    /// The same, with any file that was there removed.
    pub fn clear(&self, folder: &str, file: &Path) -> io::Result<PathBuf> {
        let place = self.place(folder, file)?;
        remove(&place).map(|()| place)
    }

    /// Removes a file of one of the folders, if it is there.
    pub fn discard(&self, folder: &str, file: &Path) -> io::Result<()> {
        if self.path(folder).join(file).is_file() { self.clear(folder, file).map(drop) } else { Ok(()) }
    }

    /// Removes what an earlier run left to explain this entry.
    pub fn discard_evidence(&self, entry: &Entry) -> io::Result<()> {
        entry.pictures().iter().try_for_each(|picture| self.discard(RERUNS, &file_of(picture)))?;
        self.discard(LAST_FRAMES, &file_of(&entry.name))?;
        self.discard(TRACES, &trace_of(&entry.name))
    }

    /// Marks the run as unfinished, so that an earlier one's report is never taken for that of the pictures to come.
    pub fn begin(&self) -> anyhow::Result<()> {
        let record = self.path(RECORD);
        remove(&record).with_context(|| format!("cannot remove {}", record.display()))
    }
}

/// An entry's path below [`TRACES`].
pub fn trace_of(entry: &str) -> PathBuf {
    format!("{entry}.trace").into()
}

/// Removes a file, if it is there.
pub fn remove(file: &Path) -> io::Result<()> {
    match fs::remove_file(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

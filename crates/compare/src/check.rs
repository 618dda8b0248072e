//! Comparing a folder of new pictures with a folder of baselines.

use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, io};

use rayon::prelude::*;
use serde::Serialize;

use crate::comparison::Comparison;
use crate::load::{LoadError, LoadFault, read_file};
use crate::picture::Picture;
use crate::report::{Entry, Report, Status, Views};
use crate::tolerance::Tolerance;

/// Once a report holds this many bytes of pictures, further ones are scaled down, so that a browser can still open it.
const FULL_SIZE_BUDGET: usize = 64 << 20;

/// A comparison of two folders, ready to run.
#[derive(Clone, Debug)]
pub struct Check {
    baselines: PathBuf,
    new: PathBuf,
    keep_pictures: bool,
}

/// One picture to check.
#[derive(Clone, Debug)]
pub struct Case {
    name: String,
    file: PathBuf,
    tolerance: Tolerance,
    run: Option<Run>,
}

/// The run of the program that was to draw a picture.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// The program and its arguments.
    pub command: Vec<String>,
    /// The server of the last attempt.
    pub server: String,
    /// How often the program was started.
    pub attempts: u32,
    /// How long the last attempt took.
    pub seconds: f64,
    /// What the last attempt printed.
    pub output: String,
    /// Why there is no picture, if there is none.
    pub failure: Option<String>,
}

impl Case {
    /// The picture at the relative path `file` in both folders.
    pub fn new(file: PathBuf, tolerance: Tolerance) -> Self {
        Self { name: file.to_string_lossy().into_owned(), file, tolerance, run: None }
    }

    /// Names the case, and tells of the run that was to draw it.
    #[must_use]
    pub fn drawn_by(self, name: String, run: Run) -> Self {
        Self { name, run: Some(run), ..self }
    }
}

impl Check {
    /// A check of the folder `new` against the folder `baselines`.
    pub fn new(baselines: impl Into<PathBuf>, new: impl Into<PathBuf>) -> Self {
        Self { baselines: baselines.into(), new: new.into(), keep_pictures: false }
    }

    /// Keeps the pictures that [`Report::to_html`] shows.
    #[must_use]
    pub fn keep_pictures(self, keep: bool) -> Self {
        Self { keep_pictures: keep, ..self }
    }

    /// Checks the cases in parallel. A file that cannot be read spoils only its own entry.
    pub fn run(self, cases: &[Case]) -> Report {
        let mut entries = Vec::with_capacity(cases.len());
        let mut kept = 0;
        // The budget is looked at between batches, so that which pictures get scaled does not depend on timing.
        for batch in cases.chunks(if self.keep_pictures { 16 } else { usize::MAX }) {
            let checked: Vec<Entry> =
                batch.par_iter().with_max_len(1).map(|case| self.check(case, kept < FULL_SIZE_BUDGET)).collect();
            kept += checked.iter().map(|entry| entry.views.bytes()).sum::<usize>();
            entries.extend(checked);
        }
        entries.sort_by_key(|entry| entry.status);
        Report { baselines: self.baselines, new: self.new, entries }
    }

    fn check(&self, case: &Case, full_size: bool) -> Entry {
        let started = Instant::now();
        let mut entry = Entry::new(case.name.clone(), case.file.clone(), case.run.clone());
        match case.run.as_ref().and_then(|run| run.failure.clone()) {
            Some(failure) => entry.conclude(Status::Failed, failure),
            None => {
                if let Err(error) = self.compare(case, &mut entry, full_size) {
                    entry.conclude(Status::Unreadable, error.to_string());
                }
            }
        }
        entry.seconds = started.elapsed().as_secs_f64() + case.run.as_ref().map_or(0.0, |run| run.seconds);
        entry
    }

    fn compare(&self, case: &Case, entry: &mut Entry, full_size: bool) -> Result<(), LoadError> {
        let (baseline_path, new_path) = (self.baselines.join(&case.file), self.new.join(&case.file));
        let new_bytes = read_if_there(&new_path)?;
        let new = new_bytes.as_deref().map(|bytes| decode(&new_path, bytes)).transpose()?;
        entry.warnings.extend(new.as_ref().and_then(blankness));
        // From here on only the baseline can be at fault, and accepting mends that.
        entry.acceptable = true;

        let baseline_bytes = read_if_there(&baseline_path)?;
        let decoded = (baseline_bytes.as_deref().filter(|_| baseline_bytes != new_bytes))
            .map(|bytes| decode(&baseline_path, bytes))
            .transpose()?;
        let baseline = baseline_bytes.and(decoded.as_ref().or(new.as_ref()));

        let (baseline, new) = match (baseline, new.as_ref()) {
            (Some(baseline), Some(new)) => (baseline, new),
            (None, None) => {
                entry.acceptable = false;
                return Err(LoadError::new(&new_path, LoadFault::Io(io::ErrorKind::NotFound.into())));
            }
            (baseline, new) => {
                match new {
                    Some(_) => entry.conclude(Status::New, "there is no baseline".into()),
                    None => entry.conclude(Status::Missing, "there is a baseline, but no new picture".into()),
                }
                if self.keep_pictures {
                    entry.views = Views::of(baseline, new, None, full_size);
                }
                return Ok(());
            }
        };

        let comparison = Comparison::of(baseline, new, &case.tolerance);
        let summary = comparison.summary();
        entry.conclude(if summary.passed { Status::Passed } else { Status::Changed }, summary.headline());
        entry.acceptable = !summary.passed;
        if summary.compared_pixels == 0 {
            entry.warnings.push("the ignored regions cover the whole picture".into());
        }
        if self.keep_pictures && summary.passed {
            entry.views = Views::thumbnail(new);
        } else if self.keep_pictures {
            entry.views = Views::of(Some(baseline), Some(new), Some(&comparison.diff_picture()), full_size);
        }
        entry.comparison = Some(summary.clone());
        Ok(())
    }
}

fn read_if_there(path: &Path) -> Result<Option<Vec<u8>>, LoadError> {
    let read = match fs::metadata(path) {
        // Opening a pipe would wait for a writer.
        Ok(metadata) if !metadata.is_file() => Err(io::Error::other("it is not a regular file").into()),
        Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => return Ok(None),
        _ => read_file(path),
    };
    read.map(Some).map_err(|fault| LoadError::new(path, fault))
}

fn decode(path: &Path, bytes: &[u8]) -> Result<Picture, LoadError> {
    Picture::decode(bytes).map_err(|fault| LoadError::new(path, fault))
}

/// A warning if the picture shows nothing, which more often means a broken program than a plain scene.
fn blankness(picture: &Picture) -> Option<String> {
    let (bytes, size) = (picture.image.as_bytes(), usize::from(picture.image.color().bytes_per_pixel()));
    if bytes[size..] == bytes[..bytes.len() - size] {
        let pixel = Picture::new(picture.image.crop_imm(0, 0, 1, 1));
        let hex: String = pixel.to_rgba8().iter().map(|sample| format!("{sample:02x}")).collect();
        return Some(format!("the picture is one flat colour, #{hex}"));
    }
    let alpha = size - size / picture.channels();
    let invisible = picture.image.has_alpha() && bytes.chunks(size).all(|pixel| pixel[alpha..].iter().all(|&b| b == 0));
    invisible.then(|| "every pixel has alpha 0, so viewers show nothing; capture it as opaque".into())
}

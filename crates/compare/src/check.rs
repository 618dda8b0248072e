//! Comparing a folder of new pictures with a folder of baselines.

use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, io};

use rayon::prelude::*;
use serde::Serialize;

use crate::load::{ImageFile, LoadError, LoadFault, read_file};
use crate::pair::FilePair;
use crate::picture::Picture;
use crate::report::{Budget, Detail, Entry, Report, Status, Views};
use crate::tolerance::Tolerance;

/// A comparison of two folders, ready to run.
#[derive(Clone, Debug)]
pub struct Check {
    baselines: PathBuf,
    new: PathBuf,
    keep_pictures: bool,
    ignored: Vec<PathBuf>,
}

/// One picture to check.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) name: String,
    pub(crate) file: PathBuf,
    pub(crate) baseline: PathBuf,
    tolerance: Tolerance,
    pub(crate) run: Option<Run>,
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
        Self { name: file.to_string_lossy().into_owned(), baseline: file.clone(), file, tolerance, run: None }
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
}

impl Check {
    /// A check of the folder `new` against the folder `baselines`.
    pub fn new(baselines: impl Into<PathBuf>, new: impl Into<PathBuf>) -> Self {
        Self { baselines: baselines.into(), new: new.into(), keep_pictures: false, ignored: Vec::new() }
    }

    /// Keeps the pictures that [`Report::to_html`] shows.
    #[must_use]
    pub fn keep_pictures(self, keep: bool) -> Self {
        Self { keep_pictures: keep, ..self }
    }

    /// Names the files that are not checked because they are not images, for the report to count.
    #[must_use]
    pub fn ignoring(self, files: impl IntoIterator<Item = PathBuf>) -> Self {
        Self { ignored: files.into_iter().collect(), ..self }
    }

    /// Checks the cases in parallel. A file that cannot be read spoils only its own entry.
    pub fn run(self, cases: &[Case]) -> Report {
        let mut entries = Vec::with_capacity(cases.len());
        let mut budget = if self.keep_pictures { Budget::default() } else { Budget::SPENT };
        // The budget is spent in the order of the cases, so that which pictures get scaled does not depend on timing.
        for batch in cases.chunks(if self.keep_pictures { 16 } else { usize::MAX }) {
            let detail = budget.detail();
            let checked: Vec<Entry> = batch.par_iter().with_max_len(1).map(|case| self.check(case, detail)).collect();
            for (case, mut entry) in batch.iter().zip(checked) {
                let mut detail = detail;
                while !budget.admit(&entry, detail) {
                    detail = budget.detail();
                    entry = self.check(case, detail);
                }
                entries.push(entry);
            }
        }
        entries.sort_by_key(|entry| entry.status);
        Report {
            baselines: self.baselines,
            new: self.new,
            entries,
            ignored: self.ignored,
            is_abridged: self.keep_pictures && budget.has_left_out(),
        }
    }

    fn check(&self, case: &Case, detail: Detail) -> Entry {
        let started = Instant::now();
        let mut entry = Entry::new(case);
        match case.run.as_ref().and_then(|run| run.failure.clone()) {
            Some(failure) => entry.conclude(Status::Failed, failure),
            None => {
                if let Err(error) = self.compare(case, &mut entry, detail) {
                    entry.conclude(Status::Unreadable, error.to_string());
                }
            }
        }
        entry.seconds = started.elapsed().as_secs_f64() + case.run.as_ref().map_or(0.0, |run| run.seconds);
        entry
    }

    fn compare(&self, case: &Case, entry: &mut Entry, detail: Detail) -> Result<(), LoadError> {
        let (baseline_path, new_path) = (self.baselines.join(&case.baseline), self.new.join(&case.file));
        let new = read_if_there(&new_path)?.map(|bytes| ImageFile::decode(&new_path, bytes)).transpose()?;
        if new.is_none() && fs::symlink_metadata(&baseline_path).is_err() {
            return Err(LoadError::new(&new_path, LoadFault::Io(io::ErrorKind::NotFound.into())));
        }
        entry.warnings.extend(new.as_ref().and_then(|new| blankness(&new.first)));
        let compared = compare_with_baseline(&baseline_path, new.as_ref(), &case.tolerance, entry, detail);
        // Accepting mends a baseline that is at fault, but only with a file whose every frame is whole.
        entry.acceptable = entry.status != Status::Passed;
        if entry.comparison.is_none() {
            let whole = new.iter().flat_map(ImageFile::later_frames).try_for_each(|frame| frame.map(drop));
            whole.inspect_err(|_| entry.acceptable = false)?;
        }
        compared
    }
}

/// Gives the entry its verdict.
fn compare_with_baseline(
    path: &Path,
    new: Option<&ImageFile>,
    tolerance: &Tolerance,
    entry: &mut Entry,
    detail: Detail,
) -> Result<(), LoadError> {
    let decoded;
    let baseline = match read_if_there(path)? {
        None => None,
        Some(bytes) if new.is_some_and(|new| new.bytes == bytes) => new,
        Some(bytes) => {
            decoded = ImageFile::decode(path, bytes)?;
            Some(&decoded)
        }
    };
    let (Some(baseline), Some(new)) = (baseline, new) else {
        match new {
            Some(_) => entry.conclude(Status::New, "there is no baseline".into()),
            None => entry.conclude(Status::Missing, "there is a baseline, but no new picture".into()),
        }
        entry.views = Views::of(baseline.map(|file| &file.first), new.map(|file| &file.first), detail);
        return Ok(());
    };

    let pair = FilePair::of(baseline, new, tolerance)?;
    let comparison = pair.comparison();
    let summary = comparison.summary();
    entry.conclude(if summary.passed { Status::Passed } else { Status::Changed }, summary.headline());
    if summary.compared_pixels == 0 {
        entry.warnings.push("the ignored regions cover the whole picture".into());
    }
    entry.views = if summary.passed {
        Views::thumbnail(&new.first, detail)
    } else {
        Views::with_diff(&pair, &comparison, detail)
    };
    entry.comparison = Some(summary.clone());
    Ok(())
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

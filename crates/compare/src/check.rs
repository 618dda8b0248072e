//! Comparing a folder of new pictures with a folder of baselines.

use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, io};

use rayon::prelude::*;

use crate::case::{Case, Digests};
use crate::load::{ImageFile, LoadError, read_file};
use crate::pair::FilePair;
use crate::picture::Picture;
use crate::report::{Budget, Detail, Entry, Report, Status, Views};
use crate::run::Rerun;

/// A comparison of two folders, ready to run.
#[derive(Clone, Debug)]
pub struct Check {
    baselines: PathBuf,
    new: PathBuf,
    keep_pictures: bool,
    ignored: Vec<PathBuf>,
    evidence: PathBuf,
}

impl Check {
    /// A check of the folder `new` against the folder `baselines`.
    pub fn new(baselines: impl Into<PathBuf>, new: impl Into<PathBuf>) -> Self {
        Self {
            baselines: baselines.into(),
            new: new.into(),
            keep_pictures: false,
            ignored: Vec::new(),
            evidence: PathBuf::new(),
        }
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

    /// Names the folder below which the files of each [`Run`](crate::Run) lie.
    #[must_use]
    pub fn evidence_in(self, folder: impl Into<PathBuf>) -> Self {
        Self { evidence: folder.into(), ..self }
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
            Some(failure) => {
                entry.conclude(Status::Failed, failure);
                let last = case.run.as_ref().and_then(|run| run.last_frame.as_ref()).filter(|_| self.keep_pictures);
                let last = last.and_then(|frame| open_if_there(&self.evidence.join(&frame.file)).ok()?);
                entry.views = Views::of(None, last.as_ref().map(|file| &file.first), detail);
            }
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
        let new = open_if_there(&new_path)?;
        // A program's picture that has gone astray must not count as missing, or accepting would remove its baseline.
        if new.is_none() && (case.run.is_some() || fs::symlink_metadata(&baseline_path).is_err()) {
            return Err(LoadError::new(
                &new_path,
                io::Error::new(io::ErrorKind::NotFound, "there is no such file").into(),
            ));
        }
        entry.warnings.extend(new.as_ref().and_then(|new| blankness(&new.first)));
        let baseline = read_if_there(&baseline_path);
        if case.run.is_some() {
            let old_bytes = baseline.as_ref().ok().and_then(Option::as_deref);
            let found = entry.sha256.insert(Digests::of(old_bytes, new.as_ref().map(|new| &new.bytes[..])));
            if case.recorded.as_ref().is_some_and(|recorded| recorded.new != found.new) {
                entry.conclude(Status::Failed, format!("{} is stale: the run drew another", new_path.display()));
                return Ok(());
            }
        }

        let compared =
            baseline.and_then(|bytes| self.compare_files(case, (&baseline_path, bytes), new.as_ref(), entry, detail));
        // Accepting mends a baseline that is at fault, but only with a file whose every frame is whole.
        if entry.comparison.is_none() {
            new.iter().flat_map(ImageFile::later_frames).try_for_each(|frame| frame.map(drop))?;
        }
        entry.acceptable = !matches!(entry.status, Status::Passed | Status::Flaky);
        if entry.status == Status::Changed && entry.sha256.as_ref().is_some_and(|found| case.is_outdated_by(found)) {
            entry.conclude(Status::Failed, "the picture is stale: its baseline has changed since the run".into());
            (entry.acceptable, entry.comparison, entry.views) = (false, None, Views::default());
        }
        compared
    }

    /// Gives the entry its verdict, from a baseline that has been read and a new file that has been decoded.
    fn compare_files(
        &self,
        case: &Case,
        (path, bytes): (&Path, Option<Vec<u8>>),
        new: Option<&ImageFile>,
        entry: &mut Entry,
        detail: Detail,
    ) -> Result<(), LoadError> {
        let decoded;
        let baseline = match bytes {
            None => None,
            Some(bytes) if new.is_some_and(|new| new.bytes == bytes) => new,
            Some(bytes) => {
                decoded = ImageFile::decode(path, bytes)?;
                Some(&decoded)
            }
        };
        match (baseline, new) {
            (Some(baseline), Some(new)) => {
                let pair = FilePair::of(baseline, new, &case.tolerance)?;
                let comparison = pair.comparison();
                let summary = comparison.summary();
                entry.conclude(if summary.passed { Status::Passed } else { Status::Changed }, summary.headline());
                if summary.compared_pixels == 0 {
                    entry.warnings.push("the ignored regions cover the whole picture".into());
                }
                entry.views = match summary.passed {
                    true => Views::thumbnail(&new.first, detail),
                    false => Views::with_diff(&pair, &comparison, detail),
                };
                entry.comparison = Some(summary.clone());
            }
            (baseline, new) => {
                match new {
                    Some(_) => entry.conclude(Status::New, "there is no baseline".into()),
                    None => entry.conclude(Status::Missing, "there is a baseline, but no new picture".into()),
                }
                entry.views = Views::of(baseline.map(|file| &file.first), new.map(|file| &file.first), detail);
            }
        }
        let rerun = case.run.as_ref().and_then(|run| run.rerun.as_ref()).filter(|_| entry.status != Status::Passed);
        if let (Some(rerun), Some(new)) = (rerun, new) {
            let disagreement = self.disagreement(case, rerun, baseline, new, entry, detail);
            if let Some(how) = disagreement.unwrap_or_else(|error| Some(format!("left no picture: {error}"))) {
                entry.conclude(Status::Flaky, format!("{}; a second run {how}", entry.message));
            }
        }
        Ok(())
    }

    /// How the second run disagreed with the first, if it did.
    fn disagreement(
        &self,
        case: &Case,
        rerun: &Rerun,
        baseline: Option<&ImageFile>,
        first: &ImageFile,
        entry: &mut Entry,
        detail: Detail,
    ) -> Result<Option<String>, LoadError> {
        let second = match rerun {
            Rerun::Picture(file) => ImageFile::open(self.evidence.join(file))?,
            Rerun::Failure(failure) => return Ok(Some(format!("failed: {failure}"))),
        };
        let pair = FilePair::of(first, &second, &case.tolerance)?;
        let comparison = pair.comparison();
        let with_baseline = baseline.map(|baseline| FilePair::of(baseline, &second, &case.tolerance)).transpose()?;
        let how = if with_baseline.is_some_and(|pair| pair.comparison().summary().passed) {
            "passed"
        } else if comparison.summary().passed {
            return Ok(None);
        } else {
            "drew yet another picture"
        };
        entry.rerun_views = Views::with_diff(&pair, &comparison, detail);
        entry.rerun_comparison = Some(comparison.summary().clone());
        Ok(Some(how.into()))
    }
}

fn open_if_there(path: &Path) -> Result<Option<ImageFile>, LoadError> {
    read_if_there(path)?.map(|bytes| ImageFile::decode(path, bytes)).transpose()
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

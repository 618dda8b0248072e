//! `telegl check`.

use std::{fs, path::PathBuf, process::ExitCode};

use anyhow::{Context, ensure};
use telegl_compare::{Case, Check, Listing, Report, Status, Tolerance, pair_names, write_atomically};

use super::diff::{DIFFERENT, ToleranceArgs, print};
use crate::COULD_NOT_COMPARE;

/// Compare a folder of images with its baselines
///
/// Images are paired by their paths below the two folders. The exit status is 0 if all are the same, 1 if any is
/// changed, new or missing, and 2 if any could not be compared.
#[derive(clap::Args)]
pub struct Args {
    /// The folder of expected images
    baselines: PathBuf,
    /// The folder of images to judge
    new: PathBuf,
    /// Accept the changes: copy changed and new images to the baselines, and remove the baselines of missing ones
    #[arg(long)]
    update: bool,
    #[command(flatten)]
    tolerance: ToleranceArgs,
    #[command(flatten)]
    reports: Reports,
}

/// Where the reports go.
#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
pub struct Reports {
    /// Write a page for review, with its pictures inside it
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Write JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write a summary in Markdown, for a pull request
    #[arg(long, value_name = "FILE")]
    pub markdown: Option<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Args { baselines, new, update, tolerance, reports } = args;
    let new_files = Listing::of(&new, &baselines)?;
    let mut old_files = if baselines.exists() {
        Listing::of(&baselines, &new)?
    } else {
        ensure!(update, "the folder {} does not exist; --update makes the first baselines", baselines.display());
        Listing::default()
    };
    // No images at all means a wrong path or a failed render, and accepting that would remove every baseline.
    ensure!(
        !new_files.images.is_empty() || !(update || old_files.images.is_empty()),
        "there are no images in {}",
        new.display()
    );

    // A file that is an image on one side only is checked too, and found unreadable on the other.
    let mut ignored = &new_files.others | &old_files.others;
    ignored.retain(|name| !new_files.images.contains(name) && !old_files.images.contains(name));
    let names = Vec::from_iter(new_files.images);
    let partners = pair_names(&names, &mut old_files.images);
    let mut pairs =
        Vec::from_iter(names.into_iter().zip(partners).chain(old_files.images.into_iter().map(|it| (it, None))));
    pairs.sort();

    let tolerance = Tolerance::from(tolerance);
    let case = |(name, partner): (PathBuf, Option<PathBuf>)| {
        Case::new(name.clone(), tolerance.clone()).baseline(partner.unwrap_or(name))
    };
    let cases = Vec::from_iter(pairs.into_iter().map(case));
    judge(Check::new(baselines, new).ignoring(ignored), &cases, update, &reports, None)
}

/// Runs a check, accepts its changes if asked to, and reports on it. `record` gets the JSON in any case.
pub fn judge(
    check: Check,
    cases: &[Case],
    update: bool,
    reports: &Reports,
    record: Option<PathBuf>,
) -> anyhow::Result<ExitCode> {
    keep_freed_pictures();
    let mut report = check.keep_pictures(reports.html.is_some()).run(cases);
    let accepted = if update { report.accept() } else { Ok(()) };
    print(&report)?;
    reports.write(&report, record)?;
    accepted?;

    let unreadable = |entry: &&telegl_compare::Entry| entry.status == Status::Unreadable && !entry.accepted;
    Ok(match report.entries().iter().find(unreadable) {
        Some(entry) => {
            eprintln!("telegl: {}", entry.message.replace(char::is_control, "\u{fffd}"));
            COULD_NOT_COMPARE.into()
        }
        None if report.is_green() => ExitCode::SUCCESS,
        None => DIFFERENT.into(),
    })
}

/// Stops glibc from giving each picture's memory back to the system, as faulting it in again costs as much as decoding.
/// By mallopt(3), freeing one block of up to 32 MiB raises the allocator's thresholds to fit blocks of that size.
fn keep_freed_pictures() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity((32 << 20) - (64 << 10))));
}

impl Reports {
    fn write(&self, report: &Report, record: Option<PathBuf>) -> anyhow::Result<()> {
        let write = |path: &Option<PathBuf>, form: fn(&Report) -> String| {
            let Some(path) = path else { return Ok(()) };
            (path.parent().map_or(Ok(()), fs::create_dir_all))
                .and_then(|()| write_atomically(path, form(report).as_bytes()))
                .with_context(|| format!("cannot write {}", path.display()))
        };
        write(&record, Report::to_json)?;
        write(&self.json, Report::to_json)?;
        write(&self.junit, Report::to_junit)?;
        write(&self.markdown, Report::to_markdown)?;
        write(&self.html, Report::to_html)?;
        if let Some(path) = &self.html {
            print(format_args!("report: {}", path.display()))?;
        }
        Ok(())
    }
}

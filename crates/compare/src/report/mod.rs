//! The outcome of a check, and its forms: text, JSON, JUnit XML, Markdown and HTML.

mod budget;
mod html;
mod junit;
mod markdown;
mod views;

use std::cmp::Ordering;
use std::fmt::{self, Write};
use std::path::PathBuf;

pub(crate) use budget::{Budget, Detail};
use serde::Serialize;
pub(crate) use views::Views;

use crate::case::{Case, Digests};
use crate::run::Run;
use crate::summary::Summary;

/// How one picture fared. Statuses compare in the order of reports: the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// One of the two files could not be read.
    Unreadable,
    /// The program that was to draw the picture did not.
    Failed,
    /// The picture differs from its baseline by more than the tolerance.
    Changed,
    /// There is a baseline and no new picture.
    Missing,
    /// There is a new picture and no baseline.
    New,
    /// The picture matches its baseline.
    Passed,
    /// The picture differs from its baseline, and a second run of the program disagreed with the first.
    Flaky,
}

impl Status {
    const ALL: [Self; 7] =
        [Self::Unreadable, Self::Failed, Self::Flaky, Self::Changed, Self::Missing, Self::New, Self::Passed];
}

impl Ord for Status {
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |status| Self::ALL.iter().position(|listed| listed == status);
        rank(self).cmp(&rank(other))
    }
}

impl PartialOrd for Status {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Unreadable => "unreadable",
            Self::Failed => "failed",
            Self::Flaky => "flaky",
            Self::Changed => "changed",
            Self::Missing => "missing",
            Self::New => "new",
            Self::Passed => "passed",
        })
    }
}

/// The outcome for one picture.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The picture's name.
    pub name: String,
    /// How it fared.
    pub status: Status,
    /// Whether [`Report::accept`] has made the baseline match.
    pub accepted: bool,
    /// The reason for the status, in one line.
    pub message: String,
    /// What looks wrong without failing the entry.
    pub warnings: Vec<String>,
    /// The figures, if there were two pictures.
    pub comparison: Option<Summary>,
    /// The run that was to draw the picture, if one is known.
    pub run: Option<Run>,
    /// For a picture that a run drew: which two files were compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sha256: Option<Digests>,
    /// The time taken to draw and to compare.
    pub seconds: f64,
    #[serde(skip)]
    pub(crate) file: PathBuf,
    #[serde(skip)]
    pub(crate) baseline: PathBuf,
    #[serde(skip)]
    pub(crate) acceptable: bool,
    #[serde(skip)]
    pub(crate) views: Views,
    /// For a flaky entry: the first run's picture against the second's.
    #[serde(skip)]
    pub(crate) rerun_views: Views,
    #[serde(skip)]
    pub(crate) rerun_comparison: Option<Summary>,
}

impl Entry {
    pub(crate) fn new(case: &Case) -> Self {
        Self {
            name: case.name.clone(),
            status: Status::Unreadable,
            accepted: false,
            message: String::new(),
            warnings: Vec::new(),
            comparison: None,
            run: case.run.clone(),
            seconds: 0.0,
            file: case.file.clone(),
            baseline: case.baseline.clone(),
            acceptable: false,
            views: Views::default(),
            sha256: None,
            rerun_views: Views::default(),
            rerun_comparison: None,
        }
    }

    pub(crate) fn conclude(&mut self, status: Status, message: String) {
        (self.status, self.message) = (status, message);
    }

    /// Whether the entry passed or was accepted.
    pub fn is_green(&self) -> bool {
        self.status == Status::Passed || self.accepted
    }

    fn explanation(&self) -> String {
        Vec::from_iter([self.message.clone()].into_iter().chain(self.details())).join("\n")
    }

    /// The lines that follow the message: the figures, and what is known of the run.
    fn details(&self) -> Vec<String> {
        let figures = self.comparison.as_ref().map(Summary::to_string).unwrap_or_default();
        let facts = self.run.iter().flat_map(Run::facts).map(|(label, text)| format!("{label}: {text}"));
        figures.lines().skip(1).map(String::from).chain(facts).collect()
    }
}

/// The outcome of a [`Check`](crate::Check). It prints as a list of what needs attention, and the totals.
#[derive(Debug)]
pub struct Report {
    pub(crate) baselines: PathBuf,
    pub(crate) new: PathBuf,
    pub(crate) entries: Vec<Entry>,
    /// The files that are not images.
    pub(crate) ignored: Vec<PathBuf>,
    /// Whether pictures were left out to keep the page small.
    pub(crate) is_abridged: bool,
}

impl Report {
    /// The entries, failures first.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Whether every entry passed or was accepted.
    pub fn is_green(&self) -> bool {
        self.entries.iter().all(Entry::is_green)
    }

    /// The report as JSON.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Json<'a> {
            passed: bool,
            counts: std::collections::BTreeMap<Status, usize>,
            entries: &'a [Entry],
            ignored: Vec<std::borrow::Cow<'a, str>>,
        }
        let ignored = self.ignored.iter().map(|file| file.to_string_lossy()).collect();
        let json = Json { passed: self.is_green(), counts: self.counts().collect(), entries: &self.entries, ignored };
        serde_json::to_string_pretty(&json).expect("every key is a string") + "\n"
    }

    /// How many files were not images, and the first few of them.
    fn ignored_files(&self) -> Option<String> {
        const NAMED: usize = 3;
        let names: Vec<_> = self.ignored.iter().take(NAMED).map(|file| file.to_string_lossy()).collect();
        match (self.ignored.len(), names.join(", ")) {
            (0, _) => None,
            (1, name) => Some(format!("1 file that is not an image: {name}")),
            (count @ ..=NAMED, names) => Some(format!("{count} files that are not images: {names}")),
            (count, names) => Some(format!("{count} files that are not images: {names} and {} more", count - NAMED)),
        }
    }

    /// The verdict in a few words.
    fn title(&self) -> String {
        let (total, red) = (self.entries.len(), self.entries.iter().filter(|entry| !entry.is_green()).count());
        let noun = if total == 1 { "screenshot" } else { "screenshots" };
        match (red, self.entries.iter().filter(|entry| entry.accepted).count()) {
            (0, 0) => format!("{total} {noun} passed"),
            (0, accepted) => format!("{accepted} of {total} {noun} accepted"),
            (1, _) => format!("1 of {total} {noun} needs review"),
            _ => format!("{red} of {total} {noun} need review"),
        }
    }

    /// How many entries have each status, in one line.
    fn totals(&self) -> String {
        let counts = self.counts().filter(|&(status, count)| count > 0 || status == Status::Passed);
        let counts = counts.map(|(status, count)| format!("{count} {status}")).collect::<Vec<_>>().join(", ");
        match self.entries.iter().filter(|entry| entry.accepted).count() {
            0 => counts,
            accepted => format!("{counts}; {accepted} accepted"),
        }
    }

    fn counts(&self) -> impl Iterator<Item = (Status, usize)> {
        Status::ALL.into_iter().map(|status| (status, self.entries.iter().filter(|e| e.status == status).count()))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const OUTPUT_LINES: usize = 10;
        for entry in &self.entries {
            let name = OneLine(&entry.name);
            if entry.accepted {
                let done = match entry.status {
                    Status::New => "added",
                    Status::Missing => "removed",
                    _ => "updated",
                };
                writeln!(f, "{done:<10} {name}")?;
            } else if entry.status != Status::Passed {
                writeln!(f, "{:<10} {name}: {}", entry.status, OneLine(&entry.message))?;
                for line in entry.details().iter().filter(|_| entry.status != Status::New) {
                    writeln!(f, "{:10} {}", "", OneLine(line))?;
                }
                let run = entry.run.as_ref().filter(|run| run.failure.is_some());
                let output: Vec<_> = run.iter().flat_map(|run| run.output.lines()).collect();
                for line in &output[output.len().saturating_sub(OUTPUT_LINES)..] {
                    writeln!(f, "{:10} | {}", "", OneLine(&line.chars().take(300).collect::<String>()))?;
                }
            }
            for warning in &entry.warnings {
                writeln!(f, "{:<10} {name}: {warning}", "warning")?;
            }
        }
        if let Some(files) = self.ignored_files() {
            writeln!(f, "{:<10} {}", "ignored", OneLine(&files))?;
        }
        f.write_str(&self.totals())
    }
}

/// Users' text for a terminal: control characters are spelt out.
struct OneLine<'a>(&'a str);

impl fmt::Display for OneLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            c if c.is_control() && c != '\t' => write!(f, "{}", c.escape_default()),
            c => f.write_char(c),
        })
    }
}

/// Users' text for HTML or XML, in an element or a quoted attribute. Characters that XML bans are spelt out.
struct Markup<'a>(&'a str);

impl fmt::Display for Markup<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' | '\t' | '\n' | '\r' => write!(f, "&#{};", u32::from(c)),
            c if c.is_control() || c == '\u{fffe}' || c == '\u{ffff}' => write!(f, "{}", c.escape_default()),
            c => f.write_char(c),
        })
    }
}

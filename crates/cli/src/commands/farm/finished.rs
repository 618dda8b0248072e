//! The output folders of runs that have finished: accepting one, and merging those of shards.
//!
//! A folder may have come from anywhere. Its report says how each entry went, and only the suite names any file.

use std::{
    collections::{BTreeMap, HashSet},
    fs::{self, File},
    io::{self, BufReader},
    path::{Path, PathBuf},
};

use anyhow::{Context, bail, ensure};
use serde::Deserialize;
use telegl_compare::{Case, Digests, Picture, Rerun, Run};

use super::{
    baselines::Baselines,
    layout::{self, Layout},
    suite::{Entry, Suite, file_of},
};

#[derive(Deserialize)]
struct ReportFile {
    entries: Vec<Record>,
}

/// How one picture fared.
#[derive(Deserialize)]
struct Record {
    name: String,
    status: String,
    message: String,
    run: Run,
    /// Reports of telegl 0.1.0 have none.
    sha256: Option<Digests>,
}

/// The cases whose check, with its changes accepted, makes the run's pictures the baselines.
pub fn cases_to_accept(
    layout: &Layout,
    suite: &Suite,
    entries: &[&Entry],
    baselines: &Baselines,
) -> anyhow::Result<Vec<Case>> {
    let (mut records, mut cases) = (read(layout, suite)?, Vec::new());
    for (entry, picture) in pictures(entries) {
        let Some(mut record) = records.remove(&picture) else { continue };
        if record.status == "flaky" {
            record.run.failure = Some(format!("it was flaky: {}", record.message));
        }
        (record.run.rerun, record.run.last_frame) = (None, None);
        cases.push(record.into_case(layout, entry, baselines).needs_same_baseline());
    }
    ensure!(!cases.is_empty(), "the run in {} drew none of these entries", layout.root().display());
    Ok(cases)
}

/// Copies the files of the shards into `layout`, and gives their cases. An entry that no shard ran has failed.
pub fn merge(
    folders: &[PathBuf],
    layout: &Layout,
    suite: &Suite,
    entries: &[&Entry],
    baselines: &Baselines,
) -> anyhow::Result<Vec<Case>> {
    let shards = folders.iter().map(|folder| Layout::existing(folder, suite)).collect::<anyhow::Result<Vec<_>>>()?;
    let mut records = BTreeMap::new();
    for shard in &shards {
        let is_output = matches!([shard, layout].map(|it| fs::canonicalize(it.root())), [Ok(a), Ok(b)] if a == b);
        ensure!(!is_output, "{} is being merged, so -o must name another folder", shard.root().display());
        for (name, record) in read(shard, suite)? {
            if let Some((other, _)) = records.insert(name.clone(), (shard, record)) {
                bail!("both {} and {} have the entry {name:?}", other.root().display(), shard.root().display());
            }
        }
    }

    layout.begin()?;
    entries.iter().try_for_each(|entry| layout.discard_evidence(entry)).context("cannot remove an old file")?;
    let mut cases = Vec::new();
    for (entry, picture) in pictures(entries) {
        let file = file_of(&picture);
        layout.discard(layout::NEW, &file).context("cannot remove an old picture")?;
        let Some((shard, mut record)) = records.remove(&picture) else {
            let mut run = Run::default();
            (run.command, run.failure) = (entry.command.clone(), Some("none of the shards ran it".into()));
            cases.push(baselines.case(entry, &picture, run));
            continue;
        };
        let bring = |folder: &str, file: &Path| {
            let (path, source) = (Path::new(folder).join(file), shard.path(folder).join(file));
            if fs::symlink_metadata(&source).is_ok_and(|it| it.is_file()) {
                (layout.clear(folder, file).and_then(|target| fs::copy(&source, target)))
                    .with_context(|| format!("cannot copy {} to {}", source.display(), layout.path(&path).display()))?;
            }
            anyhow::Ok(path)
        };
        bring(layout::NEW, &file)?;
        if let Some(Rerun::Picture(path)) = &mut record.run.rerun {
            *path = bring(layout::RERUNS, &file)?;
        }
        if let Some(frame) = &mut record.run.last_frame {
            frame.file = bring(layout::LAST_FRAMES, &file_of(&entry.name))?;
        }
        if let Some(path) = &mut record.run.trace {
            *path = bring(layout::TRACES, &layout::trace_of(&entry.name))?;
        }
        cases.push(record.into_case(layout, entry, baselines));
    }
    Ok(cases)
}

impl Record {
    fn into_case(mut self, layout: &Layout, entry: &Entry, baselines: &Baselines) -> Case {
        // With no digest, the file that is there now cannot be told from the one that the run could not read.
        if self.status == "failed" || self.status == "unreadable" && self.sha256.is_none() {
            self.run.failure.get_or_insert(self.message);
        }
        if self.run.renderer.is_none() && self.run.failure.is_none() {
            let file = Some(layout.path(layout::NEW).join(file_of(&self.name))).filter(|file| file.is_file());
            self.run.renderer = file.and_then(|file| Picture::load(file).ok()?.provenance().renderer.clone());
        }
        baselines.case(entry, &self.name, self.run).recorded(self.sha256)
    }
}

fn pictures<'a>(entries: &[&'a Entry]) -> impl Iterator<Item = (&'a Entry, String)> {
    entries.iter().flat_map(|&entry| entry.pictures().into_iter().map(move |picture| (entry, picture)))
}

/// The records of a run by their names. Those of entries that the suite lacks draw a warning.
fn read(layout: &Layout, suite: &Suite) -> anyhow::Result<BTreeMap<String, Record>> {
    let path = layout.path(layout::RECORD);
    let file = match File::open(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            bail!(
                "{} is not the output folder of a finished run: it has no {}",
                layout.root().display(),
                layout::RECORD
            )
        }
        file => file.with_context(|| format!("cannot read {}", path.display()))?,
    };
    let report: ReportFile = serde_json::from_reader(BufReader::new(file))
        .with_context(|| format!("{} is not a report of telegl farm", path.display()))?;
    let known: HashSet<_> = suite.entries.iter().flat_map(Entry::pictures).collect();
    let (known, unknown): (Vec<_>, Vec<_>) = report.entries.into_iter().partition(|it| known.contains(&it.name));
    if let Some(first) = unknown.first() {
        let more = if unknown.len() > 1 { format!(" and {} more", unknown.len() - 1) } else { String::new() };
        eprintln!("telegl: the suite lacks {:?}{more} of {}", first.name, path.display());
    }
    Ok(known.into_iter().map(|record| (record.name.clone(), record)).collect())
}

//! Which entries of a suite are run.

use std::str::FromStr;

use anyhow::ensure;
use unicode_normalization::UnicodeNormalization;

use super::suite::{Entry, Suite};

/// One of several shares of the entries, which are dealt out in turn.
#[derive(Clone, Copy)]
pub struct Shard {
    /// Counted from 0.
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse()));
        match numbers {
            Some((Ok(index @ 1..), Ok(count))) if index <= count => Ok(Self { index: index - 1, count }),
            _ => Err("a shard is INDEX/COUNT with an index from 1 to the count, such as 2/3"),
        }
    }
}

/// The entries that `--only` names, or all of them; and of those, the shard's.
pub fn choose<'a>(suite: &'a Suite, only: &[String], shard: Option<Shard>) -> anyhow::Result<Vec<&'a Entry>> {
    let only: Vec<String> = only.iter().map(|text| text.nfc().collect()).collect();
    let matches = |entry: &Entry, text: &String| entry.pictures().iter().any(|picture| picture.contains(text));
    for text in &only {
        ensure!(suite.entries.iter().any(|entry| matches(entry, text)), "no entry's name contains {text:?}");
    }
    let chosen = |entry: &&Entry| only.is_empty() || only.iter().any(|text| matches(entry, text));
    let Shard { index, count } = shard.unwrap_or(Shard { index: 0, count: 1 });
    Ok(suite.entries.iter().filter(chosen).skip(index).step_by(count).collect())
}

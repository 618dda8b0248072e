//! Reads `vocabulary.txt`, which describes its own notation.

use std::{collections::BTreeMap, sync::LazyLock};

use telegl_registry::Command;

use crate::REGISTRY;

pub static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| Vocabulary::parse(include_str!("vocabulary.txt")));

#[derive(Default)]
pub struct Vocabulary {
    /// What each `$name` may stand for.
    pub choices: BTreeMap<String, Vec<String>>,
    /// The templates under each heading, with continued lines joined.
    pub topics: BTreeMap<String, Vec<String>>,
}

impl Vocabulary {
    fn parse(text: &str) -> Self {
        let (mut vocabulary, mut topic) = (Self::default(), String::new());
        for line in text.replace("\n  ", " ").lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            if let Some(heading) = line.strip_prefix('[') {
                topic = heading.trim_end_matches(']').into();
            } else if let Some((name, choices)) = line.split_once(" = ") {
                vocabulary.choices.insert(name.into(), choices.split(", ").map(|it| it.trim().into()).collect());
            } else {
                vocabulary.topics.entry(topic.clone()).or_default().push(line.into());
            }
        }
        vocabulary
    }

    pub fn mentions(&self, command: &Command) -> bool {
        let templates = self.topics.values().chain(self.choices.values()).flatten();
        let mut patterns =
            templates.flat_map(|template| template.split(';')).filter_map(|it| it.split_whitespace().next());
        patterns.any(|pattern| names(pattern, command))
    }
}

/// The commands that the first word of a call stands for.
pub fn commands(pattern: &str) -> Vec<&'static Command> {
    let commands = Vec::from_iter(REGISTRY.commands.iter().filter(|command| names(pattern, command)));
    assert!(!commands.is_empty(), "no command matches {pattern}");
    commands
}

fn names(pattern: &str, command: &Command) -> bool {
    !command.is_own() && pattern.split('|').any(|pattern| matches(pattern.as_bytes(), command.short_name().as_bytes()))
}

fn matches(pattern: &[u8], name: &[u8]) -> bool {
    let Some((&wanted, rest)) = pattern.split_first() else { return name.is_empty() };
    if wanted == b'%' {
        let suffixes = ["b", "s", "i", "f", "d", "ub", "us", "ui"];
        return suffixes.iter().filter_map(|it| name.strip_prefix(it.as_bytes())).any(|name| matches(rest, name));
    }
    let Some((&letter, name)) = name.split_first() else { return false };
    (wanted == letter || (wanted == b'?' && letter.is_ascii_digit())) && matches(rest, name)
}

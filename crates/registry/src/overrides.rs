//! Reads `table/overrides.txt` and applies it to the commands.

use crate::parameter::parse_kind;
use crate::{Command, Parameter};

/// The lines of a table file that are neither blank nor comments.
pub(crate) fn lines(text: &'static str) -> impl Iterator<Item = &'static str> {
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

pub(crate) fn words(text: &'static str) -> impl Iterator<Item = &'static str> {
    lines(text).flat_map(str::split_whitespace)
}

/// Each line, with the section that it stands in.
pub(crate) struct Overrides(Vec<(&'static str, &'static str)>);

impl Overrides {
    pub fn parse() -> Self {
        let (mut section, mut all) = ("", Vec::new());
        for line in lines(include_str!("../table/overrides.txt")) {
            match line.strip_prefix('[') {
                Some(heading) => section = heading.trim_end_matches(']'),
                None => all.push((section, line)),
            }
        }
        Self(all)
    }

    pub fn section(&self, wanted: &'static str) -> impl Iterator<Item = &'static str> {
        self.0.iter().filter(move |(section, _)| *section == wanted).flat_map(|(_, line)| line.split_whitespace())
    }

    pub fn own_command(&self, name: &str) -> Option<Command> {
        let declares = |line: &str| line.split_whitespace().next() == Some(name);
        let (_, line) = self.0.iter().find(|(section, line)| *section == "own" && declares(line))?;
        let parameters = assignments(line).map(|(name, notation)| Parameter {
            name: name.into(),
            c_type: String::new(),
            kind: parse_kind(notation),
        });
        Some(Command { name: name.into(), parameters: parameters.collect(), ..Command::default() })
    }

    pub fn apply(&self, commands: &mut [Command]) {
        for (opcode, command) in commands.iter_mut().enumerate() {
            command.opcode = opcode;
        }
        for &(section, line) in
            self.0.iter().filter(|(section, _)| !["own", "aliases", "counted", "driver"].contains(section))
        {
            let (line, expression) = line.split_once("-> ").map_or((line, None), |(line, rest)| (line, Some(rest)));
            for pattern in line.split_whitespace().filter(|word| !word.contains('=')) {
                let named = |command: &&mut Command| matches(pattern.as_bytes(), command.name.as_bytes());
                let mut named = commands.iter_mut().filter(named).peekable();
                assert!(named.peek().is_some(), "no command matches {pattern} in [{section}]");
                for command in named {
                    command.sections.insert(section, expression);
                    for (name, notation) in assignments(line) {
                        let mut all = command.parameters.iter_mut().chain(&mut command.returns);
                        let parameter = all.find(|parameter| parameter.name == name);
                        parameter.unwrap_or_else(|| panic!("{} has no {name}", command.name)).kind =
                            parse_kind(notation);
                    }
                }
            }
        }
    }
}

fn assignments(line: &str) -> impl Iterator<Item = (&str, &str)> {
    line.split_whitespace().filter_map(|word| word.split_once('='))
}

fn matches(pattern: &[u8], name: &[u8]) -> bool {
    match (pattern, name) {
        ([b'*', rest @ ..], _) => (0..=name.len()).any(|skip| matches(rest, &name[skip..])),
        ([wanted, pattern @ ..], [letter, name @ ..]) => {
            (*wanted == b'?' || wanted == letter) && matches(pattern, name)
        }
        _ => pattern.is_empty() && name.is_empty(),
    }
}

//! Reads `table/overrides.txt` and applies it to the commands.

use crate::parameter::parse_kind;
use crate::table::{self, assignments};
use crate::{Command, Parameter};

/// The sections that name functions one by one, and say nothing about a command of gl.xml.
const DECLARING_SECTIONS: [&str; 4] = ["own", "aliases", "counted", "driver"];

/// The sections that list commands, by name or by glob.
pub(crate) const COMMAND_SECTIONS: [&str; 12] = [
    "parameters",
    "shape",
    "everywhere",
    "compatibility",
    "infallible",
    "linked",
    "worker",
    "pixels",
    "client",
    "constant",
    "repeatable",
    "entry",
];

/// Each line, with the section that it stands in.
pub(crate) struct Overrides(Vec<(&'static str, &'static str)>);

impl Overrides {
    pub fn parse(text: &'static str) -> Self {
        let mut all = Vec::new();
        for (section, lines) in table::sections(text) {
            let is_known = DECLARING_SECTIONS.contains(&section) || COMMAND_SECTIONS.contains(&section);
            assert!(is_known, "overrides.txt has the unknown section [{section}]");
            all.extend(lines.into_iter().map(|line| (section, line)));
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
            space: None,
        });
        Some(Command { name: name.into(), parameters: parameters.collect(), ..Command::default() })
    }

    pub fn apply(&self, commands: &mut [Command]) {
        for &(section, line) in self.0.iter().filter(|(section, _)| COMMAND_SECTIONS.contains(section)) {
            let (line, expression) = line.split_once("-> ").map_or((line, None), |(line, rest)| (line, Some(rest)));
            for pattern in line.split_whitespace().filter(|word| !word.contains('=')) {
                for command in select(commands, pattern, section) {
                    command.sections.insert(section, expression);
                    assignments(line).for_each(|(name, notation)| set_kind(command, name, notation));
                }
            }
        }
    }
}

fn set_kind(command: &mut Command, name: &str, notation: &str) {
    let mut all = command.parameters.iter_mut().chain(&mut command.returns);
    let parameter = all.find(|it| it.name == name).unwrap_or_else(|| panic!("{} has no {name}", command.name));
    parameter.kind = parse_kind(notation);
    let agrees = parameter.kind.space().is_none_or(|space| parameter.space.as_deref() == Some(space));
    assert!(agrees, "`{name}={notation}` contradicts the class of that parameter of {}", command.name);
}

/// The command with a name, or the `N` commands that `GLOB(N)` matches.
fn select<'a>(commands: &'a mut [Command], pattern: &str, section: &str) -> Vec<&'a mut Command> {
    let (glob, count) = match pattern.strip_suffix(')').and_then(|rest| rest.split_once('(')) {
        Some((glob, count)) => (glob, count.parse().ok()),
        None => (pattern, (!pattern.contains(['*', '?'])).then_some(1)),
    };
    let selected = Vec::from_iter(commands.iter_mut().filter(|it| matches(glob.as_bytes(), it.name.as_bytes())));
    assert!(!selected.is_empty(), "no command matches {pattern} in [{section}]");
    assert!(
        count == Some(selected.len()),
        "{pattern} in [{section}] matches {}. If they all belong there, write {glob}({})",
        Vec::from_iter(selected.iter().map(|command| command.name.as_str())).join(" "),
        selected.len(),
    );
    selected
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

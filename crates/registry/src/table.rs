//! The files of `table/`, and the syntax that they share.

/// The text of each file.
pub(crate) struct Tables {
    pub opcodes: &'static str,
    pub effects: &'static str,
    pub overrides: &'static str,
    pub queries: &'static str,
    pub extensions: &'static str,
}

pub(crate) const TABLES: Tables = Tables {
    opcodes: include_str!("../table/opcodes.txt"),
    effects: include_str!("../table/effects.txt"),
    overrides: include_str!("../table/overrides.txt"),
    queries: include_str!("../table/queries.txt"),
    extensions: include_str!("../table/extensions.txt"),
};

/// The lines that are neither blank nor comments.
pub(crate) fn lines(text: &'static str) -> impl Iterator<Item = &'static str> {
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

pub(crate) fn words(text: &'static str) -> impl Iterator<Item = &'static str> {
    lines(text).flat_map(str::split_whitespace)
}

/// Each `[heading]`, without its brackets, and the lines under it.
pub(crate) fn sections(text: &'static str) -> Vec<(&'static str, Vec<&'static str>)> {
    let mut sections = Vec::new();
    for line in lines(text) {
        match line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(heading) => sections.push((heading, Vec::new())),
            None => sections.last_mut().unwrap_or_else(|| panic!("`{line}` is under no heading")).1.push(line),
        }
    }
    sections
}

/// The words of a line that have the form `name=value`.
pub(crate) fn assignments(line: &str) -> impl Iterator<Item = (&str, &str)> {
    line.split_whitespace().filter_map(|word| word.split_once('='))
}

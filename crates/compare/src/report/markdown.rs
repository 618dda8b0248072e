//! The report as Markdown, short enough for a comment on a pull request.

use super::{OneLine, Report, Status};

/// GitHub takes 65,536 characters in a comment.
const MAX_BYTES: usize = 50_000;
const MAX_LISTED: usize = 100;
const MAX_TEXT_CHARS: usize = 300;

impl Report {
    /// The verdict, the totals and a list of the first entries that did not pass.
    pub fn to_markdown(&self) -> String {
        let mut text = format!("### {}\n\n{}\n", self.title(), self.totals());
        if let Some(files) = self.ignored_files() {
            text += &format!("\nIgnored {}\n", code(&files));
        }
        let listed = Vec::from_iter(self.entries.iter().filter(|entry| entry.status != Status::Passed));
        text += if listed.is_empty() { "" } else { "\n" };
        for (index, entry) in listed.iter().enumerate() {
            if index == MAX_LISTED || text.len() > MAX_BYTES {
                return text + &format!("- and {} more\n", listed.len() - index);
            }
            let accepted = if entry.accepted { ", accepted" } else { "" };
            text += &format!("- **{}{accepted}** {}: {}\n", entry.status, code(&entry.name), code(&entry.message));
            let causes = entry.comparison.iter().flat_map(|summary| &summary.likely_causes).map(ToString::to_string);
            for line in causes.chain(entry.run.iter().filter_map(|run| run.gl_errors.first().cloned())) {
                text += &format!("  - {}\n", code(&line));
            }
        }
        text
    }
}

/// Users' text as a code span, in which nothing is markup, a link or a mention.
fn code(text: &str) -> String {
    let mut text = OneLine(text).to_string();
    if let Some((end, _)) = text.char_indices().nth(MAX_TEXT_CHARS) {
        text.replace_range(end.., "…");
    }
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or_default();
    let (fence, padding) = ("`".repeat(longest_run + 1), if longest_run > 0 || text.is_empty() { " " } else { "" });
    format!("{fence}{padding}{text}{padding}{fence}")
}

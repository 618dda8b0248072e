//! The report as JUnit XML, which CI services show as test results.

use std::fmt;

use super::{Entry, Markup, Report, Status};

impl Report {
    /// The report as JUnit XML: a test case for each picture. An unreadable file is an error, any other red a failure.
    pub fn to_junit(&self) -> String {
        fmt::from_fn(|f| self.write_junit(f)).to_string()
    }

    fn write_junit(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |kind| self.entries.iter().filter(|entry| element(entry) == Some(kind)).count();
        let totals = format!(
            r#"tests="{}" failures="{}" errors="{}" time="{:.3}""#,
            self.entries.len(),
            count("failure"),
            count("error"),
            self.entries.iter().map(|entry| entry.seconds).sum::<f64>(),
        );
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(f, r#"<testsuites name="telegl" {totals}>"#)?;
        writeln!(f, r#"  <testsuite name="screenshots" {totals} skipped="0">"#)?;
        for entry in &self.entries {
            let (name, seconds) = (Markup(&entry.name), entry.seconds);
            writeln!(f, r#"    <testcase classname="screenshots" name="{name}" time="{seconds:.3}">"#)?;
            if let Some(element) = element(entry) {
                let (status, message, text) = (entry.status, Markup(&entry.message), entry.explanation());
                writeln!(f, r#"      <{element} type="{status}" message="{message}">{}</{element}>"#, Markup(&text))?;
            }
            if let Some(run) = entry.run.as_ref().filter(|run| !run.output.is_empty()) {
                writeln!(f, "      <system-out>{}</system-out>", Markup(&run.output))?;
            }
            if !entry.warnings.is_empty() {
                writeln!(f, "      <system-err>{}</system-err>", Markup(&entry.warnings.join("\n")))?;
            }
            writeln!(f, "    </testcase>")?;
        }
        writeln!(f, "  </testsuite>\n</testsuites>")
    }
}

fn element(entry: &Entry) -> Option<&'static str> {
    (!entry.is_green()).then_some(if entry.status == Status::Unreadable { "error" } else { "failure" })
}

//! What the client commands print: tables for people and JSON for scripts.

use std::{
    fmt::Display,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::ensure;
use clap::builder::{PathBufValueParser, TypedValueParser};
use serde_json::{Value, json};
use telegl_client::proto;
use telegl_compare::FileFormat;

const STANDARD_OUTPUT: &str = "/dev/stdout";

/// Prints a line. A reader that has gone away, as `head` does, is no error.
pub fn line(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

/// Tells the user something on standard error, if anybody reads that.
pub fn remark(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

/// A file to write, from the command line, where `-` is standard output.
pub fn file() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| if path == Path::new("-") { STANDARD_OUTPUT.into() } else { path })
}

/// The format for a picture's file. Asked before any work is done, this also refuses what cannot succeed.
pub fn format_of(file: &Path, as_json: bool) -> anyhow::Result<FileFormat> {
    ensure!(!as_json || file != Path::new(STANDARD_OUTPUT), "the picture and --json cannot share standard output");
    Ok(FileFormat::of(file)?)
}

pub fn json(value: &Value) -> io::Result<()> {
    line(&format!("{value:#}"))
}

/// Prints rows in aligned columns.
pub fn table<const N: usize>(heading: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> io::Result<()> {
    let rows = rows.into_iter().map(|row| row.map(|cell| printable(&cell)));
    let rows: Vec<_> = [heading.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    rows.iter().try_for_each(|row| {
        let cells: Vec<_> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        line(cells.join("  ").trim_end())
    })
}

/// Text from elsewhere, with whatever a terminal would obey spelled out.
pub fn printable(text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    text.chars().map(spell).collect()
}

/// Says that a picture was drawn or saved. The sentence goes to standard error, as the file may be standard output.
pub fn picture(context: &proto::Context, size: (u32, u32), file: Option<&Path>, as_json: bool) -> io::Result<()> {
    let (width, height) = size;
    if as_json {
        return json(&json!({
            "file": file.map(Path::to_string_lossy),
            "width": width,
            "height": height,
            "renderer": context.renderer,
            "version": context.version,
        }));
    }
    let done = file.map_or("drew the image".into(), |file| format!("saved {}", file.display()));
    remark(printable(&format!("{done}: {width}×{height}, rendered by {}", context.renderer)));
    Ok(())
}

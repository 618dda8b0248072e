//! An entry as a command line of `telegl run`: for the farm to run, and for a person to repeat.

use std::{
    ffi::{OsStr, OsString},
    path::Path,
};

use super::suite::{Entry, OUTPUT_PLACEHOLDER};
use crate::{
    commands::run::{clock::Clock, frames::FrameChoice},
    retouch::Retouch,
};

/// A flag joined to its value, so that the value cannot be taken for a flag itself.
pub fn flag(name: &str, value: impl AsRef<OsStr>) -> OsString {
    [name.as_ref(), value.as_ref()].join("=".as_ref())
}

/// The arguments of `telegl run` that follow from the entry, with this much of its retouching.
pub fn arguments(entry: &Entry, picture: &Path, retouch: Retouch) -> Vec<OsString> {
    let mut arguments = Vec::from_iter((entry.clock == Clock::Fixed).then(|| flag("--clock", "fixed")));
    arguments.extend(entry.virtual_display.then(|| "--virtual-display".into()));
    if !entry.saves_itself() {
        arguments.push(flag("--screenshot", picture));
        arguments.extend((entry.frame != FrameChoice::Last).then(|| flag("--frame", entry.frame.to_string())));
        arguments.extend(retouch.region.map(|region| flag("--region", region.to_string())));
        let switches =
            [("--stop", entry.stop), ("--opaque", retouch.opaque), ("--unpremultiply", retouch.unpremultiply)];
        arguments.extend(switches.into_iter().filter(|&(_, is_on)| is_on).map(|(name, _)| name.into()));
    }
    arguments.push("--".into());
    for word in &entry.command {
        arguments.push(Vec::from_iter(word.split(OUTPUT_PLACEHOLDER).map(OsString::from)).join(picture.as_os_str()));
    }
    arguments
}

/// A shell command that runs the entry alone, from where the farm was started, and prints every GL error.
pub fn to_repeat(entry: &Entry, folder: &Path) -> String {
    let variables = entry.env.iter().map(|(name, value)| format!("{name}={value}"));
    let arguments = arguments(entry, "screenshot.png".as_ref(), entry.retouch);
    let words = (["env", "--"].into_iter().filter(|_| !entry.env.is_empty()).map(String::from).chain(variables))
        .chain(["telegl", "run", "--log-errors"].map(String::from))
        .chain(arguments.iter().map(|word| word.to_string_lossy().into_owned()));
    let command = Vec::from_iter(words.map(|word| quoted(&word))).join(" ");
    if folder == Path::new("") {
        return command;
    }
    format!("cd {} && {command}", quoted(&Path::new(".").join(folder).to_string_lossy()))
}

fn quoted(word: &str) -> String {
    // shlex would also quote `=` and `,`, which most flags have and which a shell leaves alone in an argument.
    if !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:,=".contains(c))
        && !word.starts_with('=')
    {
        return word.into();
    }
    shlex::Quoter::new().allow_nul(true).quote(word).unwrap_or_default().into()
}

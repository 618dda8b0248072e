//! Recording a program's GL calls with apitrace.

use std::{ffi::OsString, os::unix::ffi::OsStringExt, process::Command};

use anyhow::{Context, ensure};

/// The library that apitrace preloads into EGL programs, which only apitrace knows how to find.
///
/// Preloading it ourselves keeps the program the child of `telegl run`, with its own exit status and signals.
pub fn find_library() -> anyhow::Result<OsString> {
    let mut command = Command::new("apitrace");
    command.args(["trace", "--api", "egl", "printenv", "LD_PRELOAD"]).env_remove("LD_PRELOAD");
    let output = command.output().context("--trace needs apitrace on the PATH")?;
    let library = output.stdout.trim_ascii_end();
    ensure!(
        output.status.success() && !library.is_empty(),
        "apitrace cannot trace EGL programs: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(OsString::from_vec(library.into()))
}

//! Recording a program's GL calls with apitrace.

use std::{ffi::OsString, os::unix::ffi::OsStringExt, process::Command};

use anyhow::{Context, ensure};

/// The libraries that apitrace preloads into programs, which only apitrace knows how to find. A program can have only one.
///
/// Preloading them ourselves keeps the program the child of `telegl run`, with its own exit status and signals.
pub struct Tracers {
    pub egl: OsString,
    pub glx: OsString,
}

impl Tracers {
    pub fn find() -> anyhow::Result<Self> {
        Ok(Self { egl: find_library("egl")?, glx: find_library("gl")? })
    }
}

fn find_library(api: &str) -> anyhow::Result<OsString> {
    let mut command = Command::new("apitrace");
    command.args(["trace", "--api", api, "printenv", "LD_PRELOAD"]).env_remove("LD_PRELOAD");
    let output = command.output().context("--trace needs apitrace on the PATH")?;
    let library = output.stdout.trim_ascii_end();
    ensure!(
        output.status.success() && !library.is_empty(),
        "apitrace has no library for `--api {api}`: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(OsString::from_vec(library.into()))
}

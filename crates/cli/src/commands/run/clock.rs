//! The value of `--clock`, and of `clock` in a suite.

use std::{
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};

const FILE: &str = "libtelegl_clock.so";

#[derive(clap::ValueEnum, serde::Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Clock {
    /// The machine's
    #[default]
    Real,
    /// Starts at 2024-01-01 00:00 UTC, and steps 1/60 s with each presented frame
    Fixed,
}

/// The library that fixes a program's clocks, which lies beside the vendor library.
pub fn find_library(egl_library: &Path) -> anyhow::Result<PathBuf> {
    let library = egl_library.with_file_name(FILE);
    ensure!(
        library.is_file(),
        "a fixed clock needs {}. Build it with `cargo build --release --package telegl-clock`",
        library.display()
    );
    Ok(library)
}

/// A link to that library in `folder`, because `LD_PRELOAD` cannot hold a path with a space or a colon.
pub fn link_library(egl_library: &Path, folder: &Path) -> anyhow::Result<PathBuf> {
    let link = folder.join(FILE);
    symlink(find_library(egl_library)?, &link).with_context(|| format!("cannot write {}", link.display()))?;
    Ok(link)
}

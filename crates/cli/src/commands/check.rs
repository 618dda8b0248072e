//! `telegl check`.

use std::process::ExitCode;

/// Compare a folder of images with its baselines
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<ExitCode> {
    anyhow::bail!("this build has no `check`")
}

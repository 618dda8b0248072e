//! `telegl diff`.

use std::process::ExitCode;

/// Compare two images
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<ExitCode> {
    anyhow::bail!("this build has no `diff`")
}

//! `telegl demo`.

use std::process::ExitCode;

/// Show a live scene in the browser
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<ExitCode> {
    anyhow::bail!("this build has no `demo`")
}

//! `telegl farm`.

use std::process::ExitCode;

/// Render a suite of screenshots and check them
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<ExitCode> {
    anyhow::bail!("this build has no `farm`")
}

//! `telegl run`.

use std::process::ExitCode;

/// Run an unmodified GL program against the server
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<ExitCode> {
    anyhow::bail!("this build has no `run`")
}

//! `telegl serve`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

/// Serve OpenGL over gRPC, and the viewer, on one port
///
/// Prints `listening on http://ADDRESS` when it is ready. Clients must present the token in TELEGL_TOKEN, if that is
/// set. SIGTERM lets sessions finish before the server exits.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    config: telegl_server::Config,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    // Whoever started the server may have stopped listening to it, which is no reason to stop serving.
    telegl_server::serve(args.config, |url| drop(writeln!(io::stdout(), "listening on {url}")))?;
    Ok(ExitCode::SUCCESS)
}

//! The `telegl` executable: the server, its workers and the client commands.
//!
//! It holds argument parsing and presentation. What a library user could want belongs in the other crates.

#![deny(unsafe_code)]

mod commands;
mod server;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::commands::{check, demo, diff, farm, run};

/// OpenGL on another machine.
#[derive(Parser)]
#[command(name = "telegl", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// Each command's help is the comment on its `Args`.
#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Demo(demo::Args),
    Diff(diff::Args),
    Check(check::Args),
    Farm(farm::Args),
}

/// The exit status of a command that fails.
const FAILED: u8 = 1;
/// The same for a command whose status 1 means "different".
const COULD_NOT_COMPARE: u8 = 2;
/// The same for a command that passes a program's status on, as env(1) has it.
const COULD_NOT_RUN: u8 = 125;

fn main() -> ExitCode {
    let (outcome, failure) = match Cli::parse().command {
        Command::Run(args) => (run::run(args), COULD_NOT_RUN),
        Command::Demo(args) => (demo::run(args), FAILED),
        Command::Diff(args) => (diff::run(args), COULD_NOT_COMPARE),
        Command::Check(args) => (check::run(args), COULD_NOT_COMPARE),
        Command::Farm(args) => (farm::run(args), COULD_NOT_COMPARE),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("telegl: {error:#}");
        ExitCode::from(failure)
    })
}

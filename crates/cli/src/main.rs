//! The `telegl` executable: the server, its workers and the client commands.
//!
//! It holds argument parsing and presentation. What a library user could want belongs in the other crates.

#![deny(unsafe_code)]

mod commands;
mod output;
mod progress;
mod retouch;
mod screenshot;
mod server;
mod signals;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::{check, completions, demo, diff, doctor, draw, farm, info, link, ls, manual, run, serve, shot};

/// OpenGL on another machine
///
/// A server owns headless OpenGL contexts; clients draw into them and read pixels back over gRPC. Name the server with
/// --server or TELEGL_SERVER. Without one, a command starts a private server and removes it afterwards.
#[derive(Parser)]
#[command(name = "telegl", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// Each command's help is the comment on its `Args`.
#[derive(Subcommand)]
enum Command {
    Serve(Box<serve::Args>),
    Draw(draw::Args),
    Shot(shot::Args),
    Run(run::Args),
    Demo(demo::Args),
    Diff(diff::Args),
    Check(check::Args),
    Farm(farm::Args),
    Ls(ls::Args),
    Info(info::Args),
    Doctor(doctor::Args),
    Link(link::Args),
    Completions(completions::Args),
    #[command(hide = true)]
    Manual(manual::Args),
    /// Serve one session, as a child of `telegl serve`
    #[command(hide = true)]
    Worker,
    /// Keep the sessions of a program, as a child of `telegl run`
    #[command(hide = true)]
    Keeper,
}

/// The exit status of a command that fails.
const FAILED: u8 = 1;
/// The same for a command whose status 1 means "different".
const COULD_NOT_COMPARE: u8 = 2;
/// The same for a command that passes a program's status on, as env(1) has it.
const COULD_NOT_RUN: u8 = 125;

fn main() -> ExitCode {
    let (outcome, failure) = match Cli::parse().command {
        Command::Worker => return telegl_worker::run(),
        Command::Keeper => (run::keeper::run(), FAILED),
        Command::Serve(args) => (serve::run(*args), FAILED),
        Command::Draw(args) => (draw::run(args), FAILED),
        Command::Shot(args) => (shot::run(args), FAILED),
        Command::Run(args) => (run::run(args), COULD_NOT_RUN),
        Command::Demo(args) => (demo::run(args), FAILED),
        Command::Diff(args) => (diff::run(args), COULD_NOT_COMPARE),
        Command::Check(args) => (check::run(args), COULD_NOT_COMPARE),
        Command::Farm(args) => (farm::run(args), COULD_NOT_COMPARE),
        Command::Ls(args) => (ls::run(args), FAILED),
        Command::Info(args) => (info::run(args), FAILED),
        Command::Doctor(args) => (doctor::run(args), FAILED),
        Command::Link(args) => (link::run(args), FAILED),
        Command::Completions(args) => (completions::run(args, Cli::command()), FAILED),
        Command::Manual(args) => (manual::run(args, Cli::command()), FAILED),
    };
    outcome.unwrap_or_else(|error| {
        output::remark(format_args!("telegl: {error:#}"));
        ExitCode::from(failure)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_flags_clash() {
        Cli::command().debug_assert();
    }
}

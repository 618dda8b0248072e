//! `telegl run`.

pub mod library;
mod program;
mod reports;
mod traffic;

use std::{
    env,
    ffi::OsString,
    fs,
    num::NonZeroU64,
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use anyhow::{Context, bail, ensure};
use telegl_client::proto::GetServerInfoResponse;
use telegl_compare::FileFormat;
use telegl_launch::{Frames, Loss, Settings};

use self::reports::{Listener, Reports};
use crate::{
    retouch::Retouch,
    server::{EGL_VENDORS, Server, ServerArgs},
};

/// The server's limit on a context's name, in bytes.
const MAX_NAME: usize = 256;
/// A socket's path has at most 107 bytes, and ours adds 25 to its folder's.
const MAX_TEMP_PATH: usize = 80;

/// Run an unmodified GL program against the server
///
/// The program and its children get their OpenGL, through EGL, from the server. Programs that use GLX are not
/// redirected. The exit status is the program's, or 128 and the number of the signal that killed it; 125 means that
/// telegl failed, 126 that the program cannot be run, and 127 that it was not found.
#[derive(clap::Args)]
pub struct Args {
    /// Save the last frame that the program presents with eglSwapBuffers
    #[arg(long, value_name = "OUT.png")]
    screenshot: Option<PathBuf>,
    /// Save this frame instead, counted from 1, as soon as it is presented
    #[arg(long, value_name = "N", requires = "screenshot")]
    frame: Option<NonZeroU64>,
    /// Name the program's contexts for listings and viewers [default: the program's name]
    #[arg(long, value_parser = context_name)]
    name: Option<String>,
    /// At the end, print commands, bytes, round trips and the calls that caused them
    #[arg(long)]
    stats: bool,
    /// Print each GL error with its cause. Every GL call then waits for the server
    #[arg(long)]
    log_errors: bool,
    /// Write server-lost, server-full, context-lost or no-frame to this file, if that is what went wrong
    #[arg(long, value_name = "FILE", hide = true)]
    outcome: Option<PathBuf>,
    /// End the session as soon as --frame has been read, as the caller is about to kill the program
    #[arg(long, hide = true, env = "TELEGL_RUN_STOP", value_parser = clap::builder::FalseyValueParser::new())]
    close_after_frame: bool,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    #[arg(value_hint = clap::ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
    #[command(flatten, next_help_heading = "Screenshot")]
    retouch: Retouch,
    #[command(flatten)]
    server: ServerArgs,
}

fn context_name(name: &str) -> anyhow::Result<String> {
    ensure!(name.len() <= MAX_NAME, "it has {} bytes, more than {MAX_NAME}", name.len());
    Ok(name.into())
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    ensure!(
        args.screenshot.is_some() || args.retouch == Retouch::default(),
        "--region, --opaque and --unpremultiply need --screenshot"
    );
    args.screenshot.as_deref().map(check_destination).transpose()?;
    let library = library::find()?;
    let server = args.server.start()?;
    let info = reach(&server).or_else(|error| args.record("server-lost").and(Err(error)))?;

    let folder = scratch_folder().context("cannot make a temporary folder")?;
    let socket = folder.path().join("reports");
    // A numbered frame is saved at once, as the program may never end.
    let listener = Listener::start(&socket, args.frame.and(args.screenshot.clone()), args.retouch)?;
    let settings = Settings {
        socket: Some(socket),
        name: args.name.clone(),
        frames: args.screenshot.as_ref().map(|_| args.frame.map_or(Frames::Every, Frames::Only)),
        close_after_frame: args.close_after_frame && args.frame.is_some(),
        max_memory: info.limits.get("max-memory").copied().unwrap_or(0),
        max_samples: info.max_samples(),
        stats: args.stats,
        log_errors: args.log_errors,
    };
    let mut command = Command::new(&args.command[0]);
    command.args(&args.command[1..]).envs(server.environment()).envs(settings.to_env());
    command.env(EGL_VENDORS, library::describe(&library, folder.path())?);

    let status = match program::run(command) {
        Ok(status) => status,
        Err(error) => {
            eprintln!("telegl: cannot run {}: {error}", args.command[0].display());
            return Ok(if error.kind() == std::io::ErrorKind::NotFound { 127 } else { 126 }.into());
        }
    };
    match args.conclude(listener.finish()?, &server, status.success()) {
        Err(error) if status.success() => return Err(error),
        Err(error) => eprintln!("telegl: {error:#}"),
        Ok(()) => {}
    }
    Ok((status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8).into())
}

impl Args {
    fn conclude(&self, reports: Reports, server: &Server, succeeded: bool) -> anyhow::Result<()> {
        if self.stats {
            eprint!("{}", reports.traffic);
        }
        // Only with an X server can a program have drawn through GLX instead.
        if !reports.opened && reports.lost.is_none() && env::var_os("DISPLAY").is_some_and(|name| !name.is_empty()) {
            eprintln!("telegl: the program made no EGL context; whatever it drew through GLX, this machine rendered");
        }
        // A program may die of a lost server before the library can say so.
        let suspect = self.outcome.is_some() && (reports.lost.is_some() || !succeeded);
        if reports.lost == Some(Loss::Server) || suspect && reach(server).is_err() {
            self.record("server-lost")?;
        } else if let Some(loss) = reports.lost {
            self.record(if loss == Loss::Seat { "server-full" } else { "context-lost" })?;
        } else if succeeded && self.screenshot.is_some() && reports.screenshot.is_none() {
            self.record("no-frame")?;
        }
        match (&self.screenshot, reports.screenshot, self.frame) {
            (None, ..) => Ok(()),
            (Some(file), Some(screenshot), _) => screenshot.save(file, self.retouch),
            (Some(file), None, Some(frame)) => {
                bail!("{} was not saved: the program ended before frame {frame}", file.display())
            }
            (Some(file), None, None) => {
                bail!("{} was not saved: the program presented no frame with eglSwapBuffers", file.display())
            }
        }
    }

    fn record(&self, outcome: &str) -> anyhow::Result<()> {
        let Some(file) = &self.outcome else { return Ok(()) };
        fs::write(file, outcome).with_context(|| format!("cannot write {}", file.display()))
    }
}

/// Finds out before the program runs, and not after, that its picture has nowhere to go.
fn check_destination(file: &Path) -> anyhow::Result<()> {
    FileFormat::of(file)?;
    ensure!(!file.is_dir(), "cannot write {}: it is a folder", file.display());
    let folder = Path::new(".").join(file.parent().unwrap_or(file));
    ensure!(folder.is_dir(), "cannot write {}: its folder does not exist", file.display());
    Ok(())
}

/// Checks that the server answers, and takes the token.
fn reach(server: &Server) -> anyhow::Result<GetServerInfoResponse> {
    Ok(server.connect()?.server_info()?)
}

/// A folder whose path can hold a socket, and has no colon, which libglvnd takes for the end of a path.
fn scratch_folder() -> std::io::Result<tempfile::TempDir> {
    let usable = |path: &PathBuf| {
        let bytes = path.as_os_str().as_encoded_bytes();
        path.is_absolute() && bytes.len() <= MAX_TEMP_PATH && !bytes.contains(&b':')
    };
    let mut builder = tempfile::Builder::new();
    builder.prefix("telegl-").permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.tempdir_in(Some(env::temp_dir()).filter(usable).unwrap_or("/tmp".into()))
}

//! `telegl run`.

pub mod clock;
mod display;
pub mod evidence;
pub mod frames;
mod input;
pub mod keeper;
pub mod library;
mod local_drivers;
pub mod program;
mod reports;
mod screenshots;
mod traffic;
mod view;

use std::{
    collections::BTreeMap,
    env,
    ffi::OsString,
    fs,
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use anyhow::{Context, ensure};
use telegl_client::proto::GetServerInfoResponse;
use telegl_compare::FileFormat;
use telegl_launch::{Loss, Settings, Windows};

use self::{
    clock::Clock,
    display::VirtualDisplay,
    frames::FrameChoice,
    keeper::Keeper,
    local_drivers::{Sighting, Watcher},
    program::Program,
    reports::{Listener, Reports},
    screenshots::Screenshots,
    view::View,
};
use crate::{
    retouch::Retouch,
    server::{Server, ServerArgs},
};

/// The server's limit on a context's name, in bytes.
const MAX_NAME: usize = 256;
/// A socket's path has at most 107 bytes, and ours adds 25 to its folder's.
const MAX_TEMP_PATH: usize = 80;

/// Run an unmodified GL program against the server
///
/// The program and its children get their OpenGL, through GLX or EGL, from the server. The exit status is the
/// program's, or 128 and the number of the signal that killed it; 125 means that telegl failed, 126 that the program
/// cannot be run, and 127 that it was not found.
#[derive(clap::Args)]
pub struct Args {
    /// Save the last frame that the program presents
    #[arg(long, value_name = "OUT.png")]
    screenshot: Option<PathBuf>,
    /// Save this frame instead, counted from 1, as soon as it is presented. Several, as in 1,60, go to OUT-1.png and
    /// OUT-60.png. `still` is the first frame that the next 10 repeat, and `still:30` waits for 30
    #[arg(long, value_name = "N", requires = "screenshot")]
    frame: Option<FrameChoice>,
    /// End the program once --frame is saved, and exit with 0
    #[arg(long, requires = "frame")]
    stop: bool,
    /// Give the program an X server of its own, which has no monitor. It needs Xvfb
    #[arg(long)]
    virtual_display: bool,
    /// Never send windows as video or JPEG. A tight link then shows fewer frames
    #[arg(long)]
    lossless: bool,
    /// The time that the program sees
    #[arg(long, value_enum, default_value_t)]
    clock: Clock,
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
    /// Write what would explain a failure into this folder
    #[arg(long, value_name = "FOLDER", hide = true)]
    evidence: Option<PathBuf>,
    /// Load this library into the program, through LD_PRELOAD
    #[arg(long, value_name = "LIBRARY", hide = true)]
    preload: Vec<OsString>,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    #[arg(value_hint = clap::ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
    #[command(flatten)]
    view: View,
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
    let choice = args.frame.clone().unwrap_or_default();
    ensure!(!args.stop || choice != FrameChoice::Last, "--stop needs a --frame to stop after");
    let files = args.screenshot.as_deref().map(|file| destinations(file, &choice)).transpose()?;
    let library = library::find()?;
    let folder = scratch_folder().context("cannot make a temporary folder")?;
    let mut virtual_display = args.start_display(folder.path())?;
    let server = args.server.start_on(args.view.port)?;
    let info = reach(&server).or_else(|error| args.record("server-lost").and(Err(error)))?;

    let [socket, keeper_socket] = ["reports", "keeper"].map(|name| folder.path().join(name));
    let keeper = Keeper::start(&keeper_socket, &server)?;
    let mut command = Command::new(&args.command[0]);
    virtual_display.as_mut().map_or(Ok(()), |display| display.give_to(&mut command))?;
    let has_display = virtual_display.is_some() || display::is_set("DISPLAY");
    let name = args.name.clone().or_else(|| args.view.is_on.then(|| args.program_name()));
    let viewed = name.as_deref().filter(|_| args.view.is_on);
    let input = viewed.map(|name| args.view.open(&server, name, virtual_display.as_ref())).transpose()?.flatten();
    let program = Program::new(args.evidence.is_some());
    let screenshots = files.map(|files| Screenshots::new(choice.clone(), files, args.retouch));
    let listener = Listener::start(&socket, screenshots, args.stop.then(|| program.stopper()), input.clone())?;
    let settings = Settings {
        socket: Some(socket),
        keeper: Some(keeper_socket),
        name,
        frames: args.screenshot.as_ref().map(|_| choice.to_report()),
        stop: args.stop,
        evidence: args.evidence.is_some(),
        max_memory: info.limits.get("max-memory").copied().unwrap_or(0),
        max_samples: info.max_samples(),
        stats: args.stats,
        log_errors: args.log_errors,
        input: input.is_some(),
        windows: args.windows(&server),
    };
    command.args(&args.command[1..]).envs(server.environment()).envs(settings.to_env());
    library::select(&mut command, &library, folder.path())?;
    if has_display {
        display::avoid_wayland(&mut command);
    }
    let clock = (args.clock == Clock::Fixed).then(|| clock::link_library(&library, folder.path())).transpose()?;
    library::preload(&mut command, args.preload.iter().cloned().chain(clock.map(OsString::from)).collect());

    let watcher = Watcher::start()?;
    let status = match program.run(command) {
        Ok(status) => status,
        Err(error) => {
            eprintln!("telegl: cannot run {}: {error}", args.command[0].display());
            return Ok(if error.kind() == std::io::ErrorKind::NotFound { 127 } else { 126 }.into());
        }
    };
    let (reports, local_drivers) = (listener.finish()?, watcher.finish());
    input.inspect(input::Input::finish);
    drop(keeper);
    let status = status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8;
    let status = if reports.is_stopped { 0 } else { status };
    explain(&reports, local_drivers, has_display, status).iter().for_each(|remark| eprintln!("telegl: {remark}"));
    match args.conclude(reports, &server, status == 0) {
        Err(error) if status == 0 => return Err(error),
        Err(error) => eprintln!("telegl: {error:#}"),
        Ok(()) => {}
    }
    Ok(status.into())
}

impl Args {
    /// A view does without one that it was not asked for, as a headless program needs none.
    fn start_display(&self, folder: &Path) -> anyhow::Result<Option<VirtualDisplay>> {
        if self.virtual_display {
            return VirtualDisplay::start(folder).map(Some);
        }
        let start = || VirtualDisplay::start(folder).inspect_err(|error| eprintln!("telegl: {error:#}")).ok();
        Ok((self.view.is_on && !display::is_set("DISPLAY")).then(start).flatten())
    }

    /// The name of a view, which all the processes of the program then give their contexts.
    fn program_name(&self) -> String {
        Path::new(&self.command[0]).file_name().unwrap_or_default().to_string_lossy().chars().take(64).collect()
    }

    fn windows(&self, server: &Server) -> Windows {
        match (server.is_private(), self.lossless) {
            (true, _) => Windows::ReadBack,
            (false, true) => Windows::Lossless,
            (false, false) => Windows::Adaptive,
        }
    }

    fn conclude(&self, mut reports: Reports, server: &Server, succeeded: bool) -> anyhow::Result<()> {
        if self.stats {
            eprint!("{}", reports.traffic);
        }
        let saved = reports.screenshots.take().map_or(Ok(()), |it| it.finish(reports.last_frame.as_ref()));
        if let Some(folder) = &self.evidence {
            let reason = saved.as_ref().err().filter(|_| succeeded).map(|unsaved| unsaved.reason.clone());
            evidence::write(folder, &mut reports, reason)?;
        }
        // A program may die of a lost server before the library can say so.
        let suspect = self.outcome.is_some() && (reports.lost.is_some() || !succeeded);
        if reports.lost == Some(Loss::Server) || suspect && reach(server).is_err() {
            self.record("server-lost")?;
        } else if let Some(loss) = reports.lost {
            self.record(if loss == Loss::Seat { "server-full" } else { "context-lost" })?;
        } else if succeeded && saved.is_err() {
            self.record("no-frame")?;
        }
        saved.map_err(|unsaved| anyhow::anyhow!("{} was not saved: {}", unsaved.file.display(), unsaved.reason))
    }

    fn record(&self, outcome: &str) -> anyhow::Result<()> {
        let Some(file) = &self.outcome else { return Ok(()) };
        fs::write(file, outcome).with_context(|| format!("cannot write {}", file.display()))
    }
}

/// What the user should know if the server did not render all that the program wanted.
fn explain(
    reports: &Reports,
    mut local_drivers: BTreeMap<u32, Sighting>,
    has_display: bool,
    status: u8,
) -> Option<String> {
    // A process that has a context on the server may have loaded a driver only to look at it.
    local_drivers.retain(|process, _| !reports.processes.contains(process));
    let had_context = reports.driver.is_some();
    if let Some(reason) = reports.refused.as_ref().filter(|_| status != 0 || !had_context) {
        Some(reason.clone())
    } else if let Some((_, sighting)) = local_drivers.first_key_value() {
        Some(sighting.to_string())
    } else if had_context || reports.lost.is_some() {
        None
    } else if has_display {
        Some("the program made no EGL context and no GLX context, so the server rendered nothing".into())
    } else {
        // How programs end that cannot open a display: with a general error, a panic, an abort or a crash.
        let has_failed = matches!(status, 1 | 2 | 101 | 133 | 134 | 139 | 255);
        has_failed.then(|| "DISPLAY is not set; if the program needs an X server, add --virtual-display".into())
    }
}

/// The file of each chosen frame, with its folder made. A picture that has nowhere to go is found out before the
/// program runs, and not after.
fn destinations(file: &Path, choice: &FrameChoice) -> anyhow::Result<Vec<PathBuf>> {
    FileFormat::of(file)?;
    let files = choice.files(file);
    for file in &files {
        let is_folder = file.is_dir() || file.as_os_str().as_encoded_bytes().ends_with(b"/");
        ensure!(!is_folder, "cannot write {}: it is a folder", file.display());
    }
    let folder = file.parent().unwrap_or(file);
    fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))?;
    Ok(files)
}

/// Checks that the server answers, and takes the token.
fn reach(server: &Server) -> anyhow::Result<GetServerInfoResponse> {
    Ok(server.connect()?.server_info()?)
}

/// A folder whose path can hold a socket, and has no colon or space, which end a path for libglvnd or the loader.
fn scratch_folder() -> std::io::Result<tempfile::TempDir> {
    let usable = |path: &PathBuf| {
        let bytes = path.as_os_str().as_encoded_bytes();
        path.is_absolute() && bytes.len() <= MAX_TEMP_PATH && !bytes.contains(&b':') && !bytes.contains(&b' ')
    };
    let mut builder = tempfile::Builder::new();
    builder.prefix("telegl-").permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.tempdir_in(Some(env::temp_dir()).filter(usable).unwrap_or("/tmp".into()))
}

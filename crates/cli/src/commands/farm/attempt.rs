//! One run of one entry's program under `telegl run`, with a time limit.

use std::{
    env,
    ffi::OsStr,
    fmt, fs, io,
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{ExitStatus, Stdio},
    time::{Duration, Instant},
};

use telegl_compare::{LastFrame, Picture};
use telegl_launch::Driver;
use tokio::{net::unix::pipe, process::Command, time::timeout};

use super::{
    group::Group,
    invocation,
    layout::{self, Layout, remove},
    output::Output,
    suite::{Entry, OUTPUT_PLACEHOLDER, file_of},
};
use crate::{
    commands::run::{evidence, frames::FrameChoice},
    retouch::Retouch,
    server::Server,
};

/// How long the output of a process that has left its group is waited for.
const STRAGGLER_TIME: Duration = Duration::from_secs(2);

/// What an attempt is to do.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub entry: &'a Entry,
    /// The suite's folder.
    pub folder: &'a Path,
    pub layout: &'a Layout,
    /// The folder of the layout that gets the pictures.
    pub pictures: &'static str,
    /// apitrace's library, if the run is to be traced.
    pub tracer: Option<&'a OsStr>,
}

#[derive(Default)]
pub struct Attempt {
    pub failure: Option<Failure>,
    pub output: String,
    pub time: Duration,
    pub driver: Option<Driver>,
    pub gl_errors: Vec<String>,
    pub uses_glx: bool,
    /// Only after a first run has failed.
    pub last_frame: Option<LastFrame>,
}

/// Why an attempt left no picture.
pub enum Failure {
    ServerLost,
    ServerFull,
    ContextLost,
    Ended(ExitStatus),
    TimedOut {
        limit: Duration,
        captured: bool,
    },
    /// The program succeeded, and this is why its frame was not saved.
    Unsaved(String),
    NoFile,
    Retouch(anyhow::Error),
    Io(io::Error),
}

impl Attempt {
    /// Runs the program. Afterwards its pictures are there if and only if there is no failure.
    pub async fn run(task: Task<'_>, server: &Server) -> Self {
        let (started, mut attempt) = (Instant::now(), Self::default());
        let result = async {
            let place = |picture: &String| task.layout.clear(task.pictures, &file_of(picture));
            let files = task.entry.pictures().iter().map(place).collect::<io::Result<Vec<_>>>()?;
            let result = attempt.draw(task, &files, server).await;
            if result.is_err() {
                files.iter().try_for_each(|file| remove(file))?;
            }
            result
        };
        let failure = result.await.err();
        Self { failure, time: started.elapsed(), ..attempt }
    }

    async fn draw(&mut self, task: Task<'_>, files: &[PathBuf], server: &Server) -> Result<(), Failure> {
        let (entry, scratch) = (task.entry, tempfile::tempdir()?);
        let outcome = scratch.path().join("telegl-outcome");
        let mut command = Command::new(env::current_exe()?);
        command.arg("run").arg(invocation::flag("--name", &entry.name)).arg(invocation::flag("--outcome", &outcome));
        command.arg(invocation::flag("--evidence", scratch.path()));
        if let Some(tracer) = task.tracer {
            command.arg(invocation::flag("--preload", tracer));
            command.env("TRACE_FILE", task.layout.clear(layout::TRACES, &layout::trace_of(&entry.name))?);
        }
        let screenshot = task.layout.place(task.pictures, &file_of(&entry.name))?;
        // `telegl run` needs the region to tell when the picture is still. The rest is done to the saved files.
        let region = entry.retouch.region.filter(|_| !entry.saves_itself());
        let afterwards = Retouch { region: entry.retouch.region.xor(region), ..entry.retouch };
        command.args(invocation::arguments(entry, &screenshot, Retouch { region, ..Retouch::default() }));
        command.current_dir(Path::new(".").join(task.folder));
        // A program that is killed cannot remove its temporary files.
        command.env("TMPDIR", scratch.path()).envs(&entry.env).envs(server.environment());
        let status = self.supervise(command, entry.timeout).await?;

        let evidence = evidence::read(scratch.path());
        (self.driver, self.uses_glx) = (evidence.driver, evidence.uses_glx);
        self.gl_errors = evidence.gl_errors.iter().map(|(frame, text)| format!("frame {frame}: {text}")).collect();
        let has_files = files.iter().all(|file| file.exists());
        let ended = match status {
            // Its time may run out while a program is being stopped, which must not count.
            _ if evidence.is_stopped && has_files => Ok(()),
            Some(status) if status.success() => Ok(()),
            Some(status) => Err(Failure::Ended(status)),
            None => {
                Err(Failure::TimedOut { limit: entry.timeout, captured: entry.frame != FrameChoice::Last && has_files })
            }
        };
        let result = match (fs::read_to_string(outcome).unwrap_or_default().trim(), ended, evidence.unsaved) {
            ("server-lost", ..) => Err(Failure::ServerLost),
            ("server-full", Err(_), _) => Err(Failure::ServerFull),
            ("context-lost", ..) => Err(Failure::ContextLost),
            (_, Err(Failure::Ended(_)), Some(reason)) => Err(Failure::Unsaved(reason)),
            (_, Err(failure), _) => Err(failure),
            (_, Ok(()), _) if !has_files => Err(Failure::NoFile),
            (_, Ok(()), _) => files.iter().try_for_each(|file| self.finish(file, afterwards)).map_err(Failure::Retouch),
        };
        if let Some((number, is_sample)) =
            evidence.last_frame.filter(|_| result.is_err() && task.pictures == layout::NEW)
        {
            let file = file_of(&entry.name);
            fs::copy(evidence::picture_in(scratch.path()), task.layout.clear(layout::LAST_FRAMES, &file)?)?;
            self.last_frame = Some(LastFrame::new(Path::new(layout::LAST_FRAMES).join(file), number, is_sample));
        }
        result
    }

    /// Runs the command and keeps its output. There is no status if its time ran out.
    async fn supervise(&mut self, mut command: Command, limit: Duration) -> io::Result<Option<ExitStatus>> {
        let (reader, writer) = io::pipe()?;
        let (mut reader, mut output) = (pipe::Receiver::from_owned_fd(reader.into())?, Output::default());
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
        let mut group = Group::spawn(command)?;
        let status = tokio::select! {
            status = group.wait(limit) => status,
            never = async { output.collect(&mut reader).await; std::future::pending().await } => never,
        };
        drop(group);
        timeout(STRAGGLER_TIME, output.collect(&mut reader)).await.ok();
        self.output = output.to_string();
        status
    }

    /// Retouches a picture. That of a program which talks to the server itself also tells what drew it.
    fn finish(&mut self, file: &Path, retouch: Retouch) -> anyhow::Result<()> {
        if self.driver.is_some() && retouch == Retouch::default() {
            return Ok(());
        }
        // A file that is not a picture is left for the check to report.
        let Ok(picture) = Picture::load(file) else { return Ok(()) };
        if let Some(renderer) = picture.provenance().renderer.clone() {
            let version = picture.provenance().driver_version().unwrap_or_default().into();
            self.driver.get_or_insert(Driver { renderer, version });
        }
        if retouch != Retouch::default() {
            retouch.apply(picture)?.save_compact(file)?;
        }
        Ok(())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ServerLost => f.write_str("lost its server"),
            Self::ServerFull => f.write_str("its server had no room"),
            Self::ContextLost => f.write_str("the program's context was lost"),
            // `telegl run` and shells report a program's death by a signal as 128 and its number.
            Self::Ended(status) => match status.code() {
                Some(code @ ..=128 | code @ 160..) => write!(f, "the program exited with status {code}"),
                Some(code) => write!(f, "the program was killed by {}", ExitStatus::from_raw(code - 128)),
                None => write!(f, "the program was killed by {status}"),
            },
            Self::TimedOut { limit, captured } => {
                write!(f, "the program did not end within {}", humantime::format_duration(*limit))?;
                f.write_str(if *captured { "; `stop = true` would end it after its frame" } else { "" })
            }
            Self::Unsaved(reason) => f.write_str(reason),
            Self::NoFile => write!(f, "the program wrote no picture to {OUTPUT_PLACEHOLDER}"),
            Self::Retouch(error) => write!(f, "{error:#}"),
            Self::Io(error) => write!(f, "cannot run the entry: {error}"),
        }
    }
}

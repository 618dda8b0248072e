//! One run of one entry's program under `telegl run`, with a time limit.

use std::{
    env,
    ffi::OsString,
    fmt, fs, io,
    os::unix::process::ExitStatusExt,
    path::Path,
    process::{ExitStatus, Stdio},
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process_group};
use telegl_compare::{Picture, place_inside};
use tokio::{
    net::unix::pipe,
    process::{Child, Command},
    time::{sleep, timeout},
};

use super::{output::Output, suite::Entry};
use crate::{retouch::Retouch, server::Server};

/// In a command, this stands for the file to which a program that needs no capture writes its own picture.
pub const OUTPUT_PLACEHOLDER: &str = "{output}";

/// How long a program has between `SIGTERM` and `SIGKILL`.
const GRACE: Duration = Duration::from_secs(2);
/// How often the picture of a program that is to be stopped is looked for.
const LOOK_INTERVAL: Duration = Duration::from_millis(10);

pub struct Attempt {
    pub failure: Option<Failure>,
    pub output: String,
    pub time: Duration,
}

/// Why an attempt left no picture.
pub enum Failure {
    ServerLost,
    ServerFull,
    ContextLost,
    Ended(ExitStatus),
    TimedOut { limit: Duration, captured: bool },
    NoFrame(Option<u64>),
    NoFile,
    Retouch(anyhow::Error),
    Io(io::Error),
}

impl Attempt {
    /// Runs the program in `folder`. Afterwards its picture is in `new` if and only if there is no failure.
    pub async fn run(entry: &Entry, folder: &Path, new: &Path, server: &Server) -> Self {
        let (started, mut output) = (Instant::now(), Output::default());
        let result = async {
            let picture = place_inside(new, &entry.file())?;
            remove(&picture)?;
            let result = draw(entry, folder, &picture, server, &mut output).await;
            let result = result.and_then(|()| retouch(&picture, entry.retouch).map_err(Failure::Retouch));
            if result.is_err() {
                remove(&picture)?;
            }
            result
        };
        Self { failure: result.await.err(), output: output.to_string(), time: started.elapsed() }
    }
}

async fn draw(
    entry: &Entry,
    folder: &Path,
    picture: &Path,
    server: &Server,
    output: &mut Output,
) -> Result<(), Failure> {
    let scratch = tempfile::tempdir()?;
    let outcome = scratch.path().join("telegl-outcome");
    let (reader, writer) = io::pipe()?;
    let mut reader = pipe::Receiver::from_owned_fd(reader.into())?;
    let mut group = Group::spawn(
        Command::new(env::current_exe()?)
            .args(arguments(entry, picture, &outcome))
            .current_dir(Path::new(".").join(folder))
            // A program that is killed cannot remove its temporary files.
            .env("TMPDIR", scratch.path())
            .env("TELEGL_RUN_STOP", if entry.stop { "1" } else { "" })
            .envs(&entry.env)
            .envs(server.environment())
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer),
    )?;

    let ended = tokio::select! {
        ended = group.supervise(entry, picture) => ended,
        ended = async { output.collect(&mut reader).await; std::future::pending().await } => ended,
    };
    drop(group);
    // A process that has left the group may hold the pipe open for ever.
    timeout(GRACE, output.collect(&mut reader)).await.ok();

    let outcome = fs::read_to_string(outcome).unwrap_or_default();
    match (outcome.trim(), ended) {
        ("server-lost", _) => Err(Failure::ServerLost),
        ("server-full", Err(_)) => Err(Failure::ServerFull),
        ("context-lost", _) => Err(Failure::ContextLost),
        ("no-frame", Err(Failure::Ended(_))) => Err(Failure::NoFrame(entry.frame)),
        (_, Err(failure)) => Err(failure),
        (_, Ok(())) if picture.exists() => Ok(()),
        (_, Ok(())) if entry.saves_itself() => Err(Failure::NoFile),
        (_, Ok(())) => Err(Failure::NoFrame(entry.frame)),
    }
}

fn retouch(file: &Path, retouch: Retouch) -> anyhow::Result<()> {
    // A file that is not a picture is left for the check to report.
    if retouch != Retouch::default()
        && let Ok(picture) = Picture::load(file)
    {
        retouch.apply(picture)?.save_compact(file)?;
    }
    Ok(())
}

/// The arguments of `telegl`. Values are joined to their flags, so that none can be taken for a flag itself.
fn arguments(entry: &Entry, picture: &Path, outcome: &Path) -> Vec<OsString> {
    let flag = |name: &str, path: &Path| [name.as_ref(), path.as_os_str()].join("=".as_ref());
    let mut arguments = vec!["run".into(), format!("--name={}", entry.name).into(), flag("--outcome", outcome)];
    if !entry.saves_itself() {
        arguments.push(flag("--screenshot", picture));
        arguments.extend(entry.frame.map(|frame| format!("--frame={frame}").into()));
    }
    arguments.push("--".into());
    for word in &entry.command {
        arguments
            .push(word.split(OUTPUT_PLACEHOLDER).map(OsString::from).collect::<Vec<_>>().join(picture.as_os_str()));
    }
    arguments
}

fn remove(file: &Path) -> io::Result<()> {
    match fs::remove_file(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

/// A child and all that it starts. Dropping it kills them.
struct Group {
    leader: Child,
    id: Pid,
}

impl Group {
    fn spawn(command: &mut Command) -> io::Result<Self> {
        let leader = command.process_group(0).spawn()?;
        let id = leader.id().and_then(|id| Pid::from_raw(id.cast_signed())).expect("a new child has an id");
        Ok(Self { leader, id })
    }

    /// Waits for the program to exit, to be stopped after its frame, or to run out of time.
    async fn supervise(&mut self, entry: &Entry, picture: &Path) -> Result<(), Failure> {
        let captured = async {
            while !picture.exists() {
                sleep(LOOK_INTERVAL).await;
            }
        };
        let result = tokio::select! {
            status = self.leader.wait() => {
                let status = status?;
                // Whether a program that is to be stopped gets further than its frame is a race, and must not count.
                let done = status.success() || (entry.stop && picture.exists());
                return if done { Ok(()) } else { Err(Failure::Ended(status)) };
            }
            () = captured, if entry.stop => Ok(()),
            () = sleep(entry.timeout) => {
                Err(Failure::TimedOut { limit: entry.timeout, captured: entry.frame.is_some() && picture.exists() })
            }
        };
        self.signal(Signal::TERM);
        timeout(GRACE, self.leader.wait()).await.ok();
        result
    }

    fn signal(&self, signal: Signal) {
        // This fails only when the whole group is gone.
        kill_process_group(self.id, signal).ok();
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.signal(Signal::KILL);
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
            Self::NoFrame(Some(frame)) => write!(f, "the program ended before frame {frame}"),
            Self::NoFrame(None) => f.write_str("the program presented no frame"),
            Self::NoFile => write!(f, "the program wrote no picture to {OUTPUT_PLACEHOLDER}"),
            Self::Retouch(error) => write!(f, "{error:#}"),
            Self::Io(error) => write!(f, "cannot run the entry: {error}"),
        }
    }
}

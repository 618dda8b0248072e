//! Child processes that cannot outlive a test or hang it.

use std::{
    env, fs,
    io::{self, Read},
    ops::{Deref, DerefMut},
    os::unix::process::CommandExt,
    process::{Child, Command, ExitStatus, Stdio},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::{PATIENCE, executable, wait_until};

/// How much of a program's output is kept. A driver can print without end.
const OUTPUT_CAP: u64 = 8 << 20;

/// A command for the real executable, free of the developer's own `TELEGL_*` settings.
pub fn telegl() -> Command {
    let mut command = Command::new(executable());
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("TELEGL_")) {
        command.env_remove(name);
    }
    command
}

/// A child in a process group of its own, which is killed when this is dropped.
#[derive(Debug)]
pub struct Process(Child);

impl Process {
    /// Starts the command.
    #[track_caller]
    pub fn spawn(command: &mut Command) -> Self {
        match command.process_group(0).spawn() {
            Ok(child) => Self(child),
            Err(error) => panic!("cannot start {:?}: {error}", command.get_program()),
        }
    }

    /// Sends a signal to the process alone.
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).expect("the process exists");
    }

    /// Waits, within [`PATIENCE`], for it to end.
    #[track_caller]
    pub fn finish(&mut self) -> ExitStatus {
        wait_until("the process ends", || self.0.try_wait().expect("it is our child").is_some());
        self.0.wait().expect("it has ended")
    }
}

impl Deref for Process {
    type Target = Child;

    fn deref(&self) -> &Child {
        &self.0
    }
}

impl DerefMut for Process {
    fn deref_mut(&mut self) -> &mut Child {
        &mut self.0
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Once it has been reaped, its id may be somebody else's.
        if let Ok(None) = self.0.try_wait() {
            kill_process_group(Pid::from_child(&self.0), Signal::KILL).ok();
            self.0.wait().ok();
        }
    }
}

/// A program that has ended.
#[derive(Debug)]
pub struct Ran {
    /// How it ended.
    pub status: ExitStatus,
    /// What it printed.
    pub stdout: String,
    /// What it printed to standard error.
    pub stderr: String,
}

impl Ran {
    /// Asserts that it exited with 0.
    #[track_caller]
    pub fn success(self) -> Self {
        self.exits(0)
    }

    /// Asserts that it exited with `code`.
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.status.code(), Some(code), "{}\n{}\n{}", self.status, self.stdout, self.stderr);
        self
    }

    /// Asserts that its standard error holds `text`.
    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }
}

/// Runs a command to its end, within [`PATIENCE`].
#[track_caller]
pub fn run(command: &mut Command) -> Ran {
    run_within(command, PATIENCE)
}

/// Runs a command to its end, and kills it and panics if it takes longer than `limit`.
#[track_caller]
pub fn run_within(command: &mut Command, limit: Duration) -> Ran {
    let mut process = Process::spawn(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()));
    let (stdout, stderr) = (collect(process.stdout.take()), collect(process.stderr.take()));
    let start = Instant::now();
    let status = loop {
        match process.try_wait().expect("it is our child") {
            Some(status) if stdout.is_finished() && stderr.is_finished() => break status,
            _ => assert!(start.elapsed() < limit, "{command:?} or a child of it did not end within {limit:?}"),
        }
        thread::sleep(Duration::from_millis(2));
    };
    Ran { status, stdout: stdout.join().expect("no panic"), stderr: stderr.join().expect("no panic") }
}

fn collect(pipe: Option<impl Read + Send + 'static>) -> thread::JoinHandle<String> {
    let mut pipe = pipe.expect("it is piped");
    thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.by_ref().take(OUTPUT_CAP).read_to_end(&mut bytes).ok();
        io::copy(&mut pipe, &mut io::sink()).ok();
        String::from_utf8_lossy(&bytes).into_owned()
    })
}

/// The ids of a process's running children.
pub fn children_of(parent: u32) -> Vec<u32> {
    let ids =
        fs::read_dir("/proc").expect("/proc is mounted").filter_map(|e| e.ok()?.file_name().to_str()?.parse().ok());
    ids.filter(|&id| parent_while_running(id) == Some(parent)).collect()
}

/// Whether a process exists and is no zombie.
pub fn is_running(id: u32) -> bool {
    parent_while_running(id).is_some()
}

fn parent_while_running(id: u32) -> Option<u32> {
    let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    let mut fields = stat.rsplit_once(')')?.1.split_whitespace();
    if fields.next()? == "Z" { None } else { fields.next()?.parse().ok() }
}

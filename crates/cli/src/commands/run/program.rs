//! The program's process, to which signals go as if `telegl run` were not in between.

use std::{
    fs, io,
    os::unix::process::CommandExt,
    process::{Command, ExitStatus},
    sync::mpsc::{self, Receiver, Sender},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process, set_parent_process_death_signal};
use signal_hook::{
    consts::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2},
    iterator::{SignalsInfo, exfiltrator::WithRawSiginfo},
};

const FORWARDED: [i32; 7] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM];

/// How long a program has between `SIGTERM` and `SIGKILL`.
pub const GRACE: Duration = Duration::from_secs(2);

pub struct Program {
    sender: Sender<Event>,
    events: Receiver<Event>,
    /// Whether `SIGKILL` follows a `SIGTERM` that is passed on.
    insists: bool,
}

enum Event {
    Signal { number: i32, is_from_kernel: bool },
    StopWithin(Duration),
    Reprieve,
}

/// Ends the program, from another thread.
pub struct Stopper(Sender<Event>);

impl Stopper {
    /// Unless the program ends by itself within this time, it gets `SIGTERM`, and later `SIGKILL`.
    pub fn stop_within(&self, time: Duration) {
        // This fails once the program has ended.
        self.0.send(Event::StopWithin(time)).ok();
    }

    /// Takes that back, unless `SIGTERM` has been sent.
    pub fn reprieve(&self) {
        self.0.send(Event::Reprieve).ok();
    }
}

impl Program {
    pub fn new(insists: bool) -> Self {
        let (sender, events) = mpsc::channel();
        Self { sender, events, insists }
    }

    pub fn stopper(&self) -> Stopper {
        Stopper(self.sender.clone())
    }

    /// Runs the program to its end.
    #[allow(unsafe_code)]
    pub fn run(self, mut command: Command) -> io::Result<ExitStatus> {
        self.catch_signals()?;
        // SAFETY: the closure makes one system call. It stands in for forwarding SIGKILL, which cannot be caught.
        unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
        let mut child = command.spawn()?;
        // The signal that is due next, and when.
        let mut due: Option<(Instant, Signal)> = None;
        let earlier = |due: Option<(Instant, Signal)>, time, signal| {
            let at = Instant::now() + time;
            due.filter(|&(planned, _)| planned <= at).or(Some((at, signal)))
        };
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            let event = match due {
                Some((at, _)) => self.events.recv_timeout(at.saturating_duration_since(Instant::now())).ok(),
                None => self.events.recv().ok(),
            };
            let (signal, insists) = match event {
                None => (due.take().map(|(_, signal)| signal), true),
                Some(Event::StopWithin(time)) => {
                    due = earlier(due, time, Signal::TERM);
                    continue;
                }
                Some(Event::Reprieve) => {
                    due.take_if(|(_, signal)| *signal == Signal::TERM);
                    continue;
                }
                // The terminal sends its keys to the whole process group, so the program has had those already.
                Some(Event::Signal { number: SIGINT | SIGQUIT, is_from_kernel: true }) => continue,
                Some(Event::Signal { number: SIGCHLD, .. }) => continue,
                Some(Event::Signal { number, .. }) => (Signal::from_named_raw(number), self.insists),
            };
            let Some(signal) = signal else { continue };
            // The child has not been reaped, so the id is still its own.
            kill_process(Pid::from_child(&child), signal).ok();
            if insists && signal == Signal::TERM {
                due = earlier(due, GRACE, Signal::KILL);
            }
        }
    }

    fn catch_signals(&self) -> io::Result<()> {
        // A signal that is ignored, as under nohup, stays so in the program only if we set no handler for it.
        let ignored = ignored_signals();
        let caught = FORWARDED.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
        let (mut signals, sender) = (SignalsInfo::<WithRawSiginfo>::new(caught.chain([SIGCHLD]))?, self.sender.clone());
        let relay = move || {
            signals.forever().try_for_each(|info| {
                sender.send(Event::Signal { number: info.si_signo, is_from_kernel: info.si_code > 0 })
            })
        };
        thread::Builder::new().name("signals".into()).spawn(relay).map(drop)
    }
}

/// A bit for each signal, from 1.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

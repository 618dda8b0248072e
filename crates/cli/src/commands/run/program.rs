//! The program's process, to which signals go as if `telegl run` were not in between.

use std::{
    fs, io,
    os::unix::process::CommandExt,
    process::{Command, ExitStatus},
};

use rustix::process::{Pid, Signal, kill_process, set_parent_process_death_signal};
use signal_hook::{
    consts::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2},
    iterator::{SignalsInfo, exfiltrator::WithRawSiginfo},
};

const FORWARDED: [i32; 7] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM];

/// Runs the program to its end.
#[allow(unsafe_code)]
pub fn run(mut command: Command) -> io::Result<ExitStatus> {
    // A signal that is ignored, as under nohup, stays so in the program only if we set no handler for it.
    let ignored = ignored_signals();
    let caught = FORWARDED.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
    let mut signals = SignalsInfo::<WithRawSiginfo>::new(caught.chain([SIGCHLD]))?;
    // SAFETY: the closure makes one system call. It stands in for forwarding SIGKILL, which cannot be caught.
    unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
    let mut child = command.spawn()?;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        for info in signals.wait() {
            // The terminal sends its keys to the whole process group, so the program has had those already.
            let typed = info.si_code > 0 && matches!(info.si_signo, SIGINT | SIGQUIT);
            if let Some(signal) = Signal::from_named_raw(info.si_signo).filter(|&it| it != Signal::CHILD && !typed) {
                // The child has not been reaped, so the id is still its own.
                kill_process(Pid::from_child(&child), signal).ok();
            }
        }
    }
}

/// A bit for each signal, from 1.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

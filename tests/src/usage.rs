//! What a process uses, as `/proc` shows it to any user.

use std::{fs, time::Duration};

/// The unit of CPU time in `/proc`.
const TICK: Duration = Duration::from_millis(10);

/// A process's resources at one moment. Sizes are in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    /// The resident memory that is neither a file's nor shared.
    pub private: u64,
    /// The resident shared memory.
    pub shared: u64,
    /// The most memory that was ever resident.
    pub peak: u64,
    /// How often its threads have left the CPU. It stays the same while all of them sleep.
    pub switches: u64,
    /// User and system time, of all threads.
    pub cpu: Duration,
}

impl Usage {
    /// Of a running process.
    pub fn of(id: u32) -> Self {
        let status = fs::read_to_string(format!("/proc/{id}/status")).expect("the process runs");
        let [private, shared, peak] = ["RssAnon:", "RssShmem:", "VmHWM:"].map(|name| field(&status, name) << 10);
        let threads = fs::read_dir(format!("/proc/{id}/task")).expect("the process runs").flatten();
        let switches = threads
            .filter_map(|thread| fs::read_to_string(thread.path().join("status")).ok())
            .map(|status| field(&status, "voluntary_ctxt_switches:") + field(&status, "nonvoluntary_ctxt_switches:"));
        let stat = fs::read_to_string(format!("/proc/{id}/stat")).expect("the process runs");
        let times = stat.rsplit_once(')').expect("it has a name").1.split_whitespace().skip(11).take(2);
        let cpu = times.map(|ticks| TICK * ticks.parse().expect("a time is a number")).sum();
        Self { private, shared, peak, switches: switches.sum(), cpu }
    }
}

fn field(status: &str, name: &str) -> u64 {
    let value = status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok());
    value.unwrap_or_else(|| panic!("no {name} in:\n{status}"))
}

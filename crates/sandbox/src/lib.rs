//! Confines a worker, in two steps around the loading of the driver.
//!
//! Landlock binds only threads that start after it, so it comes first and leaves the driver its files. seccomp can
//! bind running threads, so it comes second and need not allow what the driver does only while it starts.

mod audit;
mod files;
mod system_calls;
pub mod vendors;

use std::{fs, io, path::PathBuf};

use rustix::{
    process::{self, DumpableBehavior, Resource, Rlimit},
    thread::{self, CapabilitySet, CapabilitySets},
};
use serde::{Deserialize, Serialize};

use self::{audit::Audit, files::Grants};

/// How a line starts in which an audited worker names something that the sandbox would refuse.
pub const REFUSAL_PREFIX: &str = "telegl-sandbox: ";

/// Room for the driver's own needs, such as its shader compiler, beyond what a session may allocate.
const DRIVER_MEMORY: u64 = 512 << 20;

/// The kernel's means of confinement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Features {
    /// Rules on files.
    pub landlock: bool,
    /// Filters on system calls.
    pub seccomp: bool,
}

impl Features {
    /// What this kernel offers to this process.
    pub fn detect() -> Self {
        Self { landlock: files::available(), seccomp: system_calls::available() }
    }

    /// The names of those that are missing.
    pub fn missing(self) -> Vec<&'static str> {
        [(self.landlock, "Landlock"), (self.seccomp, "seccomp")].iter().filter(|f| !f.0).map(|f| f.1).collect()
    }
}

/// How to confine a process.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Policy {
    /// The means to use. It is an error if one of them fails.
    pub features: Features,
    /// What the driver may read besides the system's libraries.
    pub readable: Vec<PathBuf>,
}

/// A process that has taken the first step.
#[must_use]
pub struct Confinement {
    features: Features,
    audit: Option<Audit>,
}

impl Policy {
    /// Drops privileges and restricts files. The process must have one thread.
    pub fn before_driver(&self) -> io::Result<Confinement> {
        drop_privileges()?;
        if self.features.landlock {
            Grants::new(&self.readable).enforce().map_err(io::Error::other)?;
        }
        Ok(Confinement { features: self.features, audit: None })
    }

    /// The same, but the files and system calls that this policy would refuse are allowed, and named on standard error.
    pub fn audit_before_driver(&self) -> io::Result<Confinement> {
        drop_privileges()?;
        let audit = Audit::start(self.features.landlock.then(|| Grants::new(&self.readable)))?;
        Ok(Confinement { features: self.features, audit: Some(audit) })
    }
}

fn drop_privileges() -> io::Result<()> {
    thread::set_no_new_privs(true)?;
    let none = CapabilitySet::empty();
    thread::set_capabilities(None, CapabilitySets { effective: none, permitted: none, inheritable: none })?;
    lower(Resource::Core, 0)
}

impl Confinement {
    /// Restricts every thread's system calls, and lets the process grow by `memory` bytes. Only the driver of a `gpu`,
    /// or one that works like it, may go on opening files, sharing memory and controlling devices.
    pub fn after_driver(self, gpu: bool, memory: u64) -> io::Result<()> {
        let memory = memory.saturating_add(DRIVER_MEMORY);
        // Address space is left alone, as GPU drivers reserve far more of it than they use.
        lower(Resource::Data, data_size()?.saturating_add(memory))?;
        lower(Resource::Fsize, memory)?;
        lower(Resource::Nofile, if gpu { 4096 } else { 64 })?;
        process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
        let allowed = system_calls::Allowed::new(gpu, self.features.landlock);
        match self.audit {
            Some(audit) => audit.follow(allowed),
            None if self.features.seccomp => allowed.enforce().map_err(io::Error::other)?,
            None => {}
        }
        Ok(())
    }
}

fn lower(resource: Resource, limit: u64) -> io::Result<()> {
    let limit = Some(process::getrlimit(resource).maximum.map_or(limit, |maximum| maximum.min(limit)));
    Ok(process::setrlimit(resource, Rlimit { current: limit, maximum: limit })?)
}

/// The bytes that count against `RLIMIT_DATA` now.
fn data_size() -> io::Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let field = status.lines().find_map(|line| line.strip_prefix("VmData:")?.split_whitespace().next());
    Ok(field.and_then(|kibibytes| kibibytes.parse::<u64>().ok()).unwrap_or(0) << 10)
}

//! Names what the sandbox would refuse, and lets it pass.
//!
//! A seccomp filter hands every call that some worker may not make to a thread of this process, which lets it go on and
//! passes it to a second thread to be judged. The kernel's own logging would need the host's audit log, which neither a
//! container nor an ordinary user can read.
//!
//! The caller may hold the heap's lock or the loader's as it waits. So the first thread takes neither: it has started
//! before the filter is installed, and from then on only makes system calls.

use std::{
    collections::HashSet,
    ffi::{CStr, OsStr},
    io::{self, PipeReader, PipeWriter, Read, Write},
    mem,
    os::{
        fd::{AsRawFd, FromRawFd, OwnedFd},
        unix::ffi::OsStrExt,
    },
    path::Path,
    sync::{Arc, Barrier, OnceLock},
    thread,
};

use bytemuck::{Pod, Zeroable};
use libc::*;
use seccompiler::SeccompAction;

use super::{REFUSAL_PREFIX, files::Grants, system_calls::Allowed};

/// A process whose calls are being judged.
pub(super) struct Audit(Arc<OnceLock<Allowed>>);

/// A system call, as it goes through the pipe between the two threads.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Call {
    number: i32,
    /// 1 if the driver had started.
    is_filtered: u32,
    arguments: [u64; 6],
    /// The start of the path that it opens or runs, followed by zeros.
    path: [u8; 512],
}

impl Audit {
    /// Judges the files that are opened from now on by `grants`, if there are any. The process must have one thread.
    pub fn start(grants: Option<Grants>) -> io::Result<Self> {
        let (allowed, listener) = (Arc::new(OnceLock::new()), Arc::new(OnceLock::new()));
        let ((queue, calls), started) = (io::pipe()?, Arc::new(Barrier::new(3)));
        // Threads that start before the filter are free of it.
        let (rules, barrier) = (allowed.clone(), started.clone());
        thread::Builder::new().spawn(move || {
            barrier.wait();
            report(queue, grants, &rules);
        })?;
        let (rules, barrier, given) = (allowed.clone(), started.clone(), listener.clone());
        thread::Builder::new().spawn(move || {
            barrier.wait();
            listen(given.wait(), calls, &rules);
        })?;
        started.wait();
        let installed = install_filter()?;
        listener.get_or_init(|| installed);
        Ok(Self(allowed))
    }

    /// Judges the system calls too.
    pub fn follow(self, allowed: Allowed) {
        self.0.get_or_init(|| allowed);
    }
}

fn install_filter() -> io::Result<OwnedFd> {
    // seccompiler has no action for notifying, so another stands in for it.
    let least = Allowed::new(false, false).compile(SeccompAction::Allow, SeccompAction::Trace(0));
    let mut filter = least.map_err(io::Error::other)?;
    for step in filter.iter_mut().filter(|step| (step.code.into(), step.k) == (BPF_RET | BPF_K, SECCOMP_RET_TRACE)) {
        step.k = SECCOMP_RET_USER_NOTIF;
    }
    let program = sock_fprog { len: filter.len() as _, filter: filter.as_mut_ptr().cast() };
    // SAFETY: `program` describes `filter`, and a call that succeeds gives a new descriptor.
    unsafe {
        match syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &raw const program) {
            ..0 => Err(io::Error::other(format!("--sandbox log needs Linux 5.5: {}", io::Error::last_os_error()))),
            listener => Ok(OwnedFd::from_raw_fd(listener as _)),
        }
    }
}

fn listen(listener: &OwnedFd, mut calls: PipeWriter, allowed: &OnceLock<Allowed>) {
    loop {
        // SAFETY: zeros are a valid notification, and it is the argument that this request takes.
        let (status, notice) = unsafe {
            let mut notice: seccomp_notif = mem::zeroed();
            (ioctl(listener.as_raw_fd(), SECCOMP_IOCTL_NOTIF_RECV, &raw mut notice), notice)
        };
        match status {
            0 => {}
            // A signal has interrupted this thread or the caller.
            _ if matches!(io::Error::last_os_error().raw_os_error(), Some(EINTR | ENOENT)) => continue,
            _ => return,
        }
        let (number, arguments) = (notice.data.nr, notice.data.args);
        let mut call = Call { number, is_filtered: allowed.get().is_some().into(), arguments, path: [0; _] };
        if let Some((address, _)) = call.file() {
            let ours = iovec { iov_base: call.path.as_mut_ptr().cast(), iov_len: call.path.len() - 1 };
            let theirs = iovec { iov_base: address as _, ..ours };
            // SAFETY: it writes no more than `path` holds, and the kernel checks the caller's address.
            unsafe { process_vm_readv(notice.pid as _, &ours, 1, &theirs, 1, 0) };
        }
        let flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE as _;
        let mut answer = seccomp_notif_resp { id: notice.id, val: 0, error: 0, flags };
        // SAFETY: it is the argument that this request takes. It fails only if the caller has been interrupted.
        unsafe { ioctl(listener.as_raw_fd(), SECCOMP_IOCTL_NOTIF_SEND, &raw mut answer) };
        calls.write_all(bytemuck::bytes_of(&call)).ok();
    }
}

/// Prints each refusal once.
fn report(mut calls: PipeReader, grants: Option<Grants>, allowed: &OnceLock<Allowed>) {
    let (mut told, mut call) = (HashSet::new(), Call::zeroed());
    while calls.read_exact(bytemuck::bytes_of_mut(&mut call)).is_ok() {
        if let Some(refusal) = call.refusal(grants.as_ref(), allowed.get())
            && told.insert(refusal.clone())
        {
            io::stderr().write_all(format!("{REFUSAL_PREFIX}{refusal}\n").as_bytes()).ok();
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Read,
    Write,
    Run,
}

impl Call {
    /// The address of the path that it opens or runs.
    #[allow(non_upper_case_globals, reason = "they are libc's")]
    fn file(&self) -> Option<(u64, Access)> {
        let opened = |flags: u64| if flags as c_int & O_ACCMODE == O_RDONLY { Access::Read } else { Access::Write };
        match (self.number.into(), self.arguments) {
            (SYS_openat, [_, path, flags, ..]) => Some((path, opened(flags))),
            #[cfg(target_arch = "x86_64")]
            (SYS_open, [path, flags, ..]) => Some((path, opened(flags))),
            (SYS_execve, [path, ..]) => Some((path, Access::Run)),
            _ => None,
        }
    }

    fn refusal(&self, grants: Option<&Grants>, allowed: Option<&Allowed>) -> Option<String> {
        let is_refused =
            self.is_filtered != 0 && allowed.is_some_and(|it| !it.allows(self.number.into(), &self.arguments));
        let Some((_, access)) = self.file() else { return is_refused.then(|| self.describe()) };
        let path = Path::new(OsStr::from_bytes(CStr::from_bytes_until_nul(&self.path).ok()?.to_bytes()));
        // Drivers look for many files that are not there, and lose nothing if they may not.
        let real = path.canonicalize().ok().or((access == Access::Write).then(|| path.to_owned()))?;
        let is_granted = |grants: &Grants| access != Access::Run && grants.allow(&real, access == Access::Write);
        let verb = match access {
            Access::Read => "read",
            Access::Write => "write",
            Access::Run => "run",
        };
        (is_refused || !grants.is_none_or(is_granted)).then(|| format!("{verb} {}", path.display()))
    }

    /// Its name, with the argument that the filter looks at.
    #[allow(non_upper_case_globals, reason = "they are libc's")]
    fn describe(&self) -> String {
        let name = syscalls::Sysno::new(self.number as _).map_or(self.number.to_string(), |call| call.name().into());
        let argument = match self.number.into() {
            SYS_clone | SYS_prctl => 0,
            SYS_fcntl | SYS_ioctl => 1,
            SYS_mmap => 3,
            _ => return format!("call {name}"),
        };
        format!("call {name} with {:#x}", self.arguments[argument] as u32)
    }
}

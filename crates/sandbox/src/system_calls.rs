//! The seccomp filter: a list of what a driver needs. Everything else fails with `EPERM`.

use std::{collections::BTreeMap, env::consts::ARCH};

use libc::*;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule, TargetArch, apply_filter_all_threads,
};

#[rustfmt::skip]
const ALWAYS: &[c_long] = &[
    // Descriptors that are already open.
    SYS_read, SYS_readv, SYS_pread64, SYS_write, SYS_writev, SYS_sendto, SYS_recvfrom, SYS_lseek, SYS_fstat, SYS_close,
    SYS_ppoll,
    #[cfg(target_arch = "x86_64")]
    SYS_poll,
    // Memory. The shader compiler makes pages executable.
    SYS_brk, SYS_mprotect, SYS_mremap, SYS_munmap, SYS_madvise, SYS_membarrier,
    // Threads. `clone3` is answered by a filter of its own.
    SYS_futex, SYS_set_robust_list, SYS_rseq, SYS_sched_yield, SYS_sched_getaffinity, SYS_getcpu, SYS_clone3, SYS_exit,
    SYS_exit_group,
    // Its own signals.
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_sigaltstack, SYS_restart_syscall,
    // Time, and facts about itself.
    SYS_clock_gettime, SYS_clock_getres, SYS_clock_nanosleep, SYS_nanosleep, SYS_gettimeofday, SYS_getrandom,
    SYS_getpid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid, SYS_getrusage, SYS_sysinfo, SYS_uname,
];

#[rustfmt::skip]
const GPU: &[c_long] = &[
    SYS_mmap, SYS_dup, SYS_dup3, SYS_pipe2, SYS_eventfd2, SYS_epoll_create1, SYS_epoll_ctl, SYS_epoll_pwait,
    SYS_memfd_create, SYS_ftruncate, SYS_newfstatat, SYS_statx, SYS_fstatfs, SYS_faccessat, SYS_readlinkat,
    SYS_getdents64, SYS_sched_getparam, SYS_sched_getscheduler, SYS_sched_get_priority_min, SYS_sched_get_priority_max,
];

/// The older forms of calls in [`GPU`], which only x86-64 has.
#[cfg(target_arch = "x86_64")]
const GPU_LEGACY: &[c_long] = &[SYS_access, SYS_dup2, SYS_epoll_wait, SYS_readlink, SYS_stat, SYS_lstat];
#[cfg(not(target_arch = "x86_64"))]
const GPU_LEGACY: &[c_long] = &[];

pub(super) fn available() -> bool {
    let action = SECCOMP_RET_ERRNO;
    // SAFETY: the call only reads `action`.
    let offered = unsafe { syscall(SYS_seccomp, SECCOMP_GET_ACTION_AVAIL, 0, &raw const action) == 0 };
    offered && TargetArch::try_from(ARCH).is_ok()
}

/// The requests that have the kernel signal another process, or put text on a terminal: `FIOSETOWN` and `SIOCSPGRP`
/// first.
const SIGNALLING_IOCTLS: [c_int; 5] = [0x8901, 0x8902, FIOASYNC as _, TIOCSPGRP as _, TIOCSTI as _];

/// A condition on the low 32 bits of an argument.
#[derive(Clone, Copy)]
enum Condition {
    /// Under the mask, it has the value.
    Bits {
        argument: u8,
        mask: c_int,
        value: c_int,
    },
    IsNot {
        argument: u8,
        value: c_int,
    },
}

impl Condition {
    fn holds(self, arguments: &[u64; 6]) -> bool {
        match self {
            Self::Bits { argument, mask, value } => arguments[usize::from(argument)] as c_int & mask == value,
            Self::IsNot { argument, value } => arguments[usize::from(argument)] as c_int != value,
        }
    }

    fn compile(self) -> Result<SeccompCondition, BackendError> {
        let (argument, operation, value) = match self {
            Self::Bits { argument, mask, value } => (argument, SeccompCmpOp::MaskedEq((mask as u32).into()), value),
            Self::IsNot { argument, value } => (argument, SeccompCmpOp::Ne, value),
        };
        SeccompCondition::new(argument, SeccompCmpArgLen::Dword, operation, (value as u32).into())
    }
}

/// Each allowed call with its rules. If it has any, all the conditions of one must hold.
pub(super) struct Allowed(BTreeMap<c_long, Vec<Vec<Condition>>>);

impl Allowed {
    pub fn new(gpu: bool, landlock: bool) -> Self {
        let bits = |argument, mask, value| vec![Condition::Bits { argument, mask, value }];
        let one_of = |argument, values: &[c_int]| Vec::from_iter(values.iter().map(|&it| bits(argument, !0, it)));
        let mut calls = BTreeMap::from([
            (SYS_clone, vec![bits(0, CLONE_THREAD, CLONE_THREAD)]),
            (SYS_tgkill, one_of(0, &[std::process::id() as c_int])),
            (SYS_prctl, one_of(0, &[PR_SET_NAME, PR_GET_NAME])),
            // `F_SETOWN` would aim signals at another process.
            (SYS_fcntl, one_of(1, &[F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_DUPFD_CLOEXEC, F_ADD_SEALS, F_GET_SEALS])),
            // Shared and stack-like mappings would escape `RLIMIT_DATA`.
            (SYS_mmap, vec![bits(3, MAP_SHARED | MAP_GROWSDOWN, 0)]),
        ]);
        calls.extend(ALWAYS.iter().map(|&call| (call, Vec::new())));
        if gpu {
            calls.extend(GPU.iter().chain(GPU_LEGACY).map(|&call| (call, Vec::new())));
            let harmless = SIGNALLING_IOCTLS.map(|value| Condition::IsNot { argument: 1, value });
            calls.insert(SYS_ioctl, vec![harmless.into()]);
        }
        if gpu && landlock {
            // Landlock could not stop truncation before its third version.
            calls.insert(SYS_openat, vec![bits(2, O_TRUNC, 0)]);
        }
        Self(calls)
    }

    /// What the filter would decide.
    pub fn allows(&self, call: c_long, arguments: &[u64; 6]) -> bool {
        let holds = |rule: &Vec<Condition>| rule.iter().all(|condition| condition.holds(arguments));
        self.0.get(&call).is_some_and(|rules| rules.is_empty() || rules.iter().any(holds))
    }

    pub fn enforce(&self) -> Result<(), seccompiler::Error> {
        // A filter cannot see the flags of `clone3`. Told that it does not exist, the C library falls back to `clone`.
        let clone3 = Self(BTreeMap::from([(SYS_clone3, Vec::new())]));
        apply_filter_all_threads(&clone3.compile(SeccompAction::Errno(ENOSYS as u32), SeccompAction::Allow)?)?;
        apply_filter_all_threads(&self.compile(SeccompAction::Allow, SeccompAction::Errno(EPERM as u32))?)
    }

    pub fn compile(&self, listed: SeccompAction, others: SeccompAction) -> Result<BpfProgram, BackendError> {
        let rule = |rule: &Vec<Condition>| {
            SeccompRule::new(rule.iter().map(|condition| condition.compile()).collect::<Result<_, _>>()?)
        };
        let calls = self.0.iter().map(|(&call, rules)| Ok((call, rules.iter().map(rule).collect::<Result<_, _>>()?)));
        SeccompFilter::new(calls.collect::<Result<_, _>>()?, others, listed, ARCH.try_into()?)?.try_into()
    }
}

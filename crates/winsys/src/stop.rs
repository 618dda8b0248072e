//! `telegl run --stop`: ending the program after its last wanted frame.

use std::{
    mem::{self, ManuallyDrop},
    ptr,
    sync::Weak,
};

use telegl_launch::Report;

use crate::{launcher, remote::REMOTES};

/// Ends the process in the middle of a swap. Its sessions are closed first, so that the server need not wait for them.
///
/// A handler for `SIGTERM` gets to run, which is how a tracer saves its file. Exit handlers do not, as they may call GL.
pub fn stop() -> ! {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    let remotes = REMOTES.with(mem::take);
    remotes.iter().filter_map(Weak::upgrade).map(ManuallyDrop::new).for_each(|remote| remote.close_before_exit());
    // SAFETY: `stdout` is libc's own.
    unsafe { libc::fflush(stdout) };
    launcher::report(&Report::Stopped);
    // SAFETY: zeros are a valid `sigaction`, which the call only writes.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(libc::SIGTERM, ptr::null(), &raw mut action);
        if action.sa_sigaction != libc::SIG_DFL {
            libc::raise(libc::SIGTERM);
        }
        libc::_exit(0)
    }
}

//! The state of the whole process, and what becomes of it at a fork and at exit.

use std::{
    cell::Cell,
    collections::BTreeMap,
    io,
    mem::{self, ManuallyDrop, MaybeUninit},
    ptr,
    sync::{Arc, Mutex, MutexGuard, Once, PoisonError, Weak},
    thread::{self, JoinHandle},
    time::Duration,
};

use telegl_client::blocking::Client;
use telegl_launch::Report;

use crate::{
    absent,
    boundary::{Handle, contain},
    current,
    display::Slot,
    evidence::{self, Gathered},
    launcher,
    remote::Remote,
};

/// How long an exit waits for a call that is under way.
const EXIT_PATIENCE: Duration = Duration::from_secs(1);

/// Its lock is never held while waiting for anything, so a fork can always take it.
pub struct State {
    pub displays: BTreeMap<Handle, Slot>,
    /// The connection that every display shares.
    pub client: Option<Client>,
    pub remotes: Vec<Weak<Remote>>,
    /// How many frames the process has presented.
    pub frames: u64,
    pub evidence: Gathered,
    pub absent: absent::Names,
}

static STATE: Mutex<State> = Mutex::new(State {
    displays: BTreeMap::new(),
    client: None,
    remotes: Vec::new(),
    frames: 0,
    evidence: Gathered::NONE,
    absent: absent::Names::NONE,
});

thread_local! {
    static FORKING: Cell<Option<ManuallyDrop<MutexGuard<'static, State>>>> = const { Cell::new(None) };
}

pub fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts a thread that leaves the program's signals to the program's threads.
pub fn spawn(name: &str, body: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled before it is read. A new thread starts with its parent's mask.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), before.as_mut_ptr());
        let thread = thread::Builder::new().name(name.into()).spawn(body);
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), ptr::null_mut());
        thread
    }
}

pub fn watch_forks() {
    static ONCE: Once = Once::new();
    // SAFETY: the handlers stay mapped as long as the process lives.
    ONCE.call_once(|| _ = unsafe { libc::pthread_atfork(Some(before_fork), Some(in_parent), Some(in_child)) });
}

extern "C" fn before_fork() {
    FORKING.set(Some(ManuallyDrop::new(state())));
}

extern "C" fn in_parent() {
    drop(FORKING.take().map(ManuallyDrop::into_inner));
}

/// The child has the parent's sockets but not its threads. It lets go of both, untouched, and may start afresh.
extern "C" fn in_child() {
    let Some(mut state) = FORKING.take().map(ManuallyDrop::into_inner) else { return };
    state.displays.values_mut().for_each(Slot::forget);
    mem::forget((state.client.take(), mem::take(&mut state.remotes)));
    state.frames = 0;
    current::forget();
}

/// Ends the process in the middle of a swap. Its sessions are closed first, so that the server need not wait for them.
///
/// A handler for `SIGTERM` gets to run, which is how a tracer saves its file. Exit handlers do not, as they may call GL.
pub fn stop() -> ! {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    let remotes = mem::take(&mut state().remotes);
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

/// As a destructor of the library, this runs after the program's own exit handlers, which may still call GL.
#[used]
#[unsafe(link_section = ".fini_array")]
static AT_EXIT: extern "C" fn() = at_exit;

/// A signal handler may call `exit` while its thread holds any lock. The session is then left to the server's timeout.
extern "C" fn at_exit() {
    contain(|| {
        let attempt = |_| STATE.try_lock().inspect_err(|_| thread::sleep(EXIT_PATIENCE / 100)).ok();
        let remotes = (0..100).find_map(attempt).map(|mut state| mem::take(&mut state.remotes));
        for remote in remotes.iter().flatten().filter_map(Weak::upgrade).map(ManuallyDrop::new) {
            if remote.session.is_free_within(EXIT_PATIENCE) {
                current::with_context(|context| {
                    if Arc::ptr_eq(&context.remote, &remote) {
                        evidence::take_last_error(&context.gl);
                    }
                });
                remote.close();
            }
        }
    });
}

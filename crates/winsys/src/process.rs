//! What happens when the library is loaded, at a fork, and at exit.

use std::{
    mem::{self, ManuallyDrop},
    sync::{Arc, Once, Weak},
    thread,
    time::Duration,
};

use telegl_client::gl::entry;

use crate::{
    context::Context,
    current,
    error::contain,
    evidence, fork, frames, lifeline, refusals,
    remote::{self, REMOTES},
    x11,
};

/// How long an exit waits for a call that is under way.
const EXIT_TIMEOUT: Duration = Duration::from_secs(1);

/// Installs the handlers for GL errors and forks. A binding calls it whenever it is loaded.
pub fn start() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        entry::on_error(|_| _ = current::with_context(Context::report_error));
        entry::on_out_of_memory(refusals::out_of_memory);
        fork::on_child(in_child);
    });
}

/// The child has the parent's sockets but not its threads. It lets go of both, untouched, and may start afresh.
extern "C" fn in_child() {
    remote::forget_all();
    lifeline::close_inherited();
    frames::reset();
    current::forget();
    x11::forget_all();
}

/// As a destructor of the library, this runs after the program's own exit handlers, which may still call GL.
#[used]
#[unsafe(link_section = ".fini_array")]
static AT_EXIT: extern "C" fn() = at_exit;

/// A signal handler may call `exit` while its thread holds any lock. The session then ends as after a crash.
extern "C" fn at_exit() {
    contain(|| {
        refusals::at_exit();
        let pause = || {
            thread::sleep(EXIT_TIMEOUT / 100);
            None
        };
        let remotes = (0..100).find_map(|_| REMOTES.try_with(mem::take).or_else(pause));
        for remote in remotes.iter().flatten().filter_map(Weak::upgrade).map(ManuallyDrop::new) {
            if remote.session.is_free_within(EXIT_TIMEOUT) {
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

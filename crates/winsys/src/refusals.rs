//! Telling the user what a program was refused, where an error code cannot.

use telegl_launch::Report;

use crate::{error::log, fork::Global, launcher};

/// The first of the requests for a context that have been refused since one was granted.
static CONTEXT: Global<Option<String>> = Global::new(None);

/// How many different causes of `GL_OUT_OF_MEMORY` a process prints.
const MAX_CAUSES: usize = 8;

/// Prints the cause of a `GL_OUT_OF_MEMORY`, which names the server's limit if one was met, once for each command.
pub fn out_of_memory(cause: &str) {
    static COMMANDS: Global<Vec<String>> = Global::new(Vec::new());
    let command = cause.split(':').next().unwrap_or(cause);
    let is_new = COMMANDS.with(|told| {
        let is_new = told.len() < MAX_CAUSES && told.iter().all(|other| other != command);
        told.extend(is_new.then(|| command.into()));
        is_new
    });
    if is_new && !launcher::settings().log_errors {
        log(format_args!("GL_OUT_OF_MEMORY: {cause}"));
    }
}

/// Notes why a context was refused. Nothing is printed yet, since many programs try one version after another.
pub fn context_refused(reason: String) {
    if CONTEXT.with(|first| first.is_none() && first.replace(reason.clone()).is_none()) {
        launcher::report(&Report::Refused(Some(reason)));
    }
}

pub fn context_granted() {
    if CONTEXT.with(Option::take).is_some() {
        launcher::report(&Report::Refused(None));
    }
}

/// Prints a refusal that no context has followed, unless `telegl run` is there to do that.
pub fn at_exit() {
    if launcher::settings().socket.is_none() {
        CONTEXT.try_with(Option::take).flatten().inspect(|reason| log(reason));
    }
}

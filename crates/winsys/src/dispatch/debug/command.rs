//! How the extension's commands run, and raise their errors.

use telegl_client::gl::entry;

use crate::{context::Context, current, error::contain};

/// The error is GL's code, and why.
pub type Outcome<T = ()> = Result<T, (u32, &'static str)>;

pub fn ensure(condition: bool, code: u32, reason: &'static str) -> Outcome {
    if condition { Ok(()) } else { Err((code, reason)) }
}

/// Runs a command in the current context. The result is 0 if there is none, or the command fails.
pub fn command<T: Default>(name: &str, body: impl FnOnce(&Context) -> Outcome<T>) -> T {
    let run = |context: &Context| body(context).map_err(|(code, why)| entry::raise(code, &format!("{name}: {why}")));
    contain(|| current::with_context(run)?.ok()).flatten().unwrap_or_default()
}

//! The signals that ask a command to end.

use std::{io, thread};

use tokio::signal::unix::{SignalKind, signal};

/// From now on, SIGINT, SIGTERM or SIGHUP calls `react` with its number, on another thread. A second one ends the
/// process, in case the command is stuck.
pub fn on_interruption(react: impl FnOnce(i32) + Send + 'static) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let kinds = [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup()];
    let [mut interrupt, mut terminate, mut hangup] = {
        let _inside = runtime.enter();
        [signal(kinds[0])?, signal(kinds[1])?, signal(kinds[2])?]
    };
    let mut next = async move || {
        tokio::select! {
            _ = interrupt.recv() => kinds[0].as_raw_value(),
            _ = terminate.recv() => kinds[1].as_raw_value(),
            _ = hangup.recv() => kinds[2].as_raw_value(),
        }
    };
    thread::Builder::new().name("signals".into()).spawn(move || {
        react(runtime.block_on(next()));
        std::process::exit(128 + runtime.block_on(next()))
    })?;
    Ok(())
}

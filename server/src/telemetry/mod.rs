//! Logs, metrics and traces.

mod layer;
pub(crate) mod metrics;
mod traces;

use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;

pub(crate) use self::{layer::measure, traces::Traces};
use crate::{
    Error,
    config::{LogFormat, Settings},
};

/// Logs to standard error, unless the program has a subscriber of its own.
pub(crate) fn start_logs(settings: &Settings) -> Result<(), Error> {
    let filter = EnvFilter::try_new(&settings.log).map_err(|error| Error::Config(format!("--log: {error}")))?;
    let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(io::stderr).log_internal_errors(false);
    let _ = match settings.log_format {
        LogFormat::Text => logs.with_ansi(io::stderr().is_terminal()).with_target(false).try_init(),
        LogFormat::Json => logs.json().flatten_event(true).try_init(),
    };
    Ok(())
}

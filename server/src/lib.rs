//! The telegl server: RPC services, sessions and the supervision of their workers.
//!
//! It never loads a GL driver, and trusts nothing that a worker sends or shares. Workers are the running executable
//! under the argument `worker`, for which it must call `telegl_worker::run`.

#![forbid(unsafe_code)]

mod access;
mod config;
mod error;
mod lifecycle;
mod listen;
mod memory;
mod routes;
mod rpc;
mod session;
mod telemetry;
mod viewer;
mod watch;
mod worker;

use std::{env, hint, num::NonZero, thread};

pub use config::Config;
pub use error::Error;
use telemetry::metrics;
use tokio::runtime::Builder;
pub use worker::Survey;

/// What every request can reach.
pub(crate) struct Server {
    settings: config::Settings,
    access: access::Access,
    registry: session::Registry,
    pool: worker::Pool,
    metrics: metrics::Metrics,
    traces: Option<telemetry::Traces>,
}

/// Serves until a signal ends it. `ready` is given each address's URL once calls can be made.
pub fn serve(config: Config, ready: impl FnMut(&str)) -> Result<(), Error> {
    let token = env::var_os("TELEGL_TOKEN").map(|token| token.to_string_lossy().into_owned());
    let settings = config.resolve(token)?;
    telemetry::start_logs(&settings)?;
    // glibc keeps twice the largest block that was ever freed. With less, the buffers of every upload would go back to the
    // system, and come again as page faults.
    drop(hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
    // The workers need the other cores, and tasks that share a thread hand a message on without waking another.
    let threads = thread::available_parallelism().map_or(1, NonZero::get).div_ceil(2);
    let runtime =
        Builder::new_multi_thread().worker_threads(threads).thread_name("telegl-server").enable_all().build()?;
    let outcome = runtime.block_on(lifecycle::run(settings, ready));
    runtime.shutdown_background();
    outcome
}

/// Lists the devices that can render, GPUs first, from a child process.
pub fn devices() -> Result<Vec<telegl_proto::v1::Device>, Error> {
    let survey = survey()?;
    let chosen = survey.choose(&[])?;
    Ok(survey.devices.iter().map(|it| rpc::describe_device(&it.device, chosen.contains(&it.device.name))).collect())
}

/// Opens each device in a child process, and says why any did not open.
pub fn survey() -> Result<Survey, Error> {
    let survey = async { Ok(Survey::of(worker::find_devices().await?).await) };
    Builder::new_current_thread().enable_all().build()?.block_on(survey)
}

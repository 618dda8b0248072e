//! Starting, serving, draining and stopping.

use std::{io, sync::Arc, thread, time::Duration};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::{
    signal::unix::{Signal, SignalKind, signal},
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use tracing::info;

use crate::{
    Error, Server,
    access::Access,
    config::Settings,
    listen::Listeners,
    metrics::Metrics,
    routes::{self, Health},
    session::Registry,
    telemetry::Traces,
    worker::Pool,
};

/// How long the last statuses and spans get to leave.
const FAREWELL: Duration = Duration::from_millis(500);

pub(crate) async fn run(settings: Settings, mut ready: impl FnMut(&str)) -> Result<(), Error> {
    let mut signals = Signals::new(settings.private)?;
    // A session takes three descriptors and a connection, and the usual soft limit is 1024.
    let files = getrlimit(Resource::Nofile);
    setrlimit(Resource::Nofile, Rlimit { current: files.maximum, ..files }).ok();

    let access = Access::new(&settings)?;
    let traces = settings.otlp_endpoint.clone().map(Traces::start);
    let (listeners, metrics_listener) = (Listeners::bind(&settings)?, Listeners::bind_for_metrics(&settings)?);
    let (registry, metrics) = (Registry::new(&settings.limits), Metrics::new(&settings.limits));
    // A driver can hang as it starts. Its worker is killed when the start is given up.
    let pool = tokio::select! {
        pool = Pool::start(&settings, &metrics) => pool?,
        _ = signals.next() => {
            info!("stopping before the driver has started");
            return Ok(());
        }
    };
    let server = Arc::new(Server { settings, access, registry, pool, metrics, traces });
    let health = Health::new().await;
    let urls = listeners.urls();
    let connections = listeners.serve(&server, routes::build(&server, &health)?);
    for url in metrics_listener.urls() {
        info!(url, "serving metrics");
    }
    let _scrapers = metrics_listener.serve(&server, routes::operations(&server));
    for url in urls {
        info!(url, version = env!("CARGO_PKG_VERSION"), "listening");
        ready(&url);
    }

    let stop = tokio::select! {
        stop = signals.next() => stop,
        never = health.follow(&server.pool) => match never {},
    };
    if stop == Stop::Drain {
        let deadline = server.settings.limits.drain_timeout;
        info!(sessions = server.registry.sessions(), ?deadline, "draining");
        server.registry.refuse_sessions();
        health.set_ready(false).await;
        tokio::select! {
            () = server.registry.emptied() => {}
            () = sleep(deadline) => {}
            _ = signals.next() => {}
        }
    }
    info!(sessions = server.registry.sessions(), "stopping");
    let farewell = async {
        tokio::join!(server.registry.close(), server.pool.close());
        if !server.settings.private {
            connections.close().await;
        }
    };
    timeout(FAREWELL, farewell).await.ok();
    if let Some(traces) = &server.traces {
        timeout(FAREWELL, traces.flush()).await.ok();
    }
    Ok(())
}

#[derive(PartialEq, Eq)]
enum Stop {
    Drain,
    Now,
}

struct Signals {
    terminate: Signal,
    interrupt: Signal,
    /// Cancelled when a private server's standard input closes.
    orphaned: CancellationToken,
}

impl Signals {
    fn new(private: bool) -> io::Result<Self> {
        let orphaned = CancellationToken::new();
        if private {
            let guard = orphaned.clone().drop_guard();
            thread::Builder::new().spawn(move || {
                io::copy(&mut io::stdin(), &mut io::sink()).ok();
                drop(guard);
            })?;
        }
        Ok(Self { terminate: signal(SignalKind::terminate())?, interrupt: signal(SignalKind::interrupt())?, orphaned })
    }

    async fn next(&mut self) -> Stop {
        tokio::select! {
            _ = self.terminate.recv() => Stop::Drain,
            _ = self.interrupt.recv() => Stop::Now,
            () = self.orphaned.cancelled() => Stop::Now,
        }
    }
}

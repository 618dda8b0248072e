//! One connection's life: its place under the limit, its handshake, HTTP/1 or a tuned HTTP/2, and its end.

use std::{
    net::IpAddr,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::Router;
use hyper::{Request, body::Incoming, service::service_fn};
use hyper_util::{
    rt::{TokioExecutor, TokioIo, TokioTimer},
    server::conn::auto::Builder,
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    sync::Semaphore,
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tower::ServiceExt;
use tracing::debug;

use super::metered::Metered;
use crate::Server;

/// Keeps an upload at 400 MB/s over 40 ms of round trip.
const STREAM_WINDOW: u32 = 16 << 20;
/// Bounds what one connection can make the server hold.
const CONNECTION_WINDOW: u32 = 64 << 20;
/// A chunk of pixels fits one frame, and so is never pieced together.
const MAX_FRAME: u32 = 1 << 20;
const SEND_BUFFER: usize = 1 << 20;
/// Connections past the limit that are kept just long enough to tell them so.
const SURPLUS: usize = 64;
/// How long a surplus connection has to ask, and any that is being closed to finish.
const GRACE: Duration = Duration::from_secs(2);

/// The other end of a connection.
pub(crate) struct Peer {
    /// `None` on a Unix socket.
    pub address: Option<IpAddr>,
    /// Whether the connection is past the limit.
    pub is_surplus: bool,
    trusted: AtomicBool,
    closing: CancellationToken,
}

impl Peer {
    /// Lets the connection stay, as it has authenticated.
    pub fn trust(&self) {
        self.trusted.store(true, Relaxed);
    }

    /// Closes the connection, unless it has ever authenticated: a proxy's carries many callers.
    pub fn dismiss(&self) {
        if !self.trusted.load(Relaxed) {
            self.closing.cancel();
        }
    }
}

pub(crate) struct Connections {
    server: Arc<Server>,
    routes: Router,
    http: Builder<TokioExecutor>,
    places: Arc<Semaphore>,
    surplus: Arc<Semaphore>,
    closing: CancellationToken,
    tasks: TaskTracker,
}

impl Connections {
    pub(super) fn new(server: Arc<Server>, routes: Router) -> Self {
        let limits = &server.settings.limits;
        let mut http = Builder::new(TokioExecutor::new());
        http.http1().timer(TokioTimer::new()).header_read_timeout(limits.client_timeout);
        http.http2()
            .timer(TokioTimer::new())
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .max_frame_size(MAX_FRAME)
            .max_send_buf_size(SEND_BUFFER)
            // Above the tenant's limit, so that a call past that is refused by name instead of left waiting.
            .max_concurrent_streams(limits.max_streams as u32 + 16)
            .keep_alive_interval(limits.client_timeout / 2)
            .keep_alive_timeout(limits.client_timeout / 2)
            .enable_connect_protocol();
        let [places, surplus] = [limits.max_connections, SURPLUS].map(|count| Arc::new(Semaphore::new(count)));
        Self { server, routes, http, places, surplus, closing: CancellationToken::new(), tasks: TaskTracker::new() }
    }

    pub(super) fn adopt<S>(self: &Arc<Self>, stream: S, address: Option<IpAddr>, tls: Option<TlsAcceptor>)
    where
        S: AsyncRead + AsyncWrite + Send + Unpin + 'static,
    {
        let place = self.places.clone().try_acquire_owned();
        let is_surplus = place.is_err();
        let Ok(place) = place.or_else(|_| self.surplus.clone().try_acquire_owned()) else { return };
        let peer = Arc::new(Peer { address, is_surplus, trusted: false.into(), closing: self.closing.child_token() });
        let (this, stream) = (self.clone(), Metered::new(stream, &self.server.metrics, place));
        let patience = if is_surplus { GRACE } else { self.server.settings.limits.client_timeout };
        self.tasks.spawn(async move {
            let Some(tls) = tls else { return this.serve(stream, peer, patience).await };
            match timeout(patience, tls.accept(stream)).await {
                Ok(Ok(stream)) => this.serve(stream, peer, patience).await,
                Ok(Err(error)) => debug!(?address, %error, "a TLS handshake failed"),
                Err(_) => debug!(?address, "a TLS handshake timed out"),
            }
        });
    }

    /// A connection that has not authenticated within `patience` is closed, so that strangers cannot hold every place.
    async fn serve(
        &self,
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        peer: Arc<Peer>,
        patience: Duration,
    ) {
        let service = service_fn(|mut request: Request<Incoming>| {
            request.extensions_mut().insert(peer.clone());
            self.routes.clone().oneshot(request)
        });
        let mut connection = pin!(self.http.serve_connection_with_upgrades(TokioIo::new(stream), service));
        let unwanted = async {
            peer.closing.run_until_cancelled(sleep(patience)).await;
            peer.dismiss();
            peer.closing.cancelled().await;
        };
        let outcome = tokio::select! {
            biased;
            outcome = &mut connection => outcome,
            () = unwanted => {
                connection.as_mut().graceful_shutdown();
                timeout(GRACE, connection).await.unwrap_or(Ok(()))
            }
        };
        if let Err(error) = outcome {
            debug!(address = ?peer.address, %error, "a connection failed");
        }
    }

    pub(super) async fn close(&self) {
        self.closing.cancel();
        self.tasks.close();
        self.tasks.wait().await;
    }
}

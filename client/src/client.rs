//! A connection to a server, or to a proxy in front of many.
//!
//! A proxy names the server that it chose in the affinity header of its answer, and sends requests that repeat the
//! header to that server. So each session has its own `Client`, pinned by that header, over the one shared channel.

use std::{fmt, sync::Arc};

use telegl_proto::v1::{self as proto, render_service_client::RenderServiceClient};
use tokio::runtime::Handle;
use tonic::{
    Request, Response, Status,
    metadata::AsciiMetadataValue,
    service::{Interceptor, interceptor::InterceptedService},
    transport::Channel,
};

use crate::{ConnectOptions, ContextOptions, Error, Result};

pub(crate) const AFFINITY: &str = "telegl-affinity";

/// The generated client, sending the token and the affinity.
pub(crate) type Stub = RenderServiceClient<InterceptedService<Channel, Headers>>;

/// What every request carries.
#[derive(Clone)]
pub(crate) struct Headers {
    authorization: Option<AsciiMetadataValue>,
    affinity: Option<AsciiMetadataValue>,
}

impl Interceptor for Headers {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        for (name, value) in [("authorization", &self.authorization), (AFFINITY, &self.affinity)] {
            if let Some(value) = value {
                request.metadata_mut().insert(name, value.clone());
            }
        }
        Ok(request)
    }
}

/// A connection to a server. Clones share it.
#[derive(Clone)]
pub struct Client {
    options: Arc<ConnectOptions>,
    channel: Channel,
    headers: Headers,
    runtime: Handle,
    compresses: bool,
}

impl Client {
    /// Connects to a URL, or as [`ConnectOptions`] say.
    pub async fn connect(options: impl Into<ConnectOptions>) -> Result<Self> {
        let options = Arc::new(options.into());
        let headers = Headers { authorization: options.authorization()?, affinity: None };
        let compresses = options.compresses()?;
        Ok(Self { channel: options.open().await?, options, headers, runtime: Handle::current(), compresses })
    }

    /// The server's URL.
    pub fn url(&self) -> &str {
        self.options.url()
    }

    /// The server's release, devices and limits.
    pub async fn server_info(&self) -> Result<proto::GetServerInfoResponse> {
        let response = self.stub().get_server_info(proto::GetServerInfoRequest {}).await;
        Ok(response.map_err(|status| self.opening_error(status))?.into_inner())
    }

    pub(crate) fn options(&self) -> &ConnectOptions {
        &self.options
    }

    pub(crate) fn headers(&self) -> Headers {
        self.headers.clone()
    }

    pub(crate) fn stub(&self) -> Stub {
        RenderServiceClient::with_interceptor(self.channel.clone(), self.headers.clone())
    }

    /// The address of a page of the viewer. A browser cannot send the affinity as a header, so it goes in the query.
    pub(crate) fn page(&self, path: &str) -> String {
        let url = format!("{}{path}", self.url().trim_end_matches('/'));
        let Some(affinity) = &self.headers.affinity else { return url };
        let affinity = percent_encoding::percent_encode(affinity.as_bytes(), percent_encoding::NON_ALPHANUMERIC);
        format!("{url}{}affinity={affinity}", if path.contains('?') { '&' } else { '?' })
    }

    /// Whether pixels and commands travel compressed.
    pub(crate) fn compresses(&self) -> bool {
        self.compresses
    }

    /// The runtime that drives the connection.
    pub(crate) fn runtime(&self) -> &Handle {
        &self.runtime
    }

    /// Creates a context. Everything about its session must go through the client that this returns.
    pub(crate) async fn create(&self, options: &ContextOptions) -> Result<(Self, proto::CreateContextResponse)> {
        let response = self.stub().create_context(options.request.clone()).await;
        Ok(self.pin(response.map_err(|status| self.opening_error(status))?))
    }

    /// Finds a context by id or name. Everything about it must go through the client that this returns.
    pub(crate) async fn find(&self, context: &str) -> Result<(Self, proto::GetContextResponse)> {
        let response = self.stub().get_context(proto::GetContextRequest { context: context.into() }).await;
        Ok(self.pin(response.map_err(|status| self.opening_error(status))?))
    }

    /// Destroys a context of this client's session.
    pub(crate) async fn destroy(&self, context_id: &str) -> Result<()> {
        let request = proto::DestroyContextRequest { context_id: context_id.into() };
        self.stub().destroy_context(request).await.map(drop).map_err(Error::in_session)
    }

    /// The error of a call that may be the connection's first, and so the first to learn that it leads to no gRPC.
    pub(crate) fn opening_error(&self, status: Status) -> Error {
        let unanswered = std::error::Error::source(&status).is_some();
        let advice = if self.url().starts_with("http://") { "; a server with TLS needs https://" } else { "" };
        match status.into() {
            Error::Unavailable(cause) if unanswered => {
                Error::Unavailable(format!("no gRPC answer from {} ({cause}){advice}", self.url()))
            }
            error => error,
        }
    }

    pub(crate) fn affinity(&self) -> Option<&str> {
        self.headers.affinity.as_ref()?.to_str().ok()
    }

    /// A client that keeps to the server which another one does. An empty affinity is none.
    pub(crate) fn with_affinity(&self, affinity: &str) -> Self {
        let mut pinned = self.clone();
        pinned.headers.affinity = affinity.parse().ok().filter(|_| !affinity.is_empty());
        pinned
    }

    /// A client that keeps to the server which gave this response.
    pub(crate) fn pin<T>(&self, response: Response<T>) -> (Self, T) {
        let mut pinned = self.clone();
        if let Some(affinity) = response.metadata().get(AFFINITY) {
            pinned.headers.affinity = Some(affinity.clone());
        }
        (pinned, response.into_inner())
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client").field("url", &self.url()).finish_non_exhaustive()
    }
}

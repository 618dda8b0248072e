//! The one layer that authenticates gRPC, gRPC-Web, WebSockets and pages, and counts calls against their tenant.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Instant,
};

use axum::{
    Extension,
    body::Body,
    extract::{Query, Request, State},
    middleware::Next,
    response::{IntoResponse, Response},
};
use bytes::Bytes;
use futures_util::{FutureExt, future::BoxFuture};
use http::{HeaderMap, Method, StatusCode, header};
use http_body::{Frame, SizeHint};
use serde::Deserialize;
use tokio::sync::OwnedSemaphorePermit;
use tonic::{Code, Status};

use super::Caller;
use crate::{
    Server,
    listen::Peer,
    rpc::{Grpc, is_grpc},
};

/// What anybody may ask for. The script is the same for all, and holds nothing of any tenant.
const OPEN: [&str; 4] = ["/healthz", "/grpc.health.v1.Health/Check", "/grpc.health.v1.Health/Watch", "/telegl-view.js"];
/// The beginnings of the paths that a view link may ask for.
const VIEWING: [&str; 5] = [
    "/view/",
    "/api/watch/",
    "/api/contexts",
    "/telegl.v1.RenderService/WatchFrames",
    "/telegl.v1.RenderService/AcknowledgeFrame",
];

pub(crate) async fn admit(
    State(server): State<Arc<Server>>,
    Extension(peer): Extension<Arc<Peer>>,
    mut request: Request,
    next: Next,
) -> Response {
    if OPEN.contains(&request.uri().path()) {
        return next.run(request).await;
    }
    let (caller, permit) = match check(&server, &peer, &request) {
        Ok(admitted) => admitted,
        Err(status) => return refuse(request.headers(), status),
    };
    request.extensions_mut().insert(caller.clone());
    let native = request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| !kind.as_bytes().starts_with(b"application/grpc-web"));
    let response = next.run(request).await;
    let expired = (!server.access.open || caller.is_view_only()).then(|| async move { caller.expired().await }.boxed());
    response.map(|body| Body::new(Admitted { body: Some(body), expired, native, _permit: permit }))
}

fn check(server: &Server, peer: &Peer, request: &Request) -> Result<(Caller, OwnedSemaphorePermit), Status> {
    let limits = &server.settings.limits;
    if peer.is_surplus {
        let limit = limits.max_connections;
        return Err(Status::resource_exhausted(format!("the server has its {limit} connections (--max-connections)")));
    }
    // A valid token always passes, so that a stranger who shares an address with tenants cannot lock them out.
    let caller = server.access.authenticate(token(request).as_deref()).map_err(|refusal| {
        if server.access.rates.allow(peer.address, Instant::now()) {
            return refusal;
        }
        peer.dismiss();
        let limit = limits.max_unauthenticated_rate;
        Status::resource_exhausted(format!(
            "more than {limit} requests a second without a valid token (--max-unauthenticated-rate)"
        ))
    })?;
    peer.trust();
    if caller.is_view_only() && !VIEWING.iter().any(|start| request.uri().path().starts_with(start)) {
        return Err(Status::permission_denied("a view link can only watch its context"));
    }
    let permit = caller.tenant().streams.clone().try_acquire_owned().map_err(|_| {
        Status::resource_exhausted(format!(
            "the tenant has its {} calls in progress (--max-streams)",
            limits.max_streams
        ))
    })?;
    Ok((caller, permit))
}

/// A browser can set no header on a page or a WebSocket, so a `GET` may carry its token in the query.
fn token(request: &Request) -> Option<String> {
    #[derive(Deserialize)]
    struct Parameters {
        token: String,
    }
    let header = request.headers().get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let bearer =
        header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, token)| token.trim().into());
    let query = || Query::<Parameters>::try_from_uri(request.uri()).ok().filter(|_| request.method() == Method::GET);
    bearer.or_else(|| query().map(|query| query.0.token))
}

/// Answers in the protocol of the request.
fn refuse(request: &HeaderMap, status: Status) -> Response {
    if is_grpc(request) {
        return ([(header::CONTENT_TYPE, request[header::CONTENT_TYPE].clone())], Grpc(status)).into_response();
    }
    let code = match status.code() {
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        _ => StatusCode::TOO_MANY_REQUESTS,
    };
    let headers = [(header::WWW_AUTHENTICATE, "Bearer"), (header::CACHE_CONTROL, "no-store")];
    (code, headers, format!("{}\n", status.message())).into_response()
}

/// A response that counts as a call until it ends, and that ends when its caller's token does.
struct Admitted {
    body: Option<Body>,
    expired: Option<BoxFuture<'static, ()>>,
    /// Whether the protocol has trailers in which to say so.
    native: bool,
    _permit: OwnedSemaphorePermit,
}

impl http_body::Body for Admitted {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        if self.expired.as_mut().is_some_and(|expired| expired.poll_unpin(context).is_ready()) {
            (self.body, self.expired) = (None, None);
            let (status, mut trailers) =
                (Status::unauthenticated("the token has expired or was revoked"), HeaderMap::new());
            let told = self.native && status.add_header(&mut trailers).is_ok();
            return Poll::Ready(Some(if told { Ok(Frame::trailers(trailers)) } else { Err(axum::Error::new(status)) }));
        }
        self.body.as_mut().map_or(Poll::Ready(None), |body| Pin::new(body).poll_frame(context))
    }

    fn is_end_stream(&self) -> bool {
        self.body.as_ref().is_none_or(Body::is_end_stream)
    }

    fn size_hint(&self) -> SizeHint {
        self.body.as_ref().map(Body::size_hint).unwrap_or_default()
    }
}

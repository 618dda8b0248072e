//! Measures each RPC from its headers to its status, for the metrics, the log and the traces.

use std::{
    pin::Pin,
    sync::{Arc, LazyLock},
    task::{Context, Poll},
    time::Instant,
};

use axum::{
    body::Body,
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use bytes::Bytes;
use http::{HeaderMap, Method};
use http_body::{Frame, SizeHint};
use prost::Message;
use prost_types::FileDescriptorSet;
use tonic::{Code, Status};
use tracing::debug;

use super::traces::Span;
use crate::Server;

/// The RPCs of `RenderService`. Only these become labels, so that callers cannot make up more.
static METHODS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let files = FileDescriptorSet::decode(telegl_proto::DESCRIPTORS).expect("the descriptors are ours").file;
    files.into_iter().flat_map(|file| file.service).flat_map(|service| service.method).filter_map(|m| m.name).collect()
});

pub(crate) async fn measure(State(server): State<Arc<Server>>, request: Request, next: Next) -> Response {
    let name =
        request.uri().path().strip_prefix("/telegl.v1.RenderService/").filter(|_| request.method() == Method::POST);
    let Some(method) = METHODS.iter().find(|method| Some(method.as_str()) == name) else {
        return next.run(request).await;
    };
    let span = server.traces.as_ref().and_then(|_| Span::start(request.headers()));
    let mut call = Call { server, method, start: Instant::now(), span, code: None };
    let response = next.run(request).await;
    call.code = code(response.headers()).or((!response.status().is_success()).then_some(Code::Unknown));
    response.map(|body| Body::new(Measured { body, call }))
}

fn code(headers: &HeaderMap) -> Option<Code> {
    headers.get(Status::GRPC_STATUS).map(|code| Code::from_bytes(code.as_bytes()))
}

/// Reports an RPC when it is dropped. One that got no status was cancelled.
struct Call {
    server: Arc<Server>,
    method: &'static str,
    start: Instant,
    span: Option<Span>,
    code: Option<Code>,
}

impl Drop for Call {
    fn drop(&mut self) {
        let (method, code, time) = (self.method, self.code.unwrap_or(Code::Cancelled), self.start.elapsed());
        self.server.metrics.rpc(method, code, time);
        debug!(method, ?code, ?time, trace_id = self.span.as_ref().map(Span::trace_id), "rpc");
        if let (Some(traces), Some(span)) = (&self.server.traces, self.span.take()) {
            traces.record(span, method, code, time);
        }
    }
}

struct Measured {
    body: Body,
    call: Call,
}

impl http_body::Body for Measured {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        let ended = match &frame {
            Poll::Ready(Some(Ok(frame))) => frame.trailers_ref().and_then(code),
            // gRPC-Web has its status inside the body.
            Poll::Ready(None) => Some(Code::Ok),
            _ => None,
        };
        self.call.code = self.call.code.or(ended);
        frame
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

//! gRPC over plain HTTP bodies, for the RPCs that carry bulk bytes.

use std::{
    convert::Infallible,
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Instant,
};

use axum::{
    body::Body,
    response::{IntoResponse, Response},
};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream::BoxStream};
use http::{HeaderMap, HeaderValue, header};
use http_body::{Body as _, Frame};
use prost::Message;
use telegl_frames::payload;
use telegl_proto::framing::Decoder;
use tonic::Status;

use crate::{Server, metrics::Stage};

/// A message as one or two body frames.
pub(super) type Framed = (Bytes, Option<Bytes>);

/// Whether a request is gRPC or gRPC-Web.
pub(crate) fn is_grpc(headers: &HeaderMap) -> bool {
    headers.get(header::CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

/// A status as the whole of a response.
pub(crate) struct Grpc(pub Status);

impl From<Status> for Grpc {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

impl IntoResponse for Grpc {
    fn into_response(self) -> Response {
        self.0.into_http()
    }
}

/// The messages of a request.
pub(super) struct Inbound {
    body: Body,
    decoder: Decoder,
}

impl Inbound {
    pub fn new(body: Body) -> Self {
        Self { body, decoder: Decoder::default() }
    }

    pub fn poll<M: Message + Default>(&mut self, context: &mut Context) -> Poll<Result<Option<M>, Status>> {
        loop {
            if let Some(message) = self.decoder.decode()? {
                return Poll::Ready(Ok(Some(message)));
            }
            match ready!(Pin::new(&mut self.body).poll_frame(context)) {
                Some(Ok(frame)) => self.decoder.push(frame.into_data().unwrap_or_default()),
                Some(Err(error)) => {
                    return Poll::Ready(Err(Status::cancelled(format!("the request broke off: {error}"))));
                }
                None if self.decoder.is_empty() => return Poll::Ready(Ok(None)),
                None => return Poll::Ready(Err(Status::invalid_argument("the request ends inside a message"))),
            }
        }
    }

    pub async fn next<M: Message + Default>(&mut self) -> Result<Option<M>, Status> {
        poll_fn(|context| self.poll(context)).await
    }

    pub async fn first<M: Message + Default>(&mut self) -> Result<M, Status> {
        self.next().await?.ok_or_else(|| Status::invalid_argument("the request has no message"))
    }
}

/// A response of these messages, whose status is the stream's first error.
pub(super) fn respond(messages: impl Stream<Item = Result<Framed, Status>> + Send + 'static) -> Response {
    let body = Body::new(Outbound { messages: Some(messages.boxed()), tail: None });
    ([(header::CONTENT_TYPE, HeaderValue::from_static("application/grpc"))], body).into_response()
}

struct Outbound {
    messages: Option<BoxStream<'static, Result<Framed, Status>>>,
    tail: Option<Bytes>,
}

impl http_body::Body for Outbound {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        if let Some(tail) = self.tail.take() {
            return Poll::Ready(Some(Ok(Frame::data(tail))));
        }
        let Some(messages) = &mut self.messages else { return Poll::Ready(None) };
        let frame = match ready!(messages.poll_next_unpin(context)).unwrap_or_else(|| Err(Status::ok(""))) {
            Ok((head, tail)) => {
                self.tail = tail;
                Frame::data(head)
            }
            Err(status) => {
                let mut trailers = HeaderMap::new();
                // It fails only for metadata, which these statuses lack.
                status.add_header(&mut trailers).ok();
                self.messages = None;
                Frame::trailers(trailers)
            }
        };
        Poll::Ready(Some(Ok(frame)))
    }
}

/// Compresses a chunk if the client accepts that and it pays, and says whether it did.
pub(super) fn compress(server: &Server, chunk: Bytes, accepted: bool) -> (Bytes, bool) {
    if !accepted {
        return (chunk, false);
    }
    let start = Instant::now();
    // The compressor reads its input twice, and a worker could change shared memory in between.
    let copy = chunk.to_vec();
    let packed = payload::compress(&copy);
    server.metrics.stage(Stage::Encode, start.elapsed());
    packed.map_or((chunk, false), |packed| (packed.into(), true))
}

pub(super) fn decompress(server: &Server, chunk: &[u8], limit: usize) -> Result<Bytes, Status> {
    let start = Instant::now();
    let bytes = payload::decompress(chunk, limit).map_err(|error| Status::invalid_argument(error.to_string()))?;
    server.metrics.stage(Stage::Decode, start.elapsed());
    Ok(bytes.into())
}

//! `Execute`. One task reads the client's pieces and writes the replies, with no channel between it and the session.

use std::{
    sync::Arc,
    task::{Context, Poll, ready},
    time::Instant,
};

use axum::{Extension, body::Body, extract::State, response::Response};
use futures_util::{StreamExt, stream};
use telegl_proto::{
    execute::MAX_PIECE,
    framing,
    v1::{ExecuteRequest, ExecuteResponse},
};
use tonic::Status;

use super::wire::{self, Framed, Grpc, Inbound};
use crate::{
    Server,
    access::Caller,
    metrics::Stage,
    session::{Attachment, Delivery},
};

/// The number of `ExecuteResponse::replies`.
const REPLIES_FIELD: u32 = 2;

pub(crate) async fn execute(
    State(server): State<Arc<Server>>,
    Extension(caller): Extension<Caller>,
    body: Body,
) -> Result<Response, Grpc> {
    let mut inbound = Inbound::new(body);
    let first: ExecuteRequest = inbound.first().await?;
    let attachment = Attachment::new(server.registry.session(&caller, &first.session_id)?, first.received)?;
    // 0 would mean that the field is unset.
    let resume_milliseconds = server.settings.limits.resume_timeout.as_millis().max(1) as u64;
    let greeting = framing::encode(&ExecuteResponse { resume_milliseconds, ..Default::default() });
    let mut call =
        Call { server, inbound: Some(inbound), attachment, compress: first.accept_compressed, sent_at: None };
    call.accept(first)?;
    let replies = stream::poll_fn(move |context| call.poll(context).map(Result::transpose));
    Ok(wire::respond(stream::iter([Ok((greeting, None))]).chain(replies)))
}

struct Call {
    server: Arc<Server>,
    /// `None` once the client has finished sending.
    inbound: Option<Inbound>,
    attachment: Attachment,
    compress: bool,
    /// When the last large reply was handed to HTTP/2, which asks for more once it has room.
    sent_at: Option<Instant>,
}

impl Call {
    fn accept(&self, message: ExecuteRequest) -> Result<(), Status> {
        let ExecuteRequest { sequence, commands, compressed, received, close, .. } = message;
        let piece = if compressed { wire::decompress(&self.server, &commands, MAX_PIECE)? } else { commands };
        self.attachment.accept(sequence, piece, received, close)
    }

    fn poll(&mut self, context: &mut Context) -> Poll<Result<Option<Framed>, Status>> {
        if let Some(sent_at) = self.sent_at.take() {
            self.server.metrics.stage(Stage::Send, sent_at.elapsed());
        }
        // Receipts travel behind pieces, so the request is read even while the worker is busy. The window bounds it.
        while let Some(Poll::Ready(message)) = self.inbound.as_mut().map(|inbound| inbound.poll(context)) {
            match message? {
                Some(message) => self.accept(message)?,
                None => self.inbound = None,
            }
        }
        let delivery = self.attachment.poll(context);
        if delivery.is_pending() && self.inbound.is_none() && self.attachment.is_settled() {
            return Poll::Ready(Ok(None));
        }
        let Delivery::Replies { acknowledged, replies } = ready!(delivery)? else { return Poll::Ready(Ok(None)) };
        let (replies, compressed) = wire::compress(&self.server, replies, self.compress);
        let message = ExecuteResponse { acknowledged, compressed, ..Default::default() };
        let (head, tail) = framing::encode_with(&message, REPLIES_FIELD, replies);
        self.sent_at = tail.is_some().then(Instant::now);
        Poll::Ready(Ok(Some((head, tail))))
    }
}

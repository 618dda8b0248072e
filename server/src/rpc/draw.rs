//! `DrawPixels`. The image gathers in the worker, and is drawn only once every byte of it has come: a cancelled upload
//! looks like a finished one.

use std::{
    future::ready,
    mem,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use axum::{Extension, body::Body, extract::State, response::Response};
use bytes::Bytes;
use futures_util::stream;
use telegl_link::{Answer, Request, model::Draw};
use telegl_proto::{
    framing::{self, MAX_MESSAGE},
    v1::{self, DrawPixelsRequest, draw_pixels_request::Part},
};
use tonic::Status;

use super::wire::{self, Grpc, Inbound};
use crate::{
    Server,
    access::Caller,
    session::{Context, Session},
};

/// Chunks go to the worker once there are this many bytes of them, or this many.
const BATCH_BYTES: usize = 512 << 10;
const BATCH_CHUNKS: usize = 1024;

pub(crate) async fn draw_pixels(
    State(server): State<Arc<Server>>,
    Extension(caller): Extension<Caller>,
    body: Body,
) -> Result<Response, Grpc> {
    let mut inbound = Inbound::new(body);
    let DrawPixelsRequest { part: Some(Part::Header(header)) } = inbound.first().await? else {
        return Err(Status::invalid_argument("the first message must be the header").into());
    };
    let v1::DrawPixelsHeader { context_id, width, height, format, r#type: ty, direct } = header;
    let context = server.registry.context(&caller, &context_id)?;
    let answer = draw(&server, &context, Draw { width, height, format, ty, direct }, inbound).await;
    let gl_error = super::outcome(answer.map_err(|status| context.explain(status))?)?;
    Ok(wire::respond(stream::once(ready(Ok((framing::encode(&v1::DrawPixelsResponse { gl_error }), None))))))
}

async fn draw(server: &Server, context: &Context, draw: Draw, mut inbound: Inbound) -> Result<Answer, Status> {
    let session = &context.session;
    let upload = session.uploads.fetch_add(1, Relaxed);
    let mut unfinished = Unfinished(Some((session.clone(), upload)));
    let size = match session.ask(Request::BeginDraw { upload, context: context.handle, draw }, Vec::new()).await? {
        Answer::DrawSize(size) => size,
        refusal => return Ok(refusal),
    };
    let (mut batch, mut batched, mut received) = (Vec::<Bytes>::new(), 0, 0);
    while let Some(DrawPixelsRequest { part }) = inbound.next().await? {
        let mut chunk = match part {
            Some(Part::Data(chunk)) => chunk,
            Some(Part::Compressed(chunk)) => wire::decompress(server, &chunk, MAX_MESSAGE)?,
            Some(Part::Header(_)) => return Err(Status::invalid_argument("only the first message may be a header")),
            None => continue,
        };
        let wanted = size.saturating_sub(received);
        received += chunk.len() as u64;
        if received > server.settings.limits.max_transfer {
            return Err(Status::resource_exhausted("the upload is past the limit for one transfer (--max-transfer)"));
        }
        // As in GL, a buffer may be longer than what is read from it.
        chunk.truncate(wanted.try_into().unwrap_or(usize::MAX));
        batched += chunk.len();
        batch.extend(Some(chunk).filter(|chunk| !chunk.is_empty()));
        if batched >= BATCH_BYTES || batch.len() >= BATCH_CHUNKS || received >= size && batched > 0 {
            session.ask(Request::ContinueDraw(upload), mem::take(&mut batch)).await?;
            batched = 0;
        }
    }
    if received < size {
        let short =
            format!("the image needs {size} bytes under the unpack state, but {received} came; nothing was drawn");
        return Err(Status::invalid_argument(short));
    }
    let answer = session.ask(Request::FinishDraw(upload), Vec::new()).await;
    unfinished.0 = None;
    answer
}

/// Frees an upload in the worker, however its call ends.
struct Unfinished(Option<(Arc<Session>, u64)>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some((session, upload)) = self.0.take() {
            // It fails if the upload never began, or the session has ended.
            tokio::spawn(async move { session.ask(Request::AbandonDraw(upload), Vec::new()).await.ok() });
        }
    }
}

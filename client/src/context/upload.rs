//! Sending an image in chunks, each cut while those before it are on their way.

use std::pin::pin;

use bytes::Bytes;
use futures_util::future::{self, Either};
use telegl_frames::payload;
use telegl_proto::v1::{self as proto, draw_pixels_request::Part};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use super::Progress;
use crate::{Client, Error, Result};

/// Large enough to spread the cost of a message, and small enough to stay in the cache between copies.
const CHUNK: usize = 256 << 10;
const QUEUED_CHUNKS: usize = 4;

pub(super) async fn send(
    client: &Client,
    header: proto::DrawPixelsHeader,
    data: &[u8],
    progress: Option<&Progress>,
) -> Result<proto::DrawPixelsResponse> {
    let (sender, receiver) = mpsc::channel(QUEUED_CHUNKS);
    let feed = async move {
        let message = |part| proto::DrawPixelsRequest { part: Some(part) };
        sender.send(message(Part::Header(header))).await.ok()?;
        let mut sent = 0;
        for chunk in data.chunks(CHUNK) {
            let part = match client.compresses().then(|| payload::compress(chunk)).flatten() {
                Some(packed) => Part::Compressed(packed.into()),
                None => Part::Data(Bytes::copy_from_slice(chunk)),
            };
            sender.send(message(part)).await.ok()?;
            sent += chunk.len() as u64;
            if let Some(report) = progress {
                report(sent, data.len() as u64);
            }
        }
        Some(())
    };
    let mut stub = client.stub();
    // The server answers early when it refuses the header, and then the rest is not sent.
    let response = match future::select(pin!(stub.draw_pixels(ReceiverStream::new(receiver))), pin!(feed)).await {
        Either::Left((response, _)) => response,
        Either::Right((_, response)) => response.await,
    };
    Ok(response.map_err(Error::in_session)?.into_inner())
}

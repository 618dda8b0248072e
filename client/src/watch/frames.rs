//! Turns the patches of `WatchFrames` back into whole frames.

use std::sync::Arc;

use futures_util::stream;
use prost::Message;
use telegl_frames::{Area, Codec, DecodeError, Patch, Picture};
use telegl_proto::v1 as proto;
use tonic::Streaming;

use super::{Subscription, WatchOptions};
use crate::{Client, Error, Result};

/// A whole picture. Clones share its pixels. Drop it before asking for the next, and that one is made in its place.
#[derive(Clone, Debug)]
pub struct Frame {
    picture: Arc<Picture>,
    source_size: (u32, u32),
    exact: bool,
    encoded_size: usize,
}

impl Frame {
    /// In pixels.
    pub fn width(&self) -> u32 {
        self.picture.width()
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.picture.height()
    }

    /// RGBA, a byte each, in tight rows from the top down.
    pub fn rgba(&self) -> &[u8] {
        self.picture.rgba()
    }

    /// The framebuffer's width and height, before [`max_size`](WatchOptions::max_size) shrank it.
    pub fn source_size(&self) -> (u32, u32) {
        self.source_size
    }

    /// Whether no pixel comes from JPEG.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The bytes of the messages that brought it.
    pub fn encoded_size(&self) -> usize {
        self.encoded_size
    }
}

impl Client {
    /// Watches a context, by id or name. The first frame is its current picture, and each later one differs from the
    /// last. A watcher that takes its time skips frames, and slows nobody else.
    pub async fn watch_frames(&self, context: &str, options: &WatchOptions) -> Result<Subscription<Frame>> {
        let request =
            proto::WatchFramesRequest { context_id: context.into(), acknowledge: true, ..options.request.clone() };
        let (client, mut parts) = self.pin(self.stub().watch_frames(request).await?);
        // The server takes the time until frame 0 is acknowledged for the round trip, so that cannot wait for the caller.
        let Some(opening) = parts.message().await.map_err(Error::in_session)? else {
            return Ok(Subscription::new(stream::empty()));
        };
        let receipt =
            proto::AcknowledgeFrameRequest { context_id: context.into(), watcher: opening.watcher, sequence: 0 };
        let assembler = Assembler { client, parts, receipt, picture: Arc::default() };
        assembler.acknowledge(0);
        Ok(Subscription::new(stream::try_unfold(assembler, |mut assembler| async move {
            Ok(assembler.next().await?.map(|frame| (frame, assembler)))
        })))
    }
}

struct Assembler {
    client: Client,
    parts: Streaming<proto::WatchFramesResponse>,
    receipt: proto::AcknowledgeFrameRequest,
    picture: Arc<Picture>,
}

impl Assembler {
    async fn next(&mut self) -> Result<Option<Frame>> {
        let malformed = |error: DecodeError| Error::Protocol(error.to_string());
        let mut encoded_size = 0;
        while let Some(part) = self.parts.message().await.map_err(Error::in_session)? {
            encoded_size += part.encoded_len();
            if (part.width, part.height) != (self.picture.width(), self.picture.height()) {
                self.picture = Arc::new(Picture::new(part.width, part.height).map_err(malformed)?);
            }
            for patch in part.patches {
                Arc::make_mut(&mut self.picture).apply(&into_patch(patch)?).map_err(malformed)?;
            }
            if !part.partial {
                self.acknowledge(part.sequence);
                let (picture, source_size) = (Arc::clone(&self.picture), (part.source_width, part.source_height));
                return Ok(Some(Frame { picture, source_size, exact: part.exact, encoded_size }));
            }
        }
        Ok(None)
    }

    fn acknowledge(&self, sequence: u64) {
        let (mut stub, receipt) =
            (self.client.stub(), proto::AcknowledgeFrameRequest { sequence, ..self.receipt.clone() });
        // Whatever makes this fail also ends the stream, which says why.
        self.client.runtime().spawn(async move { stub.acknowledge_frame(receipt).await.ok() });
    }
}

fn into_patch(patch: proto::Patch) -> Result<Patch> {
    let codec = match patch.codec() {
        proto::Codec::Raw => Codec::Raw,
        proto::Codec::Lz4 => Codec::Lz4,
        proto::Codec::Png => Codec::Png,
        proto::Codec::Jpeg => Codec::Jpeg,
        proto::Codec::Unspecified => return Err(Error::Protocol(format!("codec {} is unknown", patch.codec))),
    };
    let proto::Patch { x, y, width, height, data, .. } = patch;
    Ok(Patch { area: Area { x, y, width, height }, codec, data })
}

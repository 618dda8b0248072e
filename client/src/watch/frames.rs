//! Turns the patches of `WatchFrames` back into whole frames.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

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
    video: bool,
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

    /// Whether no pixel comes from JPEG or video.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// Whether what changed in it came as video.
    pub fn is_video(&self) -> bool {
        self.video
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
        let reports_delay = !request.video_codecs.is_empty();
        let (client, mut parts) = self.pin(self.stub().watch_frames(request).await?);
        // The server takes the time until frame 0 is acknowledged for the round trip, so that cannot wait for the caller.
        let Some(opening) = parts.message().await.map_err(Error::in_session)? else {
            return Ok(Subscription::new(stream::empty()));
        };
        let receipt = proto::AcknowledgeFrameRequest {
            context_id: context.into(),
            watcher: opening.watcher,
            ..Default::default()
        };
        let assembler = Assembler {
            client,
            parts,
            receipt,
            reports_delay,
            picture: Arc::default(),
            #[cfg(feature = "video")]
            video: Default::default(),
        };
        assembler.acknowledge(0, Duration::ZERO);
        Ok(Subscription::new(stream::try_unfold(assembler, |mut assembler| async move {
            Ok(assembler.next().await?.map(|frame| (frame, assembler)))
        })))
    }
}

struct Assembler {
    client: Client,
    parts: Streaming<proto::WatchFramesResponse>,
    receipt: proto::AcknowledgeFrameRequest,
    /// Video follows the link's rate, which must not include the time to decode.
    reports_delay: bool,
    picture: Arc<Picture>,
    #[cfg(feature = "video")]
    video: super::video::Video,
}

impl Assembler {
    async fn next(&mut self) -> Result<Option<Frame>> {
        let malformed = |error: DecodeError| Error::Protocol(error.to_string());
        let (mut encoded_size, mut video) = (0, false);
        while let Some(part) = self.parts.message().await.map_err(Error::in_session)? {
            let arrived = Instant::now();
            if part.sequence == 0 {
                self.acknowledge(0, Duration::ZERO);
                continue;
            }
            encoded_size += part.encoded_len();
            if (part.width, part.height) != (self.picture.width(), self.picture.height()) {
                self.picture = Arc::new(Picture::new(part.width, part.height).map_err(malformed)?);
            }
            video |= !part.video.is_empty();
            #[cfg(feature = "video")]
            part.video.iter().try_for_each(|packet| self.video.decode(packet, (part.width, part.height)))?;
            for patch in part.patches {
                let patch = self.unpack(patch)?;
                Arc::make_mut(&mut self.picture).apply(&patch).map_err(malformed)?;
            }
            if !part.partial {
                self.acknowledge(part.sequence, if self.reports_delay { arrived.elapsed() } else { Duration::ZERO });
                let (picture, source_size) = (Arc::clone(&self.picture), (part.source_width, part.source_height));
                return Ok(Some(Frame { picture, source_size, exact: part.exact, video, encoded_size }));
            }
        }
        Ok(None)
    }

    fn acknowledge(&self, sequence: u64, delay: Duration) {
        let delay_microseconds = delay.as_micros().try_into().unwrap_or(u32::MAX);
        let receipt = proto::AcknowledgeFrameRequest { sequence, delay_microseconds, ..self.receipt.clone() };
        let mut stub = self.client.stub();
        // Whatever makes this fail also ends the stream, which says why.
        self.client.runtime().spawn(async move { stub.acknowledge_frame(receipt).await.ok() });
    }

    fn unpack(&self, patch: proto::Patch) -> Result<Patch> {
        let area = Area { x: patch.x, y: patch.y, width: patch.width, height: patch.height };
        let codec = match patch.codec() {
            proto::Codec::Raw => Codec::Raw,
            proto::Codec::Lz4 => Codec::Lz4,
            proto::Codec::Png => Codec::Png,
            proto::Codec::Jpeg => Codec::Jpeg,
            #[cfg(feature = "video")]
            proto::Codec::H264 => return self.video.patch(area),
            _ => return Err(Error::Protocol(format!("codec {} is unknown", patch.codec))),
        };
        Ok(Patch { area, codec, data: patch.data })
    }
}

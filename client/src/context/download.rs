//! Receiving an image: a header, then chunks that add up to exactly the size that it gave.

use std::{
    fmt,
    pin::Pin,
    task::{self, Poll, ready},
};

use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream::BoxStream};
use telegl_frames::payload;
use telegl_pixels::Layout;
use telegl_proto::v1::{self as proto, capture_frame_response, read_pixels_response};
use tonic::Streaming;

use super::Progress;
use crate::{Error, Result};

/// No message is larger, whether or not it is compressed.
const MAX_CHUNK: usize = 4 << 20;

pub(super) enum Part<Header> {
    Header(Header),
    Data(Bytes),
    Compressed(Bytes),
}

/// A message of an RPC that sends an image.
pub(super) trait Message: Send + 'static {
    type Header;

    fn part(self) -> Option<Part<Self::Header>>;
}

macro_rules! message {
    ($message:ident, $header:ident, $parts:ident) => {
        impl Message for proto::$message {
            type Header = proto::$header;

            fn part(self) -> Option<Part<Self::Header>> {
                Some(match self.part? {
                    $parts::Part::Header(header) => Part::Header(header),
                    $parts::Part::Data(data) => Part::Data(data),
                    $parts::Part::Compressed(packed) => Part::Compressed(packed),
                })
            }
        }
    };
}

message!(ReadPixelsResponse, ReadPixelsHeader, read_pixels_response);
message!(CaptureFrameResponse, CaptureFrameHeader, capture_frame_response);

type Chunks = BoxStream<'static, Result<Bytes>>;

/// Waits for the header, and gives the chunks that follow it.
pub(super) async fn split<M: Message>(mut messages: Streaming<M>) -> Result<(M::Header, Chunks)> {
    let Some(Part::Header(header)) = messages.message().await.map_err(Error::in_session)?.and_then(M::part) else {
        return Err(Error::Protocol("the image has no header".into()));
    };
    let chunks = messages.map(|message| match message.map_err(Error::in_session)?.part() {
        Some(Part::Data(data)) => Ok(data),
        Some(Part::Compressed(packed)) => match payload::decompress(&packed, MAX_CHUNK) {
            Ok(data) => Ok(data.into()),
            Err(error) => Err(Error::Protocol(error.to_string())),
        },
        Some(Part::Header(_)) | None => Err(Error::Protocol("a chunk of the image has no data".into())),
    });
    Ok((header, chunks.boxed()))
}

/// The chunks of an image as they arrive. Joined, they have [`size`](Self::size) bytes, or else the last item is an
/// error. Dropping the stream cancels the transfer.
#[must_use]
pub struct PixelStream {
    header: proto::ReadPixelsHeader,
    /// Gone once the stream has ended.
    chunks: Option<Chunks>,
    received: u64,
    progress: Option<Progress>,
}

impl PixelStream {
    pub(super) fn new(header: proto::ReadPixelsHeader, chunks: Chunks, progress: Option<Progress>) -> Self {
        Self { header, chunks: Some(chunks), received: 0, progress }
    }

    /// The bytes of the whole image.
    pub fn size(&self) -> u64 {
        self.header.total_size
    }

    /// The bytes from one row to the next.
    pub fn row_stride(&self) -> u64 {
        self.header.row_stride
    }

    /// The part of the request that lies inside the framebuffer. The other pixels are zero.
    pub fn rectangle(&self) -> proto::Rectangle {
        self.header.rectangle.unwrap_or_default()
    }

    /// Joins the chunks that have yet to be taken.
    pub async fn into_vec(mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let size = self.size() - self.received;
        if usize::try_from(size).ok().is_none_or(|size| bytes.try_reserve_exact(size).is_err()) {
            return Err(Error::Limit(format!("there is no memory for an image of {size} bytes")));
        }
        while let Some(chunk) = self.next().await {
            bytes.extend_from_slice(&chunk?);
        }
        Ok(bytes)
    }

    pub(super) fn has_layout(&self, layout: &Layout) -> bool {
        self.size() == layout.span() as u64 && (layout.span() == 0 || self.row_stride() == layout.row_stride() as u64)
    }

    fn tally(&mut self, item: Option<Result<Bytes>>) -> Result<Option<Bytes>> {
        let size = self.size();
        let Some(chunk) = item.transpose()? else {
            let short = || Error::Protocol(format!("the image ended after {} of {size} bytes", self.received));
            return if self.received == size { Ok(None) } else { Err(short()) };
        };
        if chunk.len() as u64 > size - self.received {
            return Err(Error::Protocol(format!("the image goes on past its {size} bytes")));
        }
        self.received += chunk.len() as u64;
        if let Some(report) = &self.progress {
            report(self.received, size);
        }
        Ok(Some(chunk))
    }
}

impl Stream for PixelStream {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<Option<Self::Item>> {
        let Some(chunks) = &mut self.chunks else { return Poll::Ready(None) };
        let item = ready!(chunks.poll_next_unpin(cx));
        let item = self.tally(item).transpose();
        if !matches!(item, Some(Ok(_))) {
            self.chunks = None;
        }
        Poll::Ready(item)
    }
}

impl fmt::Debug for PixelStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PixelStream").field("size", &self.size()).field("received", &self.received).finish()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::{FutureExt, stream};

    use super::*;

    fn join(total_size: u64, chunks: &'static [&'static [u8]]) -> Result<Vec<u8>> {
        let chunks = stream::iter(chunks).map(|chunk| Ok(Bytes::from_static(chunk))).boxed();
        let stream = PixelStream::new(proto::ReadPixelsHeader { total_size, ..Default::default() }, chunks, None);
        stream.into_vec().now_or_never().unwrap()
    }

    #[test]
    fn the_chunks_must_add_up_to_the_size_in_the_header() {
        assert_eq!(join(3, &[b"ab", b"c"]).unwrap(), b"abc");
        assert!(matches!(join(4, &[b"ab", b"c"]), Err(Error::Protocol(_))));
        assert!(matches!(join(2, &[b"ab", b"c"]), Err(Error::Protocol(_))));
        assert!(matches!(join(u64::MAX, &[]), Err(Error::Limit(_))));
    }
}

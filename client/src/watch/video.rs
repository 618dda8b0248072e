//! Decodes a stream's video packets, and cuts patches out of their pictures.

use telegl_frames::{Area, Patch};
use telegl_proto::v1 as proto;
use telegl_video::{Codec, Decoder, Yuv};

use crate::{Error, Result};

/// More than the largest picture of H.264 takes uncompressed.
const MAX_PACKET: usize = 32 << 20;

#[derive(Default)]
pub(super) struct Video {
    /// From the first key frame on, the decoder and its last picture.
    decoding: Option<(Box<dyn Decoder>, Yuv)>,
    /// The pieces of the next packet.
    pending: Vec<u8>,
}

impl Video {
    pub fn decode(&mut self, packet: &proto::VideoPacket, size: (u32, u32)) -> Result<()> {
        if packet.codec() != proto::Codec::H264 {
            return Err(Error::Protocol(format!("video codec {} is unknown", packet.codec)));
        }
        if self.pending.len() + packet.data.len() > MAX_PACKET {
            return Err(Error::Protocol(format!("a video packet is past the limit of {MAX_PACKET} bytes")));
        }
        self.pending.extend_from_slice(&packet.data);
        if packet.partial {
            return Ok(());
        }
        if packet.key && Codec::H264.supports(size) {
            self.decoding = Some((Codec::H264.decoder().map_err(malformed)?, Yuv::new(size)));
        }
        let Some((decoder, picture)) = self.decoding.as_mut().filter(|(_, picture)| picture.size() == size) else {
            return Err(Error::Protocol(format!("video of {}×{} pixels has no usable key frame", size.0, size.1)));
        };
        decoder.decode(&std::mem::take(&mut self.pending), picture).map_err(malformed)
    }

    pub fn patch(&self, area: Area) -> Result<Patch> {
        let (_, picture) = self.decoding.as_ref().ok_or_else(|| malformed("a video patch came before any video"))?;
        picture.patch(area).map_err(malformed)
    }
}

fn malformed(error: impl ToString) -> Error {
    Error::Protocol(error.to_string())
}

//! Splits a frame into messages that any client takes.

use std::mem;

use telegl_frames::{Area, Codec, Patch};
use telegl_proto::v1::{self, WatchFramesResponse};
use telegl_video::Packet;

/// A part of a frame ends once it is this long. One more patch keeps it far below gRPC's 4 MiB.
const PART_BYTES: usize = 256 << 10;
/// What a patch or a packet takes on the wire besides its data, at most.
const OVERHEAD: usize = 32;

pub(super) fn video_codec(codec: telegl_video::Codec) -> v1::Codec {
    match codec {
        telegl_video::Codec::H264 => v1::Codec::H264,
    }
}

pub(super) struct Parts {
    header: WatchFramesResponse,
    finished: Vec<WatchFramesResponse>,
    last: WatchFramesResponse,
    length: usize,
}

impl Parts {
    pub fn new(header: WatchFramesResponse) -> Self {
        Self { last: header.clone(), header, finished: Vec::new(), length: 0 }
    }

    /// Adds packets, and the patches that show areas of their last picture.
    pub fn add_video(&mut self, codec: telegl_video::Codec, packets: Vec<Packet>, areas: &[Area]) {
        let codec = video_codec(codec);
        for Packet { mut data, key } in packets {
            while !data.is_empty() {
                let piece = data.split_to(data.len().min(PART_BYTES));
                let packet = v1::VideoPacket { codec: codec.into(), data: piece, key, partial: !data.is_empty() };
                self.part_for(packet.data.len()).video.push(packet);
            }
        }
        areas.iter().for_each(|area| self.add(*area, codec, Default::default()));
    }

    pub fn add_patch(&mut self, Patch { area, codec, data }: Patch) {
        let codec = match codec {
            Codec::Raw => v1::Codec::Raw,
            Codec::Lz4 => v1::Codec::Lz4,
            Codec::Png => v1::Codec::Png,
            Codec::Jpeg => v1::Codec::Jpeg,
        };
        self.add(area, codec, data);
    }

    pub fn finish(mut self) -> Vec<WatchFramesResponse> {
        self.finished.push(self.last);
        self.finished
    }

    fn add(&mut self, Area { x, y, width, height }: Area, codec: v1::Codec, data: bytes::Bytes) {
        self.part_for(data.len()).patches.push(v1::Patch { x, y, width, height, codec: codec.into(), data });
    }

    fn part_for(&mut self, bytes: usize) -> &mut WatchFramesResponse {
        if self.length >= PART_BYTES {
            let full = mem::replace(&mut self.last, self.header.clone());
            self.finished.push(WatchFramesResponse { partial: true, ..full });
            self.length = 0;
        }
        self.length += bytes + OVERHEAD;
        &mut self.last
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_packet_is_split_and_ends_before_the_patches_that_show_it() {
        let mut parts = Parts::new(WatchFramesResponse::default());
        let packet = Packet { data: vec![7; PART_BYTES * 2 + 5].into(), key: true };
        parts.add_video(telegl_video::Codec::H264, vec![packet], &[Area::default()]);
        let shape = |part: &WatchFramesResponse| {
            (part.partial, part.video[0].partial, part.video[0].data.len(), part.patches.len())
        };
        let shapes: Vec<_> = parts.finish().iter().map(shape).collect();
        assert_eq!(shapes, [(true, true, PART_BYTES, 0), (true, true, PART_BYTES, 0), (false, false, 5, 1)]);
    }
}

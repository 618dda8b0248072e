//! gRPC's message framing, for the streams that carry bulk bytes.
//!
//! A stock codec copies each message into a buffer on both sides. Here a payload is a body frame of its own when it is
//! sent, and a slice of the frame that brought it when it is received. The bytes on the wire are the same.

use std::collections::VecDeque;

use bytes::{Buf, BufMut, Bytes, BytesMut};
use prost::{
    Message,
    encoding::{WireType, encode_key, encode_varint},
};
use tonic::Status;

/// The most bytes of one message, which is also what stock clients accept.
pub const MAX_MESSAGE: usize = 4 << 20;

/// A flag for compression, and a big-endian length.
const PREFIX: usize = 5;
/// The most bytes of a field's key and length.
const FIELD_HEAD: usize = 10;
/// Fewer bytes than this are cheaper to copy than to keep apart.
const SMALL: usize = 4096;

/// Frames a message.
pub fn encode(message: &impl Message) -> Bytes {
    head(message, None, &[])
}

/// Frames a message with `payload` as its `bytes` field number `field`, which `message` itself leaves unset.
pub fn encode_with(message: &impl Message, field: u32, payload: Bytes) -> (Bytes, Option<Bytes>) {
    let field = Some((field, payload.len())).filter(|_| !payload.is_empty());
    if payload.len() < SMALL {
        (head(message, field, &payload), None)
    } else {
        (head(message, field, &[]), Some(payload))
    }
}

fn head(message: &impl Message, field: Option<(u32, usize)>, copied: &[u8]) -> Bytes {
    let mut head = Vec::with_capacity(PREFIX + message.encoded_len() + FIELD_HEAD + copied.len());
    head.put_bytes(0, PREFIX);
    message.encode(&mut head).expect("a vector takes any message");
    if let Some((number, len)) = field {
        encode_key(number, WireType::LengthDelimited, &mut head);
        encode_varint(len as u64, &mut head);
    }
    let len = head.len() - PREFIX + field.map_or(0, |(_, len)| len);
    head[1..PREFIX].copy_from_slice(&(len as u32).to_be_bytes());
    head.extend_from_slice(copied);
    head.into()
}

/// Turns a body's frames into messages.
#[derive(Debug, Default)]
pub struct Decoder {
    frames: Frames,
    /// The length of the message whose prefix has been read.
    expected: Option<usize>,
}

impl Decoder {
    /// Adds the body's next frame.
    pub fn push(&mut self, frame: Bytes) {
        self.frames.len += frame.len();
        match self.frames.queue.back_mut() {
            _ if frame.is_empty() => {}
            // Otherwise a peer could make us keep millions of one-byte frames.
            Some(last) if last.len() + frame.len() < SMALL => *last = [&last[..], &frame[..]].concat().into(),
            _ => self.frames.queue.push_back(frame),
        }
    }

    /// The next message, once all of it is there.
    pub fn decode<M: Message + Default>(&mut self) -> Result<Option<M>, Status> {
        if self.expected.is_none() && self.frames.len >= PREFIX {
            let (compressed, len) = (self.frames.get_u8() != 0, self.frames.get_u32() as usize);
            if compressed {
                return Err(Status::unimplemented("gRPC message compression is not supported"));
            }
            if len > MAX_MESSAGE {
                return Err(Status::resource_exhausted(format!("a message of {len} bytes is past the limit of 4 MiB")));
            }
            self.expected = Some(len);
        }
        let Some(len) = self.expected.take_if(|len| *len <= self.frames.len) else { return Ok(None) };
        let message = M::decode((&mut self.frames).take(len));
        message.map(Some).map_err(|error| Status::invalid_argument(error.to_string()))
    }

    /// Whether the body may end here, between two messages.
    pub fn is_empty(&self) -> bool {
        self.expected.is_none() && self.frames.len == 0
    }
}

/// Frames, none of them empty, read as one buffer.
#[derive(Debug, Default)]
struct Frames {
    queue: VecDeque<Bytes>,
    len: usize,
}

impl Buf for Frames {
    fn remaining(&self) -> usize {
        self.len
    }

    fn chunk(&self) -> &[u8] {
        self.queue.front().map_or(&[], |frame| frame)
    }

    fn advance(&mut self, mut count: usize) {
        self.len -= count;
        while let Some(frame) = self.queue.pop_front_if(|frame| frame.len() <= count) {
            count -= frame.len();
        }
        if let Some(frame) = self.queue.front_mut() {
            frame.advance(count);
        }
    }

    fn copy_to_bytes(&mut self, len: usize) -> Bytes {
        // A few bytes must not keep a large frame alive.
        if let Some(bytes) = self.queue.front().filter(|frame| (SMALL..=frame.len()).contains(&len)) {
            let bytes = bytes.slice(..len);
            self.advance(len);
            return bytes;
        }
        let mut joined = BytesMut::with_capacity(len);
        joined.put(self.take(len));
        joined.freeze()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::v1::ExecuteResponse;

    fn frames(payload: &Bytes) -> Vec<Bytes> {
        let (head, tail) = encode_with(&ExecuteResponse { acknowledged: 7, ..Default::default() }, 2, payload.clone());
        [head].into_iter().chain(tail).collect()
    }

    #[test]
    fn a_message_survives_any_cut_into_frames() {
        for len in [0, 1, SMALL - 1, SMALL, 70_000] {
            let replies: Bytes = (0..len).map(|i| i as u8).collect();
            let wire = frames(&replies).concat().repeat(2);
            let expected = ExecuteResponse { acknowledged: 7, replies, ..Default::default() };
            for step in [1, 3, 5000, wire.len()] {
                let (mut decoder, mut messages) = (Decoder::default(), Vec::<ExecuteResponse>::new());
                for frame in wire.chunks(step) {
                    decoder.push(Bytes::copy_from_slice(frame));
                    messages.extend(std::iter::from_fn(|| decoder.decode().unwrap()));
                }
                assert!(decoder.is_empty() && messages == [expected.clone(), expected.clone()], "{len} by {step}");
            }
        }
    }

    #[test]
    fn a_large_payload_is_never_copied() {
        let (payload, mut decoder) = (Bytes::from(vec![1; 1 << 16]), Decoder::default());
        frames(&payload).into_iter().for_each(|frame| decoder.push(frame));
        assert_eq!(decoder.decode::<ExecuteResponse>().unwrap().unwrap().replies.as_ptr(), payload.as_ptr());
    }

    #[test]
    fn a_huge_length_is_refused_before_its_bytes_arrive() {
        let mut decoder = Decoder::default();
        decoder.push(Bytes::from_static(&[0, 0xff, 0xff, 0xff, 0xff]));
        assert_eq!(decoder.decode::<ExecuteResponse>().unwrap_err().code(), tonic::Code::ResourceExhausted);
    }
}

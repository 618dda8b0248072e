//! The link between the server and a worker: a Unix socket for messages, and shared memory for bulk bytes.
//!
//! The server sends one [`Request`] at a time. The worker answers with any number of [`Report`]s, the last of which is
//! [`Report::Done`]. A frame on the socket is two little-endian `u32` lengths, a postcard message and a payload.

mod memory;
mod message;
pub mod model;

use bytes::{Buf, Bytes, BytesMut};
use serde::Serialize;

pub use self::{
    memory::{Flags, Lender, MAX_UPLOAD, SharedMemory},
    message::{Answer, Grant, Report, Request, Start},
};

/// The largest payload that travels on the socket. Larger ones go through shared memory.
pub const MAX_INLINE: usize = 16 << 10;

/// A session reserves the server's memory in steps of this size, and has the first without asking.
pub const MEMORY_STEP: u64 = 16 << 20;

/// The largest message. The results of `Call` fill at most a gRPC message, and grow little in this encoding.
const MAX_MESSAGE: usize = 8 << 20;

/// The bytes of a frame's two lengths.
pub const PREFIX: usize = 8;

/// A way in which a worker broke the link's rules.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Violation {
    #[error("a frame of {message} and {payload} bytes is too large")]
    Oversized { message: usize, payload: usize },
    #[error("a message is malformed: {0}")]
    Malformed(postcard::Error),
    #[error("slot {slot} cannot hold {len} bytes, does not exist or is already lent")]
    Slot { slot: u32, len: u32 },
}

/// Appends a frame to `out`.
pub fn encode(out: &mut Vec<u8>, message: &impl Serialize, payload: &[u8]) {
    let start = out.len();
    out.extend_from_slice(&[0; PREFIX]);
    postcard::to_io(message, &mut *out).expect("a vector takes any message");
    let len = out.len() - start - PREFIX;
    out[start..start + 4].copy_from_slice(&(len as u32).to_le_bytes());
    out[start + 4..start + PREFIX].copy_from_slice(&(payload.len() as u32).to_le_bytes());
    out.extend_from_slice(payload);
}

/// The lengths of a frame's message and payload, from its first [`PREFIX`] bytes.
pub fn lengths(mut prefix: &[u8]) -> Result<(usize, usize), Violation> {
    let (message, payload) = (prefix.get_u32_le() as usize, prefix.get_u32_le() as usize);
    if message > MAX_MESSAGE || payload > MAX_INLINE {
        return Err(Violation::Oversized { message, payload });
    }
    Ok((message, payload))
}

/// Takes the first report and its payload from what a worker has sent, once all of it is there.
pub fn decode(input: &mut BytesMut) -> Result<Option<(Report, Bytes)>, Violation> {
    let Some(prefix) = input.get(..PREFIX) else { return Ok(None) };
    let (message, payload) = lengths(prefix)?;
    let Some(frame) = input.get(PREFIX..PREFIX + message + payload) else { return Ok(None) };
    let report = postcard::from_bytes(&frame[..message]).map_err(Violation::Malformed)?;
    // A copy, since a few bytes that wait for a slow client must not pin the whole input buffer.
    let bytes = Bytes::copy_from_slice(&frame[message..]);
    input.advance(PREFIX + message + payload);
    Ok(Some((report, bytes)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_is_decoded_only_when_whole() {
        let mut frame = Vec::new();
        encode(&mut frame, &Report::Inline, b"abc");
        for len in 0..frame.len() {
            assert_eq!(decode(&mut BytesMut::from(&frame[..len])), Ok(None));
        }
        assert_eq!(decode(&mut BytesMut::from(&frame[..])), Ok(Some((Report::Inline, Bytes::from_static(b"abc")))));
    }

    #[test]
    fn a_huge_length_is_refused_before_its_bytes_arrive() {
        assert!(matches!(decode(&mut BytesMut::from(&[0xff; PREFIX][..])), Err(Violation::Oversized { .. })));
    }
}

//! What has been sent and received, so that a new stream can go on exactly where a broken one stopped. No I/O.

use std::{collections::VecDeque, time::Duration};

use bytes::{Bytes, BytesMut};
use telegl_frames::payload;
use telegl_proto::{
    execute::{RECEIPT_INTERVAL, WINDOW_BYTES, WINDOW_PIECES},
    framing::{self, MAX_MESSAGE},
    v1::{ExecuteRequest, ExecuteResponse},
};

use super::PIECE;
use crate::{Error, Result};

/// The number of `ExecuteRequest::commands`.
const COMMANDS_FIELD: u32 = 3;
/// A shorter piece is copied, so that it does not hold a whole buffer until it has run.
const COPIED: usize = PIECE / 8;
/// Enough to upload 1080p frames without allocating.
const SPARE_BUFFERS: usize = 40;

pub(super) struct Ledger {
    session_id: String,
    /// The pieces after number `acknowledged`.
    pieces: VecDeque<Bytes>,
    piece_bytes: usize,
    acknowledged: u64,
    replies: VecDeque<Bytes>,
    /// The bytes of replies that have ever arrived.
    pub received: u64,
    spare: Vec<BytesMut>,
    stream: Progress,
    pub closing: bool,
    /// How long the server waits for a new stream.
    pub resume_within: Duration,
}

/// What the current stream has been told.
#[derive(Default)]
struct Progress {
    compress: bool,
    opened: bool,
    closed: bool,
    /// The last piece that it carried, or need not carry.
    sent: u64,
    /// The messages with replies since the last receipt.
    unreported: usize,
}

impl Ledger {
    pub fn new(session_id: &str) -> Self {
        Self {
            session_id: session_id.into(),
            pieces: VecDeque::new(),
            piece_bytes: 0,
            acknowledged: 0,
            replies: VecDeque::new(),
            received: 0,
            spare: Vec::new(),
            stream: Progress::default(),
            closing: false,
            resume_within: Duration::from_secs(15),
        }
    }

    pub fn buffer(&mut self) -> BytesMut {
        self.spare.pop().unwrap_or_else(|| BytesMut::with_capacity(PIECE))
    }

    fn recycle(&mut self, piece: Bytes) {
        if let Ok(mut buffer) = piece.try_into_mut() {
            buffer.clear();
            if (PIECE..2 * PIECE).contains(&buffer.capacity()) && self.spare.len() < SPARE_BUFFERS {
                self.spare.push(buffer);
            }
        }
    }

    pub fn has_room(&self, len: usize) -> bool {
        self.pieces.len() < WINDOW_PIECES && self.piece_bytes + len <= WINDOW_BYTES
    }

    pub fn is_settled(&self) -> bool {
        self.pieces.is_empty()
    }

    pub fn push(&mut self, piece: Bytes) {
        self.piece_bytes += piece.len();
        if piece.len() < COPIED {
            self.pieces.push_back(Bytes::copy_from_slice(&piece));
            self.recycle(piece);
        } else {
            self.pieces.push_back(piece);
        }
    }

    pub fn take_reply(&mut self) -> Option<Bytes> {
        self.replies.pop_front()
    }

    /// Starts over on a new stream.
    pub fn restart(&mut self, compress: bool) {
        self.stream = Progress { compress, ..Progress::default() };
    }

    /// The next message for the stream, as one or two body frames.
    pub fn next_message(&mut self) -> Option<(Bytes, Option<Bytes>)> {
        let stream = &mut self.stream;
        stream.sent = stream.sent.max(self.acknowledged);
        let piece = self.pieces.get((stream.sent - self.acknowledged) as usize);
        let close = self.closing && piece.is_none() && !stream.closed;
        if stream.opened && piece.is_none() && !close && stream.unreported < RECEIPT_INTERVAL {
            return None;
        }
        let mut message = ExecuteRequest { received: self.received, close, ..Default::default() };
        if !stream.opened {
            message.session_id.clone_from(&self.session_id);
            message.accept_compressed = stream.compress;
        }
        (stream.opened, stream.unreported) = (true, 0);
        stream.closed |= close;
        let Some(piece) = piece else { return Some((framing::encode(&message), None)) };
        stream.sent += 1;
        let packed = stream.compress.then(|| payload::compress(piece)).flatten();
        (message.sequence, message.compressed) = (stream.sent, packed.is_some());
        Some(framing::encode_with(&message, COMMANDS_FIELD, packed.map_or_else(|| piece.clone(), Bytes::from)))
    }

    pub fn accept(&mut self, message: ExecuteResponse) -> Result<()> {
        let ExecuteResponse { acknowledged, mut replies, compressed, resume_milliseconds } = message;
        if resume_milliseconds > 0 {
            self.resume_within = Duration::from_millis(resume_milliseconds);
        }
        if compressed {
            let unpacked = payload::decompress(&replies, MAX_MESSAGE);
            replies = unpacked.map_err(|error| Error::Protocol(error.to_string()))?.into();
        }
        if !replies.is_empty() {
            self.received += replies.len() as u64;
            self.stream.unreported += 1;
            self.replies.push_back(replies);
        }
        while self.acknowledged < acknowledged {
            let unsent = || Error::Protocol(format!("piece {acknowledged} is acknowledged, but was never sent"));
            let piece = self.pieces.pop_front().ok_or_else(unsent)?;
            self.acknowledged += 1;
            self.piece_bytes -= piece.len();
            self.recycle(piece);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(ledger: &mut Ledger) -> Vec<ExecuteRequest> {
        let mut decoder = framing::Decoder::default();
        while let Some((head, tail)) = ledger.next_message() {
            [head].into_iter().chain(tail).for_each(|frame| decoder.push(frame));
        }
        std::iter::from_fn(|| decoder.decode().unwrap()).collect()
    }

    #[test]
    fn a_new_stream_repeats_only_what_was_not_acknowledged() {
        let mut ledger = Ledger::new("s");
        ["a", "b", "c"].into_iter().for_each(|piece| ledger.push(piece.into()));
        assert_eq!(drain(&mut ledger).len(), 3);
        ledger.accept(ExecuteResponse { acknowledged: 1, replies: "xy".into(), ..Default::default() }).unwrap();
        ledger.restart(false);
        let sent: Vec<_> =
            drain(&mut ledger).into_iter().map(|m| (m.session_id, m.sequence, m.commands, m.received)).collect();
        assert_eq!(sent, [("s".into(), 2, "b".into(), 2), (String::new(), 3, "c".into(), 2)]);
    }

    #[test]
    fn pieces_are_compressed_only_on_a_stream_that_asks_for_it() {
        let (mut ledger, piece) = (Ledger::new("s"), Bytes::from(vec![7; PIECE]));
        ledger.push(piece.clone());
        assert_eq!(drain(&mut ledger)[0].commands, piece);
        ledger.restart(true);
        let message = drain(&mut ledger).remove(0);
        assert!(message.compressed && message.accept_compressed && message.commands.len() < PIECE / 10);
        ledger.accept(ExecuteResponse { replies: message.commands, compressed: true, ..Default::default() }).unwrap();
        assert_eq!(ledger.take_reply(), Some(piece));
    }

    #[test]
    fn an_acknowledgement_of_nothing_is_an_error() {
        assert!(Ledger::new("s").accept(ExecuteResponse { acknowledged: 1, ..Default::default() }).is_err());
    }
}

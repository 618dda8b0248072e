//! A session's two byte streams: commands are gathered into pieces, and replies are read in the order of their commands.
//!
//! Once the session is lost, commands go nowhere and replies are missing, so no caller needs to check first.

use std::{collections::VecDeque, mem, sync::Arc};

use bytes::{Buf, Bytes, BytesMut};
use rustc_hash::FxHashMap;
use telegl_commands::{
    Op, Output, Traits, encode,
    gl::INVALID_OPERATION,
    reply::{END, Trailer},
};

use crate::{
    Error,
    pipe::{Arrivals, PIECE, Pipe},
};

/// How many bytes of commands are worth sending, so that the server works while the client goes on. In a long run of
/// commands it grows, since each piece costs the same few system calls.
const BATCH: usize = 32 << 10;
const LONG_BATCH: usize = 128 << 10;

pub(super) struct Wire {
    pipe: Option<Pipe>,
    pub lost: Option<Error>,
    buffer: BytesMut,
    batch: usize,
    /// The server has agreed to the opcodes below this.
    opcode_count: u32,
    /// The opcodes from this one on leave the fast path. It is 0 while a refused command's bytes are being dropped.
    fast_opcodes: u32,
    incoming: Bytes,
    /// Whether the next command asks for a reply.
    asking: bool,
    /// The last command that asked for one.
    pub asked: Op,
    /// The replies that nobody has read yet, oldest first, and whether anybody will.
    tickets: VecDeque<(Ticket, bool)>,
    /// Whole replies that arrived before they were wanted.
    kept: FxHashMap<Ticket, Bytes>,
    last_ticket: u64,
    /// How many commands may have changed what a query answers.
    pub changes: u64,
    pub counts: Counts,
}

#[derive(Default)]
pub(super) struct Counts {
    pub commands: u64,
    pub sent: u64,
    pub received: u64,
    /// Those of a pipe that has been closed.
    round_trips: u64,
    pub waits: FxHashMap<Op, u64>,
}

/// A claim on a reply that is read later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ticket(u64);

/// How a reply ends.
pub(super) struct Ending {
    pub trailer: Trailer,
    /// That of the pending error.
    pub message: String,
}

impl Output for Wire {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        if self.buffer.len() + bytes.len() < self.batch {
            self.buffer.extend_from_slice(bytes)
        } else {
            self.put_and_send(bytes)
        }
    }

    #[inline(always)]
    fn begin(&mut self, op: Op) -> bool {
        if op as u32 >= self.fast_opcodes && !self.admit(op) {
            return false;
        }
        self.counts.commands += 1;
        self.changes += u64::from(!op.is(Traits::HARMLESS));
        if self.asking {
            self.asked = op;
        }
        mem::take(&mut self.asking)
    }
}

impl Wire {
    pub fn new() -> Self {
        Self {
            pipe: None,
            lost: None,
            buffer: BytesMut::new(),
            batch: BATCH,
            opcode_count: u32::MAX,
            fast_opcodes: u32::MAX,
            incoming: Bytes::new(),
            asking: false,
            asked: Op::RoundTrip,
            tickets: VecDeque::new(),
            kept: FxHashMap::default(),
            last_ticket: 0,
            changes: 0,
            counts: Counts::default(),
        }
    }

    /// Commands wait in the buffer until there is a pipe.
    pub fn connect(&mut self, pipe: Pipe, opcode_count: u32) {
        self.pipe = Some(pipe);
        (self.opcode_count, self.fast_opcodes) = (opcode_count, opcode_count);
    }

    /// Whether the server has agreed to an opcode.
    #[inline]
    pub fn supports(&self, op: Op) -> bool {
        (op as u32) < self.opcode_count
    }

    /// Tells whether a command may be sent. If not, an error goes in its place, and replies if the command was to. The
    /// command's bytes are then dropped, up to the start of the next.
    #[cold]
    fn admit(&mut self, op: Op) -> bool {
        (self.fast_opcodes, self.batch) = (self.opcode_count, BATCH);
        if !self.supports(op) {
            let message = format!("{}: the server does not support it", op.name());
            encode::raise_error(self, INVALID_OPERATION, message.as_bytes());
            (self.fast_opcodes, self.batch) = (0, 0);
        }
        self.supports(op)
    }

    /// Whether the session has started.
    pub fn is_connected(&self) -> bool {
        self.pipe.is_some() || self.lost.is_some()
    }

    pub fn round_trips(&self) -> u64 {
        self.pipe.as_ref().map_or(self.counts.round_trips, Pipe::round_trips)
    }

    pub fn close(&mut self) {
        self.flush();
        self.counts.round_trips = self.round_trips();
        self.incoming.clear();
        self.pipe = None;
        self.lose(Error::ContextLost("the session was closed".into()));
    }

    /// Ends the session without sending what has gathered, which may end in part of a command.
    #[cold]
    pub fn abort(&mut self, reason: &str) {
        self.lose(Error::ContextLost(reason.into()));
        self.close();
    }

    pub fn lose(&mut self, error: Error) {
        let reason = match error {
            Error::ContextLost(reason) => reason,
            other => other.to_string(),
        };
        self.lost.get_or_insert(Error::ContextLost(reason));
    }

    /// Why a reply is missing.
    pub fn loss(&self) -> Error {
        self.lost.clone().unwrap_or_else(|| Error::Invalid("the session has no context yet".into()))
    }

    fn with_pipe<T>(&mut self, work: impl FnOnce(&Pipe) -> Result<T, Error>) -> Option<T> {
        work(self.pipe.as_ref().filter(|_| self.lost.is_none())?).map_err(|error| self.lose(error)).ok()
    }

    #[cold]
    fn put_and_send(&mut self, mut bytes: &[u8]) {
        if self.fast_opcodes == 0 {
            return;
        }
        if !self.is_connected() {
            return self.buffer.extend_from_slice(bytes);
        }
        while !bytes.is_empty() {
            let (now, later) = bytes.split_at(bytes.len().min(PIECE.saturating_sub(self.buffer.len())));
            self.buffer.extend_from_slice(now);
            bytes = later;
            if self.buffer.len() >= self.batch {
                let grown = LONG_BATCH.min(2 * self.batch);
                self.flush();
                self.batch = grown;
            }
        }
    }

    /// Sends the commands that have gathered.
    pub fn flush(&mut self) {
        self.batch = BATCH;
        if self.lost.is_some() {
            return self.buffer.clear();
        }
        let Some(pipe) = self.pipe.as_ref().filter(|_| !self.buffer.is_empty()) else { return };
        let piece = mem::replace(&mut self.buffer, pipe.buffer()).freeze();
        self.counts.sent += piece.len() as u64;
        self.with_pipe(|pipe| pipe.send(piece));
    }

    /// Waits until every command has run.
    pub fn sync(&mut self) {
        self.flush();
        self.with_pipe(Pipe::sync);
    }

    /// Sends one command, and gets ready to read its reply.
    pub fn request(&mut self, encode: impl FnOnce(&mut Self)) {
        self.asking = true;
        encode(self);
        self.flush();
        *self.counts.waits.entry(self.asked).or_default() += 1;
        while self.set_aside_oldest() {}
    }

    /// Encodes one command whose reply is read later.
    pub fn request_later(&mut self, encode: impl FnOnce(&mut Self)) -> Ticket {
        self.asking = true;
        encode(self);
        self.last_ticket += 1;
        self.tickets.push_back((Ticket(self.last_ticket), true));
        Ticket(self.last_ticket)
    }

    /// Lets `read` read a ticket's reply, which it does to the end.
    pub fn redeem<T>(&mut self, ticket: Ticket, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if let Some(reply) = self.kept.remove(&ticket) {
            let live = mem::replace(&mut self.incoming, reply);
            let result = read(self);
            self.incoming = live;
            return result;
        }
        self.flush();
        while self.tickets.front()?.0 != ticket {
            self.set_aside_oldest();
        }
        self.tickets.pop_front();
        read(self)
    }

    /// Whether a ticket's reply has begun to arrive.
    pub fn is_due(&mut self, ticket: Ticket) -> bool {
        self.flush();
        while self.lost.is_none() && !self.kept.contains_key(&ticket) {
            if self.incoming.is_empty() {
                let Some(Some(bytes)) = self.with_pipe(Pipe::try_recv) else { return self.lost.is_some() };
                self.arrive(bytes);
            } else if self.tickets.front().is_none_or(|oldest| oldest.0 == ticket) {
                break;
            } else {
                self.set_aside_oldest();
            }
        }
        true
    }

    /// How far the reply stream must have arrived before a ticket's first part can be read with no wait, if it has not.
    pub fn shortfall(&mut self, ticket: Ticket) -> Option<(Arc<Arrivals>, u64)> {
        self.flush();
        let arrivals = self.pipe.as_ref()?.arrivals.clone();
        while self.lost.is_none() && self.tickets.iter().any(|it| it.0 == ticket) {
            if self.incoming.is_empty() {
                let Some(bytes) = self.with_pipe(Pipe::try_recv)? else {
                    return Some((arrivals, self.counts.received + 1));
                };
                self.arrive(bytes);
            }
            let len = self.incoming.first_chunk().map(|len| u64::from_le_bytes(*len)).filter(|&len| len != END);
            let end = (self.counts.received - self.incoming.len() as u64 + 8).saturating_add(len.unwrap_or(0));
            if arrivals.bytes() < end {
                return Some((arrivals, end));
            }
            if self.tickets.front()?.0 == ticket {
                break;
            }
            self.set_aside_oldest();
        }
        None
    }

    pub fn abandon(&mut self, ticket: Ticket) {
        self.kept.remove(&ticket);
        self.tickets.iter_mut().filter(|it| it.0 == ticket).for_each(|it| it.1 = false);
    }

    /// Reads the oldest unread reply, if there is one, and keeps it for its ticket.
    fn set_aside_oldest(&mut self) -> bool {
        let Some((ticket, wanted)) = self.tickets.pop_front() else { return false };
        let mut reply = Vec::new();
        if let Some(Ending { trailer, message }) = self.results(wanted.then_some(&mut reply)).filter(|_| wanted) {
            reply.extend(END.to_le_bytes().iter().chain(bytemuck::bytes_of(&trailer)));
            telegl_commands::reply::put_part(&mut reply, message.as_bytes());
            self.kept.insert(ticket, reply.into());
        }
        true
    }

    fn arrive(&mut self, bytes: Bytes) {
        self.counts.received += bytes.len() as u64;
        self.incoming = bytes;
    }

    /// Shows `take` the next `len` bytes, as they arrive.
    pub fn read(&mut self, mut len: u64, mut take: impl FnMut(&[u8])) -> Option<()> {
        while len > 0 {
            if self.incoming.is_empty() {
                // The pipe reuses its buffer once nothing points into it.
                self.incoming = Bytes::new();
                let bytes = self.with_pipe(Pipe::recv)?;
                self.arrive(bytes);
            }
            let count = len.min(self.incoming.len() as u64) as usize;
            take(&self.incoming[..count]);
            self.incoming.advance(count);
            len -= count as u64;
        }
        Some(())
    }

    pub fn read_into(&mut self, mut memory: &mut [u8]) -> Option<()> {
        self.read(memory.len() as u64, |bytes| {
            let (now, later) = mem::take(&mut memory).split_at_mut(bytes.len());
            now.copy_from_slice(bytes);
            memory = later;
        })
    }

    pub fn read_value<T: bytemuck::Pod>(&mut self) -> Option<T> {
        let mut value = T::zeroed();
        self.read_into(bytemuck::bytes_of_mut(&mut value)).map(|()| value)
    }

    /// Reads the rest of a reply, and adds its parts to `parts`.
    pub fn results(&mut self, mut parts: Option<&mut Vec<u8>>) -> Option<Ending> {
        self.each_part(|wire, len| {
            parts.iter_mut().for_each(|parts| parts.extend(len.to_le_bytes()));
            wire.read(len, |bytes| parts.iter_mut().for_each(|parts| parts.extend_from_slice(bytes)))
        })
    }

    /// Reads the rest of a reply. `read` is given each part's length, and reads exactly that.
    pub fn each_part(&mut self, mut read: impl FnMut(&mut Self, u64) -> Option<()>) -> Option<Ending> {
        loop {
            match self.read_value()? {
                END => break,
                len => read(self, len)?,
            }
        }
        let (trailer, len, mut message) = (self.read_value()?, self.read_value()?, Vec::new());
        self.read(len, |bytes| message.extend_from_slice(bytes))?;
        let ending = Ending { trailer, message: String::from_utf8_lossy(&message).into_owned() };
        super::entry::note_error(ending.trailer.pending_error, &ending.message);
        Some(ending)
    }

    /// Gives the session up, because a reply makes no sense.
    pub fn refuse<T>(&mut self, why: &str) -> Option<T> {
        self.lose(Error::Protocol(why.into()));
        None
    }
}

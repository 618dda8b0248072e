//! Cuts a stream of bytes, which arrives in pieces of any size, into commands.

use crate::{Malformed, Op, Output};

const WANTS_REPLY: u16 = 0x8000;
/// The short length which says that a 64-bit one follows.
const LONG: u16 = u16::MAX;
/// The capacity that is kept for commands which span pieces: two 1080p frames.
const KEPT: usize = 16 << 20;

/// What precedes a command's arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The command.
    pub op: Op,
    /// Whether the sender waits for a reply.
    pub wants_reply: bool,
    /// The bytes of the header itself.
    pub size: usize,
    /// The bytes of the arguments.
    pub body_size: u64,
}

impl Header {
    #[inline(always)]
    pub(crate) fn write(out: &mut impl Output, op: Op, wants_reply: bool, body_size: usize) {
        let code = op as u16 | if wants_reply { WANTS_REPLY } else { 0 };
        let short = u16::try_from(body_size).unwrap_or(LONG);
        out.put(&(u32::from(code) | u32::from(short) << 16).to_le_bytes());
        if short == LONG {
            out.put(&(body_size as u64).to_le_bytes());
        }
    }

    /// The header at the start of `bytes`, if all of it is there.
    #[inline]
    pub fn read(bytes: &[u8]) -> Result<Option<Self>, Malformed> {
        let Some((&[a, b, c, d], rest)) = bytes.split_first_chunk() else { return Ok(None) };
        let (code, short) = (u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d]));
        let op = Op::from_code(code & !WANTS_REPLY).ok_or(Malformed::Opcode(code & !WANTS_REPLY))?;
        let sizes = match short {
            LONG => rest.first_chunk().map(|long| (12, u64::from_le_bytes(*long))),
            _ => Some((4, short.into())),
        };
        Ok(sizes.map(|(size, body_size)| Self { op, wants_reply: code & WANTS_REPLY != 0, size, body_size }))
    }
}

/// The commands in bytes that this process encoded itself.
#[derive(Clone, Debug)]
pub struct Commands<'a>(pub &'a [u8]);

impl<'a> Iterator for Commands<'a> {
    type Item = (Op, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let header = Header::read(self.0).ok()??;
        let command = self.0.split_off(..header.size.checked_add(header.body_size.try_into().ok()?)?)?;
        Some((header.op, &command[header.size..]))
    }
}

/// A command's arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// All of them.
    Whole(&'a [u8]),
    /// They were past the limit, and are dropped as they arrive.
    PastLimit,
}

/// Joins the parts of commands that span pieces. Those that do not are never copied.
#[derive(Debug)]
pub struct Assembler {
    limit: u64,
    /// The start of a command.
    partial: Vec<u8>,
    /// Whether `partial` is a whole command that has been handed out.
    spent: bool,
    /// The bytes of a refused command that have yet to arrive.
    skipping: u64,
}

impl Assembler {
    /// One that refuses bodies of more than `limit` bytes.
    pub fn new(limit: u64) -> Self {
        Self { limit: limit.min(isize::MAX as u64 / 2), partial: Vec::new(), spent: false, skipping: 0 }
    }

    /// Whether the next byte of the stream starts a command.
    pub fn is_between_commands(&self) -> bool {
        (self.spent || self.partial.is_empty()) && self.skipping == 0
    }

    /// The header of the command whose body has begun to arrive, if any.
    pub fn gathering(&self) -> Option<Header> {
        Header::read(&self.partial).ok().flatten().filter(|_| !self.spent)
    }

    /// Drops the command that it is [gathering](Self::gathering), and the rest of it as that arrives.
    pub fn abandon(&mut self) {
        if let Some(header) = self.gathering() {
            (self.spent, self.skipping) = (true, header.body_size - (self.partial.len() - header.size) as u64);
        }
    }

    /// Frees the capacity that it keeps for commands which span pieces.
    pub fn shrink(&mut self) {
        if std::mem::take(&mut self.spent) {
            self.partial.clear();
        }
        self.partial.shrink_to_fit();
    }

    /// Takes the next command from the front of `piece`. `None` means that the piece is used up.
    #[inline]
    pub fn next<'a, 'piece: 'a>(
        &'a mut self,
        piece: &mut &'piece [u8],
    ) -> Result<Option<(Header, Body<'a>)>, Malformed> {
        if std::mem::take(&mut self.spent) {
            self.partial.clear();
            self.partial.shrink_to(KEPT);
        }
        if self.partial.is_empty()
            && self.skipping == 0
            && let Some(header) = Header::read(piece)?
            && header.body_size <= self.limit
            && let Some(command) = piece.split_off(..header.size + header.body_size as usize)
        {
            return Ok(Some((header, Body::Whole(&command[header.size..]))));
        }
        self.next_across_pieces(piece)
    }

    #[cold]
    fn next_across_pieces(&mut self, piece: &mut &[u8]) -> Result<Option<(Header, Body<'_>)>, Malformed> {
        let skipped = self.skipping.min(piece.len() as u64);
        self.skipping -= skipped;
        *piece = &piece[skipped as usize..];

        let header = loop {
            if let Some(header) = Header::read(&self.partial)? {
                break header;
            }
            let Some(&byte) = piece.split_off_first() else { return Ok(None) };
            self.partial.push(byte);
        };
        if header.body_size > self.limit {
            (self.spent, self.skipping) = (true, header.body_size);
            return Ok(Some((header, Body::PastLimit)));
        }
        let missing = header.size + header.body_size as usize - self.partial.len();
        let (part, rest) = piece.split_at(missing.min(piece.len()));
        self.partial.extend_from_slice(part);
        *piece = rest;
        self.spent = part.len() == missing;
        Ok(self.spent.then(|| (header, Body::Whole(&self.partial[header.size..]))))
    }
}

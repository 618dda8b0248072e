//! How arguments lie in a command's body: in order, little-endian, each padded to four bytes.

use std::borrow::Cow;

use bytemuck::Pod;

use crate::counts::parameter_count;
use crate::{Destination, Op, Source};

/// Why bytes are not a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each variant's message says what it is")]
pub enum Malformed {
    #[error("no command has the number {0}")]
    Opcode(u16),
    #[error("the arguments end too soon")]
    Short,
    #[error("bytes follow the last argument")]
    Long,
    #[error("{0} is no kind of source or destination")]
    Variant(u32),
    #[error("`{name}` has {given} values, but the other arguments call for {needed}")]
    Count { name: &'static str, given: usize, needed: u64 },
}

/// Where encoded commands go.
pub trait Output {
    /// Appends bytes.
    fn put(&mut self, bytes: &[u8]);

    /// Notes the start of a command, and tells whether it is to ask for a reply.
    fn begin(&mut self, _op: Op) -> bool {
        false
    }
}

impl Output for Vec<u8> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

const NULL: u32 = 0;
const OFFSET: u32 = 1;
const TIGHT: u32 = 2;
const STORED: u32 = 3;

/// The bytes that each kind of argument takes.
#[allow(missing_docs)]
pub mod size {
    use super::*;

    #[inline]
    pub fn value<T: Pod>(_: T) -> usize {
        size_of::<T>().next_multiple_of(4)
    }

    #[inline]
    pub fn array<T: Pod>(values: &[T]) -> usize {
        8 + size_of_val(values).next_multiple_of(4)
    }

    pub fn text(text: &[u8]) -> usize {
        array(text)
    }

    pub fn texts(texts: &[&[u8]]) -> usize {
        8 + texts.iter().map(|text| array(text)).sum::<usize>()
    }

    pub fn source(source: Source) -> usize {
        4 + array(source.bytes().unwrap_or_default())
    }

    pub fn destination(_: Destination) -> usize {
        12
    }
}

/// Writes each kind of argument.
#[allow(missing_docs)]
pub mod put {
    use super::*;
    use crate::Header;

    /// Starts a command whose arguments have these sizes.
    #[inline(always)]
    pub fn header(out: &mut impl Output, op: Op, sizes: &[usize]) {
        let wants_reply = out.begin(op);
        Header::write(out, op, wants_reply, sizes.iter().sum());
    }

    #[inline]
    fn padded(out: &mut impl Output, bytes: &[u8]) {
        out.put(bytes);
        if !bytes.len().is_multiple_of(4) {
            out.put(&[0; 4][bytes.len() % 4..]);
        }
    }

    #[inline]
    pub fn value<T: Pod>(out: &mut impl Output, value: T) {
        padded(out, bytemuck::bytes_of(&value));
    }

    #[inline]
    pub fn array<T: Pod>(out: &mut impl Output, values: &[T]) {
        value(out, values.len() as u64);
        padded(out, bytemuck::cast_slice(values));
    }

    pub fn text(out: &mut impl Output, text: &[u8]) {
        array(out, text);
    }

    pub fn texts(out: &mut impl Output, texts: &[&[u8]]) {
        value(out, texts.len() as u64);
        texts.iter().for_each(|text| array(out, text));
    }

    fn tagged(out: &mut impl Output, tag: u32, number: u64) {
        value(out, tag);
        value(out, number);
    }

    pub fn source(out: &mut impl Output, source: Source) {
        let (tag, bytes) = match source {
            Source::Null => return tagged(out, NULL, 0),
            Source::Offset(offset) => return tagged(out, OFFSET, offset),
            Source::Tight(bytes) => (TIGHT, bytes),
            Source::Stored(bytes) => (STORED, bytes),
        };
        value(out, tag);
        array(out, bytes);
    }

    pub fn destination(out: &mut impl Output, destination: Destination) {
        match destination {
            Destination::Offset(offset) => tagged(out, OFFSET, offset),
            Destination::Tight => tagged(out, TIGHT, 0),
            Destination::Stored => tagged(out, STORED, 0),
        }
    }
}

/// The arguments of a command that have yet to be read.
pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(body: &'a [u8]) -> Self {
        Self(body)
    }

    #[inline]
    fn take(&mut self, size: usize) -> Result<&'a [u8], Malformed> {
        let padded = size.checked_next_multiple_of(4).and_then(|padded| self.0.split_off(..padded));
        Ok(&padded.ok_or(Malformed::Short)?[..size])
    }

    #[inline]
    fn elements(&mut self, element_size: usize) -> Result<&'a [u8], Malformed> {
        let count = usize::try_from(self.value::<u64>()?).ok();
        self.take(count.and_then(|count| count.checked_mul(element_size)).ok_or(Malformed::Short)?)
    }

    #[inline]
    pub fn value<T: Pod>(&mut self) -> Result<T, Malformed> {
        self.take(size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }

    /// Borrows the elements where they happen to be aligned.
    #[inline]
    pub fn array<T: Pod>(&mut self) -> Result<Cow<'a, [T]>, Malformed> {
        let bytes = self.elements(size_of::<T>())?;
        Ok(bytemuck::try_cast_slice(bytes).map_or_else(|_| bytemuck::pod_collect_to_vec(bytes).into(), Cow::Borrowed))
    }

    pub fn text(&mut self) -> Result<&'a [u8], Malformed> {
        self.elements(1)
    }

    pub fn texts(&mut self) -> Result<Vec<&'a [u8]>, Malformed> {
        (0..self.value::<u64>()?).map(|_| self.text()).collect()
    }

    pub fn source(&mut self) -> Result<Source<'a>, Malformed> {
        match self.value()? {
            NULL => self.value().map(|_: u64| Source::Null),
            OFFSET => self.value().map(Source::Offset),
            TIGHT => self.text().map(Source::Tight),
            STORED => self.text().map(Source::Stored),
            other => Err(Malformed::Variant(other)),
        }
    }

    pub fn destination(&mut self) -> Result<Destination, Malformed> {
        match (self.value()?, self.value()?) {
            (OFFSET, offset) => Ok(Destination::Offset(offset)),
            (TIGHT, _) => Ok(Destination::Tight),
            (STORED, _) => Ok(Destination::Stored),
            (other, _) => Err(Malformed::Variant(other)),
        }
    }

    #[inline]
    pub fn finish(self) -> Result<(), Malformed> {
        if self.0.is_empty() { Ok(()) } else { Err(Malformed::Long) }
    }
}

/// Checks an array against its count. A negative count, which the driver refuses, goes with an empty array.
#[inline]
pub(crate) fn counted(name: &'static str, given: usize, count: i32, factor: u64) -> Result<(), Malformed> {
    let needed = u64::try_from(count).unwrap_or(0) * factor;
    if given as u64 == needed { Ok(()) } else { Err(Malformed::Count { name, given, needed }) }
}

/// Checks that an array has all the values of the parameter `pname`.
pub(crate) fn named(name: &'static str, given: usize, pname: u32) -> Result<(), Malformed> {
    let needed = parameter_count(pname);
    if given >= needed { Ok(()) } else { Err(Malformed::Count { name, given, needed: needed as u64 }) }
}

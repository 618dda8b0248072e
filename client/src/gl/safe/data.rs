//! Arguments that C passes as untyped pointers: bytes, or a place in the bound buffer.

use std::ops::Range;

use crate::gl::{Input, Output};

/// Pixels that a command reads, laid out under the unpack state. Bytes convert into it.
#[derive(Clone, Copy, Debug)]
pub enum PixelUnpackData<'a> {
    /// A place in the bound `PIXEL_UNPACK_BUFFER`.
    BufferOffset(u32),
    /// These bytes, or no data.
    Slice(Option<&'a [u8]>),
}

/// Where a command writes pixels, laid out under the pack state. Mutable bytes convert into it.
#[derive(Debug)]
pub enum PixelPackData<'a> {
    /// A place in the bound `PIXEL_PACK_BUFFER`.
    BufferOffset(u32),
    /// These bytes. `None` is C's null pointer, and so the start of the bound buffer.
    Slice(Option<&'a mut [u8]>),
}

/// Compressed pixels that a command reads. Bytes convert into it.
#[derive(Clone, Debug)]
pub enum CompressedPixelUnpackData<'a> {
    /// A range of the bound `PIXEL_UNPACK_BUFFER`.
    BufferRange(Range<u32>),
    /// These bytes.
    Slice(&'a [u8]),
}

/// Vertices or indices. An `i32` converts into an offset, and bytes into a slice.
#[derive(Clone, Copy, Debug)]
pub enum ArrayData<'a> {
    /// A place in the bound `ARRAY_BUFFER` or `ELEMENT_ARRAY_BUFFER`.
    BufferOffset(i32),
    /// These bytes, which the call copies.
    Slice(&'a [u8]),
}

/// An offset as C would pass it. A negative one lies outside every buffer.
pub(super) fn offset(offset: i32) -> u64 {
    i64::from(offset).cast_unsigned()
}

impl<'a> PixelUnpackData<'a> {
    pub(super) fn input(self) -> Input<'a> {
        match self {
            Self::BufferOffset(offset) => Input::Offset(offset.into()),
            Self::Slice(bytes) => bytes.map_or(Input::Null, Input::Bytes),
        }
    }
}

impl<'a> PixelPackData<'a> {
    pub(super) fn output(self) -> Output<'a> {
        match self {
            Self::BufferOffset(offset) => Output::Offset(offset.into()),
            Self::Slice(bytes) => bytes.map_or(Output::Offset(0), Output::Bytes),
        }
    }
}

impl<'a> CompressedPixelUnpackData<'a> {
    /// Its bytes, or a negative size, which GL refuses, if there are too many or the range runs backwards.
    pub(super) fn size(&self) -> i32 {
        match self {
            Self::BufferRange(range) => range.end.checked_sub(range.start).map_or(-1, u32::cast_signed),
            Self::Slice(bytes) => bytes.len().try_into().unwrap_or(-1),
        }
    }

    pub(super) fn input(self) -> Input<'a> {
        match self {
            Self::BufferRange(range) => Input::Offset(range.start.into()),
            Self::Slice(bytes) => Input::Bytes(bytes),
        }
    }
}

impl<'a> ArrayData<'a> {
    pub(super) fn input(self) -> Input<'a> {
        match self {
            Self::BufferOffset(at) => Input::Offset(offset(at)),
            Self::Slice(bytes) => Input::Bytes(bytes),
        }
    }
}

impl From<i32> for ArrayData<'_> {
    fn from(offset: i32) -> Self {
        Self::BufferOffset(offset)
    }
}

/// Converts slices, arrays and vectors of bytes. Other numbers are left out, since a literal such as `&[0.0, 1.0]`
/// would silently become doubles.
macro_rules! from_bytes {
    ($data:ident, $($mut:ident)?, |$bytes:ident| $convert:expr) => {
        impl<'a> From<&'a $($mut)? [u8]> for $data<'a> {
            fn from($bytes: &'a $($mut)? [u8]) -> Self {
                $convert
            }
        }

        impl<'a, const N: usize> From<&'a $($mut)? [u8; N]> for $data<'a> {
            fn from($bytes: &'a $($mut)? [u8; N]) -> Self {
                $convert
            }
        }

        impl<'a> From<&'a $($mut)? Vec<u8>> for $data<'a> {
            fn from($bytes: &'a $($mut)? Vec<u8>) -> Self {
                $convert
            }
        }
    };
}

from_bytes!(PixelUnpackData, , |bytes| Self::Slice(Some(bytes)));
from_bytes!(PixelPackData, mut, |bytes| Self::Slice(Some(bytes)));
from_bytes!(CompressedPixelUnpackData, , |bytes| Self::Slice(bytes));
from_bytes!(ArrayData, , |bytes| Self::Slice(bytes));

//! Moving rows between a caller's layout and the tight one.

use std::borrow::Cow;

use crate::vector::copy_swapped;
use crate::{Layout, PixelError, Region, Type};

impl Layout {
    /// The image in `memory` as tight rows, borrowed if they already lie there as such.
    pub fn gather<'a>(&self, memory: &'a [u8]) -> Result<Cow<'a, [u8]>, PixelError> {
        self.check_size(memory.len() as u64)?;
        if self.is_contiguous() {
            return Ok(Cow::Borrowed(&memory[self.span() - self.tight_size()..self.span()]));
        }
        let mut tight = vec![0; self.tight_size()];
        self.gather_rows(memory, 0, &mut tight);
        Ok(Cow::Owned(tight))
    }

    /// Fills `tight` with as many whole rows of the image in `memory` as it holds, from row `first` on.
    ///
    /// # Panics
    /// If `memory` lacks one of those rows.
    pub fn gather_rows(&self, memory: &[u8], first: usize, tight: &mut [u8]) {
        if self.tight_size() == 0 {
            return;
        }
        for (row, tight) in tight.chunks_exact_mut(self.row_size()).enumerate() {
            let source = &memory[self.row_offset(first + row)..];
            if self.pixel().ty() == Type::Bitmap {
                self.gather_bits(source, tight);
            } else {
                copy_swapped(self.swap_unit, &source[..tight.len()], tight);
            }
        }
    }

    fn gather_bits(&self, source: &[u8], tight: &mut [u8]) {
        let width = self.width() as usize;
        let source = &source[..(self.first_bit + width).div_ceil(8)];
        let byte = |at: usize| source.get(at).map_or(0, |&byte| self.in_bit_order(byte));
        for (at, out) in tight.iter_mut().enumerate() {
            let window = u16::from_be_bytes([byte(at), byte(at + 1)]) << self.first_bit;
            *out = window.to_be_bytes()[0] & leading_ones(width - 8 * at);
        }
    }

    /// Converts a byte of a bitmap between this layout's bit order and the tight one.
    fn in_bit_order(&self, byte: u8) -> u8 {
        if self.lsb_first { byte.reverse_bits() } else { byte }
    }

    /// Starts to write the tight rows of `region` into memory with this layout. A region that reaches outside the
    /// image is an error of the sender's, and gives `None`. In a volume, it covers every image.
    pub fn scatter(&self, region: Region) -> Option<Scatter> {
        let inside = |at: u32, size: u32, limit: u32| at.checked_add(size).is_some_and(|end| end <= limit);
        (inside(region.x, region.width, self.width()) && inside(region.y, region.height, self.height()))
            .then(|| Scatter::new(*self, region))
    }

    /// Starts to write the whole image's tight rows into memory with this layout.
    pub fn scatter_all(&self) -> Scatter {
        Scatter::new(*self, self.region())
    }
}

/// A byte whose first `count` bits are set.
fn leading_ones(count: usize) -> u8 {
    !(0xFF_u16 >> count.min(8)) as u8
}

/// Writes tight rows, which arrive in pieces of any size, to their places in a caller's memory. It changes no other
/// byte, and no other bit of a bitmap.
#[derive(Clone, Debug)]
pub struct Scatter {
    layout: Layout,
    region: Region,
    row_size: usize,
    done: usize,
    total: usize,
}

impl Scatter {
    fn new(layout: Layout, region: Region) -> Self {
        let row_size = layout.pixel().row_size(region.width) as usize;
        let total =
            if layout.tight_size() == 0 { 0 } else { row_size * region.height as usize * layout.depth() as usize };
        Self { layout, region, row_size, done: 0, total }
    }

    /// The tight bytes that have yet to arrive.
    pub const fn remaining(&self) -> usize {
        self.total - self.done
    }

    /// Writes the next piece, and returns how much of it belonged to the image.
    ///
    /// # Panics
    /// If `memory` is shorter than the layout's span.
    pub fn write(&mut self, memory: &mut [u8], piece: &[u8]) -> usize {
        let taken = piece.len().min(self.remaining());
        let mut piece = &piece[..taken];
        let (layout, region) = (self.layout, self.region);
        if taken > 0 && region == layout.region() && layout.is_contiguous() {
            memory[layout.row_offset(0) + self.done..][..taken].copy_from_slice(piece);
            self.done += taken;
            return taken;
        }
        while !piece.is_empty() {
            let (row, column) = (self.done / self.row_size, self.done % self.row_size);
            let (image, row) = (row / region.height as usize, row % region.height as usize);
            let row = &mut memory[layout.row_offset(image * layout.height() as usize + region.y as usize + row)..];
            let (part, rest) = piece.split_at(piece.len().min(self.row_size - column));
            if layout.pixel().ty() == Type::Bitmap {
                self.write_bits(row, column, part);
            } else {
                self.write_bytes(&mut row[layout.pixel().row_size(region.x) as usize..], column, part);
            }
            self.done += part.len();
            piece = rest;
        }
        taken
    }

    fn write_bytes(&self, row: &mut [u8], column: usize, part: &[u8]) {
        // A piece may start or end inside an element. Byte i of a swapped row belongs at i ^ (unit - 1).
        let unit = self.layout.swap_unit;
        let head = (column.next_multiple_of(unit) - column).min(part.len());
        let tail = head + (part.len() - head) / unit * unit;
        if head < tail {
            copy_swapped(unit, &part[head..tail], &mut row[column + head..column + tail]);
        }
        for at in (0..head).chain(tail..part.len()) {
            row[(column + at) ^ (unit - 1)] = part[at];
        }
    }

    fn write_bits(&self, row: &mut [u8], column: usize, part: &[u8]) {
        let first = self.layout.first_bit + self.region.x as usize;
        for (at, &byte) in (column..).zip(part) {
            let spread = |byte: u8| (u16::from_be_bytes([byte, 0]) >> (first % 8)).to_be_bytes();
            let masks = spread(leading_ones(self.region.width as usize - 8 * at));
            for (next, (bits, mask)) in spread(byte).into_iter().zip(masks).enumerate().filter(|(_, it)| it.1 != 0) {
                let (bits, mask) = (self.layout.in_bit_order(bits), self.layout.in_bit_order(mask));
                let target = &mut row[first / 8 + at + next];
                *target = *target & !mask | bits & mask;
            }
        }
    }
}

//! The kernels, and their scalar forms.

use super::unit::Unit;

/// In a shuffle's table, gives a zero byte. Both `vpshufb` and `tbl` take it so.
pub(super) const ZERO: u8 = 0x80;

/// Builds each byte of a pixel from any byte of another, or from a constant. This one kernel swizzles, adds and drops
/// channels, spreads luminance, swaps bytes, and widens: `v * 257` is `v` twice.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shuffle {
    /// The bytes in a source pixel.
    pub from: usize,
    /// The bytes in a target pixel.
    pub to: usize,
    /// The pixels that fit in 16 bytes on both sides.
    pub pixels: usize,
    /// For each target byte of that many pixels, the source byte or [`ZERO`].
    pub table: [u8; 16],
    /// Bits that are then set.
    pub fill: [u8; 16],
}

/// Where a byte of a target pixel comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Byte(usize),
    Constant(u8),
}

impl Shuffle {
    pub fn new(from: usize, origins: &[Origin]) -> Self {
        let to = origins.len();
        let mut shuffle = Self { from, to, pixels: 16 / from.max(to), table: [ZERO; 16], fill: [0; 16] };
        for at in 0..shuffle.pixels * to {
            match origins[at % to] {
                Origin::Byte(byte) => shuffle.table[at] = (at / to * from + byte) as u8,
                Origin::Constant(value) => shuffle.fill[at] = value,
            }
        }
        shuffle
    }

    pub fn is_identity(&self) -> bool {
        self.from == self.to && self.table[..self.to].iter().copied().eq(0..self.to as u8)
    }
}

/// For each byte of an RGBA pixel, `v * scale + offset`, held to [0, 255] and rounded down.
#[derive(Clone, Copy, Debug)]
pub(super) struct Affine {
    pub scale: [f32; 4],
    pub offset: [f32; 4],
}

/// One step of a plan.
#[derive(Debug)]
pub(super) enum Kernel {
    Shuffle(Shuffle),
    Affine(Affine),
    /// Replaces each byte of an RGBA pixel by its channel of the entry that it names.
    Lookup(Box<[[u8; 4]; 256]>),
    /// Replaces the red of an RGBA pixel by the saturated sum of red, green and blue.
    Luminance,
    /// Turns each of so many bytes in a pixel into a float from 0 to 1.
    Floats(usize),
    /// Joins the bits that each byte of an RGBA pixel gives to a target pixel of so many bytes.
    Pack(Box<[[u128; 256]; 4]>, usize),
}

impl Kernel {
    /// The bytes in a source pixel, and in a target pixel.
    pub fn sizes(&self) -> (usize, usize) {
        match self {
            Self::Shuffle(shuffle) => (shuffle.from, shuffle.to),
            Self::Affine(_) | Self::Lookup(_) | Self::Luminance => (4, 4),
            Self::Floats(components) => (*components, 4 * components),
            Self::Pack(_, size) => (4, *size),
        }
    }

    /// Converts all of `source` into all of `target`.
    pub fn run(&self, source: &[u8], target: &mut [u8]) {
        let (read, written) = Unit::detect().map_or((0, 0), |unit| unit.run(self, source, target));
        self.run_scalar(&source[read..], &mut target[written..]);
    }

    fn run_scalar(&self, source: &[u8], target: &mut [u8]) {
        let pixels = source.as_chunks::<4>().0.iter();
        match self {
            Self::Shuffle(Shuffle { from, to, table, fill, .. }) => {
                for (source, target) in source.chunks_exact(*from).zip(target.chunks_exact_mut(*to)) {
                    for (at, byte) in target.iter_mut().enumerate() {
                        *byte = source.get(usize::from(table[at])).map_or(fill[at], |&byte| byte);
                    }
                }
            }
            Self::Affine(Affine { scale, offset }) => {
                for (source, target) in pixels.zip(target.as_chunks_mut::<4>().0) {
                    *target = std::array::from_fn(|at| (f32::from(source[at]) * scale[at] + offset[at]) as u8);
                }
            }
            Self::Lookup(table) => {
                for (source, target) in pixels.zip(target.as_chunks_mut::<4>().0) {
                    *target = std::array::from_fn(|at| table[usize::from(source[at])][at]);
                }
            }
            Self::Luminance => {
                for (&[r, g, b, a], target) in pixels.zip(target.as_chunks_mut().0) {
                    *target = [r.saturating_add(g).saturating_add(b), g, b, a];
                }
            }
            Self::Pack(tables, size) => match size {
                1 => pack::<1>(tables, source, target),
                2 => pack::<2>(tables, source, target),
                3 => pack::<3>(tables, source, target),
                4 => pack::<4>(tables, source, target),
                6 => pack::<6>(tables, source, target),
                8 => pack::<8>(tables, source, target),
                12 => pack::<12>(tables, source, target),
                _ => pack::<16>(tables, source, target),
            },
            Self::Floats(_) => {
                for (&byte, target) in source.iter().zip(target.as_chunks_mut().0) {
                    *target = (f32::from(byte) / 255.0).to_ne_bytes();
                }
            }
        }
    }
}

fn pack<const SIZE: usize>(tables: &[[u128; 256]; 4], source: &[u8], target: &mut [u8]) {
    for (source, target) in source.as_chunks::<4>().0.iter().zip(target.as_chunks_mut::<SIZE>().0) {
        let bits = (0..4).fold(0, |bits, channel| bits | tables[channel][usize::from(source[channel])]);
        target.copy_from_slice(&bits.to_ne_bytes()[..SIZE]);
    }
}

/// Copies whole elements of `size` bytes, reversing each.
pub(crate) fn copy_swapped(size: usize, source: &[u8], target: &mut [u8]) {
    const REVERSED: [Origin; 4] = [Origin::Byte(3), Origin::Byte(2), Origin::Byte(1), Origin::Byte(0)];
    match size {
        1 => target.copy_from_slice(source),
        _ => Kernel::Shuffle(Shuffle::new(size, &REVERSED[4 - size..])).run(source, target),
    }
}

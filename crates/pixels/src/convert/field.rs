//! Where each component lies in a pixel, and what its bits mean.

use half::f16;

use super::small_float;
use crate::{PixelFormat, Profile, Type};

/// How a field's bits stand for a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Number {
    Unsigned,
    Signed,
    /// Of 32, 16, 11 or 10 bits.
    Float,
    /// A mantissa, whose exponent is in the top five bits of its word.
    SharedExponent,
}

/// One component of a pixel: some bits of a word.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    number: Number,
    /// The bits from one pixel to the next.
    stride: usize,
    /// The word's place in the pixel, and its size, in bytes.
    offset: usize,
    size: usize,
    shift: u32,
    bits: u32,
}

/// The fields of a pixel, in the order of its format's components.
pub(crate) fn fields(pixel: PixelFormat) -> impl Iterator<Item = Field> {
    (0..pixel.format().components()).map(move |component| Field::new(pixel, component))
}

/// The widths of a packed type's fields in component order, and whether the first is in the lowest bits.
const fn packing(ty: Type) -> Option<(&'static [u32], bool)> {
    use Type::*;
    Some(match ty {
        UnsignedByte332 => (&[3, 3, 2], false),
        UnsignedByte233Rev => (&[3, 3, 2], true),
        UnsignedShort565 => (&[5, 6, 5], false),
        UnsignedShort565Rev => (&[5, 6, 5], true),
        UnsignedShort4444 => (&[4, 4, 4, 4], false),
        UnsignedShort4444Rev => (&[4, 4, 4, 4], true),
        UnsignedShort5551 => (&[5, 5, 5, 1], false),
        UnsignedShort1555Rev => (&[5, 5, 5, 1], true),
        UnsignedInt8888 => (&[8, 8, 8, 8], false),
        UnsignedInt8888Rev => (&[8, 8, 8, 8], true),
        UnsignedInt1010102 => (&[10, 10, 10, 2], false),
        UnsignedInt2101010Rev => (&[10, 10, 10, 2], true),
        UnsignedInt10F11F11FRev => (&[11, 11, 10], true),
        UnsignedInt5999Rev => (&[9, 9, 9], true),
        UnsignedInt248 => (&[24, 8], false),
        _ => return None,
    })
}

/// Added before rounding down. The excess over a half makes exact ties go up in spite of the error in dividing.
const HALF: f64 = 0.5 + 1e-9;

impl Field {
    fn new(pixel: PixelFormat, component: usize) -> Self {
        let (ty, size) = (pixel.ty(), pixel.ty().size().min(4));
        let number = match ty {
            Type::UnsignedInt5999Rev => Number::SharedExponent,
            Type::Float32UnsignedInt248Rev if component == 0 => Number::Float,
            _ if ty.is_float() => Number::Float,
            _ if ty.is_signed_integer() => Number::Signed,
            _ => Number::Unsigned,
        };
        let word = 8 * size as u32;
        let whole = Self { number, stride: pixel.bits(), offset: component * size, size, shift: 0, bits: word };
        match (ty, packing(ty)) {
            (Type::Bitmap, _) => Self { bits: 1, ..whole },
            (Type::Float32UnsignedInt248Rev, _) if component == 1 => Self { bits: 8, ..whole },
            (_, None) => whole,
            (_, Some((widths, reversed))) => {
                let (before, bits) = (widths[..component].iter().sum::<u32>(), widths[component]);
                Self { offset: 0, shift: if reversed { before } else { word - before - bits }, bits, ..whole }
            }
        }
    }

    /// The bytes of a pixel that it fills, if it is an unsigned integer of whole bytes.
    pub fn unsigned_bytes(&self) -> Option<std::ops::Range<usize>> {
        let (below, size) = (self.shift as usize / 8, self.bits as usize / 8);
        let start = self.offset + if cfg!(target_endian = "little") { below } else { self.size - below - size };
        let whole_bytes = self.shift.is_multiple_of(8) && self.bits.is_multiple_of(8);
        (self.number == Number::Unsigned && whole_bytes).then_some(start..start + size)
    }

    /// Its bits in a pixel that is read as one integer. It must not be a bitmap's.
    pub fn bits_in_pixel(&self) -> u128 {
        let mut pixel = [0; 16];
        self.write(&[0.0], &mut pixel[..self.stride / 8], |_| u32::MAX);
        u128::from_ne_bytes(pixel)
    }

    const fn mask(&self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }

    /// The largest integer that it holds.
    const fn max(&self) -> u32 {
        if matches!(self.number, Number::Signed) { self.mask() >> 1 } else { self.mask() }
    }

    /// Reads this field of the first pixels of `source`, as plain numbers.
    pub(super) fn load(&self, source: &[u8], values: &mut [f64]) {
        let (shift, mask, spare) = (self.shift, self.mask(), 32 - self.bits);
        match (self.number, self.bits) {
            (Number::Unsigned, _) => self.read(source, values, |word| (word >> shift & mask).into()),
            (Number::Signed, _) => self.read(source, values, |word| ((word << spare).cast_signed() >> spare).into()),
            (Number::Float, 32) => self.read(source, values, |word| f32::from_bits(word).into()),
            (Number::Float, 16) => self.read(source, values, |word| f16::from_bits(word as u16).into()),
            (Number::Float, bits) => self.read(source, values, |word| small_float::decode(word >> shift & mask, bits)),
            (Number::SharedExponent, _) => {
                self.read(source, values, |word| small_float::decode_shared(word >> shift & mask, word >> 27));
            }
        }
    }

    /// Writes plain numbers to this field of the first pixels of `target`, where it is zero. Integers wrap.
    pub(super) fn store(&self, values: &[f64], target: &mut [u8]) {
        match (self.number, self.bits) {
            (Number::Float, 32) => self.write(values, target, |value| (value as f32).to_bits()),
            (Number::Float, 16) => self.write(values, target, |value| f16::from_f64(value).to_bits().into()),
            (Number::Float, bits) => self.write(values, target, |value| small_float::encode(value, bits)),
            _ => self.write(values, target, |value| value as i64 as u32),
        }
    }

    fn read(&self, source: &[u8], values: &mut [f64], decode: impl Fn(u32) -> f64) {
        if self.stride == 1 {
            let bit = |at: usize| source[at / 8] >> (7 - at % 8) & 1;
            return values.iter_mut().enumerate().for_each(|(at, value)| *value = bit(at).into());
        }
        let words = source.chunks_exact(self.stride / 8).map(|pixel| &pixel[self.offset..]).zip(values);
        match self.size {
            1 => words.for_each(|(word, value)| *value = decode(word[0].into())),
            2 => {
                words.for_each(|(word, value)| *value = decode(bytemuck::pod_read_unaligned::<u16>(&word[..2]).into()))
            }
            _ => words.for_each(|(word, value)| *value = decode(bytemuck::pod_read_unaligned(&word[..4]))),
        }
    }

    fn write(&self, values: &[f64], target: &mut [u8], encode: impl Fn(f64) -> u32) {
        fn merge<const N: usize>(word: &mut [u8], bits: [u8; N]) {
            word[..N].iter_mut().zip(bits).for_each(|(byte, bits)| *byte |= bits);
        }
        let bits = values.iter().map(|&value| (encode(value) & self.mask()) << self.shift);
        if self.stride == 1 {
            return bits.enumerate().for_each(|(at, bit)| target[at / 8] |= (bit as u8) << (7 - at % 8));
        }
        let words = target.chunks_exact_mut(self.stride / 8).map(|pixel| &mut pixel[self.offset..]).zip(bits);
        match self.size {
            1 => words.for_each(|(word, bits)| merge(word, [bits as u8])),
            2 => words.for_each(|(word, bits)| merge(word, (bits as u16).to_ne_bytes())),
            _ => words.for_each(|(word, bits)| merge(word, bits.to_ne_bytes())),
        }
    }

    /// Turns plain numbers into the colour components or depths that they stand for.
    pub(super) fn normalize(&self, profile: Profile, values: &mut [f64]) {
        let (max, range) = (f64::from(self.max()), f64::from(self.mask()));
        match self.number {
            Number::Unsigned => update(values, |v| v / max),
            Number::Signed if profile == Profile::Classic => update(values, |v| (2.0 * v + 1.0) / range),
            Number::Signed => update(values, |v| (v / max).max(-1.0)),
            Number::Float | Number::SharedExponent => {}
        }
    }

    /// Turns colour components or depths into the nearest numbers that it holds.
    pub(super) fn quantize(&self, profile: Profile, values: &mut [f64]) {
        let (max, range) = (f64::from(self.max()), f64::from(self.mask()));
        match self.number {
            Number::Unsigned => update(values, |c| f64::from((c.clamp(0.0, 1.0) * max + HALF) as u32)),
            Number::Signed if profile == Profile::Classic => {
                update(values, |c| ((c.clamp(-1.0, 1.0) * range - 1.0) / 2.0 + HALF).floor());
            }
            Number::Signed => update(values, |c| (c.clamp(-1.0, 1.0) * max + HALF).floor()),
            Number::Float | Number::SharedExponent => {}
        }
    }

    /// Holds the components of an integer format to its range.
    pub(super) fn saturate(&self, values: &mut [f64]) {
        let max = f64::from(self.max());
        let min = if self.number == Number::Signed { -max - 1.0 } else { 0.0 };
        update(values, |value| value.clamp(min, max));
    }

    /// Keeps the bits of indices that it holds. A signed type has no room for its top bit.
    pub(super) fn mask_indices(&self, values: &mut [f64]) {
        if self.number != Number::Float {
            update(values, |index| f64::from(index as i64 as u32 & self.max()));
        }
    }
}

/// Replaces each value.
pub(super) fn update(values: &mut [f64], step: impl Fn(f64) -> f64) {
    values.iter_mut().for_each(|value| *value = step(*value));
}

//! The kernels in AVX2.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::kernel::{Affine, Kernel, Shuffle};

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub(super) struct Unit(());

impl Unit {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    /// Converts some leading pixels, and gives the bytes that they take in `source` and in `target`. Later bytes of
    /// `target` may be overwritten too.
    pub fn run(self, kernel: &Kernel, source: &[u8], target: &mut [u8]) -> (usize, usize) {
        // SAFETY: a `Unit` exists only where AVX2 does, which is all that these functions ask.
        unsafe {
            match kernel {
                Kernel::Shuffle(it) => shuffle(it, source, target),
                Kernel::Affine(it) => affine(it, source, target),
                Kernel::Luminance => luminance(source, target),
                Kernel::Floats(_) => floats(source, target),
                Kernel::Lookup(_) | Kernel::Pack(..) => (0, 0),
            }
        }
    }
}

/// Turns each `FROM` bytes of `source` into 32 bytes of `target`.
#[inline(always)]
fn each<const FROM: usize>(source: &[u8], target: &mut [u8], step: impl Fn([u8; FROM]) -> __m256i) -> (usize, usize) {
    let blocks = source.as_chunks::<FROM>().0.iter().zip(target.as_chunks_mut::<32>().0);
    let count = blocks.len();
    for (source, target) in blocks {
        *target = cast(step(*source));
    }
    (count * FROM, count * 32)
}

#[target_feature(enable = "avx2")]
fn shuffle(shuffle: &Shuffle, source: &[u8], target: &mut [u8]) -> (usize, usize) {
    let (table, fill) = (cast([shuffle.table; 2]), cast([shuffle.fill; 2]));
    let step = |bytes| _mm256_or_si256(_mm256_shuffle_epi8(bytes, table), fill);
    let (from, to) = (shuffle.pixels * shuffle.from, shuffle.pixels * shuffle.to);
    if (from, to) == (16, 16) {
        return each::<32>(source, target, |bytes| step(cast(bytes)));
    }
    // `vpshufb` stays within a half, so each half is loaded and stored by itself, and overlaps the one before.
    let (mut read, mut written) = (0, 0);
    while read + from + 16 <= source.len() && written + to + 16 <= target.len() {
        // SAFETY: the loop's condition puts 16 bytes at each of the four offsets, and no alignment is needed.
        unsafe {
            let (source, target) = (source.as_ptr().add(read), target.as_mut_ptr().add(written));
            let bytes = step(_mm256_loadu2_m128i(source.add(from).cast(), source.cast()));
            _mm_storeu_si128(target.cast(), _mm256_castsi256_si128(bytes));
            _mm_storeu_si128(target.add(to).cast(), _mm256_extracti128_si256::<1>(bytes));
        }
        (read, written) = (read + 2 * from, written + 2 * to);
    }
    (read, written)
}

#[target_feature(enable = "avx2")]
fn affine(affine: &Affine, source: &[u8], target: &mut [u8]) -> (usize, usize) {
    let (scale, offset) = (cast([affine.scale; 2]), cast([affine.offset; 2]));
    // With NaN as its second operand `vminps` gives NaN, which converts to the least integer, and packs to zero.
    let step = |words| {
        let values = _mm256_add_ps(_mm256_mul_ps(_mm256_cvtepi32_ps(words), scale), offset);
        _mm256_cvttps_epi32(_mm256_min_ps(_mm256_set1_ps(255.0), values))
    };
    let zero = _mm256_setzero_si256();
    let half = |shorts| {
        _mm256_packus_epi32(step(_mm256_unpacklo_epi16(shorts, zero)), step(_mm256_unpackhi_epi16(shorts, zero)))
    };
    each::<32>(source, target, |bytes| {
        let bytes = cast(bytes);
        _mm256_packus_epi16(half(_mm256_unpacklo_epi8(bytes, zero)), half(_mm256_unpackhi_epi8(bytes, zero)))
    })
}

#[target_feature(enable = "avx2")]
fn luminance(source: &[u8], target: &mut [u8]) -> (usize, usize) {
    each::<32>(source, target, |bytes| {
        let rgba = cast(bytes);
        let green_and_blue = _mm256_adds_epu8(_mm256_srli_epi32::<8>(rgba), _mm256_srli_epi32::<16>(rgba));
        _mm256_adds_epu8(rgba, _mm256_and_si256(green_and_blue, _mm256_set1_epi32(0xFF)))
    })
}

#[target_feature(enable = "avx2")]
fn floats(source: &[u8], target: &mut [u8]) -> (usize, usize) {
    each::<8>(source, target, |bytes| {
        let words = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_ne_bytes(bytes)));
        _mm256_castps_si256(_mm256_div_ps(_mm256_cvtepi32_ps(words), _mm256_set1_ps(255.0)))
    })
}

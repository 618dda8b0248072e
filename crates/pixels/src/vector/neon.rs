//! The kernels in NEON.

use std::arch::aarch64::*;

use super::kernel::{Affine, Kernel, Shuffle};

/// Proof that the processor has NEON.
#[derive(Clone, Copy)]
pub(super) struct Unit(());

impl Unit {
    pub fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    /// Converts some leading pixels, and gives the bytes that they take in `source` and in `target`. Later bytes of
    /// `target` may be overwritten too.
    pub fn run(self, kernel: &Kernel, source: &[u8], target: &mut [u8]) -> (usize, usize) {
        match kernel {
            // SAFETY: a `Unit` exists only where NEON does.
            Kernel::Shuffle(it) => unsafe { shuffle(it, source, target) },
            // SAFETY: as above.
            Kernel::Affine(it) => unsafe { affine(it, source, target) },
            // SAFETY: as above.
            Kernel::Luminance => unsafe { luminance(source, target) },
            // SAFETY: as above.
            Kernel::Floats(_) => unsafe { floats(source, target) },
            Kernel::Lookup(_) | Kernel::Pack(..) => (0, 0),
        }
    }
}

/// Calls `step` with each whole block of `from` bytes in `source`, and its block of `to` bytes in `target`.
#[inline(always)]
fn each(from: usize, to: usize, source: &[u8], target: &mut [u8], step: impl Fn(&[u8], &mut [u8])) -> (usize, usize) {
    let blocks = source.chunks_exact(from).zip(target.chunks_exact_mut(to));
    let count = blocks.len();
    blocks.for_each(|(source, target)| step(source, target));
    (count * from, count * to)
}

#[target_feature(enable = "neon")]
unsafe fn shuffle(shuffle: &Shuffle, source: &[u8], target: &mut [u8]) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    // SAFETY: both tables have 16 bytes, and the loop's condition puts 16 bytes at each offset.
    unsafe {
        let (table, fill) = (vld1q_u8(shuffle.table.as_ptr()), vld1q_u8(shuffle.fill.as_ptr()));
        while read + 16 <= source.len() && written + 16 <= target.len() {
            let bytes = vqtbl1q_u8(vld1q_u8(source.as_ptr().add(read)), table);
            vst1q_u8(target.as_mut_ptr().add(written), vorrq_u8(bytes, fill));
            read += shuffle.pixels * shuffle.from;
            written += shuffle.pixels * shuffle.to;
        }
    }
    (read, written)
}

#[target_feature(enable = "neon")]
unsafe fn affine(affine: &Affine, source: &[u8], target: &mut [u8]) -> (usize, usize) {
    // SAFETY: the scale and the offset have four floats each, and each block has eight bytes.
    unsafe {
        let (scale, offset) = (vld1q_f32(affine.scale.as_ptr()), vld1q_f32(affine.offset.as_ptr()));
        let step = |pixel| {
            let values = vaddq_f32(vmulq_f32(vcvtq_f32_u32(vmovl_u16(pixel)), scale), offset);
            vqmovn_u32(vcvtq_u32_f32(values))
        };
        each(8, 8, source, target, |source, target| {
            let shorts = vmovl_u8(vld1_u8(source.as_ptr()));
            let shorts = vcombine_u16(step(vget_low_u16(shorts)), step(vget_high_u16(shorts)));
            vst1_u8(target.as_mut_ptr(), vqmovn_u16(shorts));
        })
    }
}

#[target_feature(enable = "neon")]
unsafe fn luminance(source: &[u8], target: &mut [u8]) -> (usize, usize) {
    // SAFETY: each block has the 64 bytes that four vectors take.
    each(64, 64, source, target, |source, target| unsafe {
        let mut rgba = vld4q_u8(source.as_ptr());
        rgba.0 = vqaddq_u8(vqaddq_u8(rgba.0, rgba.1), rgba.2);
        vst4q_u8(target.as_mut_ptr(), rgba);
    })
}

#[target_feature(enable = "neon")]
unsafe fn floats(source: &[u8], target: &mut [u8]) -> (usize, usize) {
    // SAFETY: a source block has eight bytes, and a target block has the 32 that two vectors take.
    each(8, 32, source, target, |source, target| unsafe {
        let step = |shorts| vreinterpretq_u8_f32(vdivq_f32(vcvtq_f32_u32(vmovl_u16(shorts)), vdupq_n_f32(255.0)));
        let shorts = vmovl_u8(vld1_u8(source.as_ptr()));
        vst1q_u8(target.as_mut_ptr(), step(vget_low_u16(shorts)));
        vst1q_u8(target.as_mut_ptr().add(16), step(vget_high_u16(shorts)));
    })
}

//! The limits on a picture's size, and on the memory that it takes.

use std::hint::black_box;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::LoadFault;
use crate::picture::Picture;

/// The greatest width or height of a picture that is loaded.
pub const MAX_SIDE: u32 = 65_535;

/// The greatest size of an image file, and of its pixels as RGBA: 16384×16384 with 8 bits a sample.
pub const MAX_BYTES: u64 = 1 << 30;

/// A small file can have thousands of frames on a huge canvas, and each is decoded in full.
pub(super) const MAX_ANIMATION_BYTES: u64 = 64 << 30;

/// Less than this is allocated without asking first, so that screenshots of any usual size are decoded in parallel.
pub(super) const LARGE_BYTES: u64 = 256 << 20;

/// The bytes that a picture of this size takes as RGBA, if it is within the limits.
pub(super) fn check(width: u64, height: u64, bytes_per_sample: u64) -> Result<u64, LoadFault> {
    if width == 0 || height == 0 {
        return Err(LoadFault::Damaged(format!("a {width}×{height} picture has no pixels")));
    }
    if width.max(height) > MAX_SIDE.into() || width * height * 4 * bytes_per_sample > MAX_BYTES {
        return Err(LoadFault::TooLarge { width, height });
    }
    Ok(width * height * 4 * bytes_per_sample)
}

pub(super) fn as_rgba(picture: &Picture) -> u64 {
    u64::from(picture.width()) * u64::from(picture.height()) * u64::from(picture.bits_per_sample() / 2)
}

/// Checks that the process can get this much memory, because a decoder that is refused it aborts the process.
///
/// Large pictures take turns: while the guard lives, no other counts on the same free memory.
pub(crate) fn reserve(bytes: u64) -> Result<Option<MutexGuard<'static, ()>>, LoadFault> {
    static TURN: Mutex<()> = Mutex::new(());
    if bytes < LARGE_BYTES {
        return Ok(None);
    }
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let mut trial = Vec::<u8>::new();
    trial.try_reserve_exact(bytes.try_into().unwrap_or(usize::MAX)).map_err(|_| LoadFault::OutOfMemory(bytes))?;
    black_box(trial);
    Ok(Some(turn))
}

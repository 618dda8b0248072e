//! Comparing two image files, frame by frame.

use std::borrow::Cow;

use crate::comparison::Comparison;
use crate::load::{ImageFile, LoadError, size};
use crate::picture::Picture;
use crate::summary::FrameCounts;
use crate::tolerance::Tolerance;

/// The frame of two files that decides whether they match: the first that fails, or else the one that changed most.
#[derive(Debug)]
pub struct FilePair<'a> {
    pub(crate) baseline: Cow<'a, Picture>,
    pub(crate) new: Cow<'a, Picture>,
    tolerance: &'a Tolerance,
    frames: Option<FrameCounts>,
}

impl<'a> FilePair<'a> {
    /// Goes through the frames of both files, and holds only a few at a time. The tolerance applies to each frame.
    pub fn of(baseline: &'a ImageFile, new: &'a ImageFile, tolerance: &'a Tolerance) -> Result<Self, LoadError> {
        let reserve = |a: &Picture, b: &Picture| {
            size::reserve(memory_to_compare(a, b)).map(drop).map_err(|fault| LoadError::new(&new.path, fault))
        };
        reserve(&baseline.first, &new.first)?;
        let first = |file: &'a ImageFile| Cow::Borrowed(&file.first);
        let mut pair = Self { baseline: first(baseline), new: first(new), tolerance, frames: None };

        let (mut old_frames, mut new_frames) = (baseline.later_frames().peekable(), new.later_frames().peekable());
        if old_frames.peek().is_none() && new_frames.peek().is_none() {
            return Ok(pair);
        }
        let weigh = |a: &Picture, b: &Picture| {
            let comparison = Comparison::of(a, b, tolerance);
            if comparison.summary().passed { comparison.summary().differing_pixels } else { FAILS }
        };
        let mut worst = weigh(&baseline.first, &new.first);
        let mut counts = FrameCounts { baseline: 1, new: 1, failing: (worst == FAILS).into(), shown: 1 };
        loop {
            let (a, b) = (old_frames.next().transpose()?, new_frames.next().transpose()?);
            counts.baseline += u64::from(a.is_some());
            counts.new += u64::from(b.is_some());
            match (a, b) {
                (None, None) => return Ok(Self { frames: Some(counts), ..pair }),
                (Some(a), Some(b)) => {
                    reserve(&a, &b)?;
                    let weight = weigh(&a, &b);
                    counts.failing += u64::from(weight == FAILS);
                    if weight > worst {
                        (worst, counts.shown) = (weight, counts.new);
                        (pair.baseline, pair.new) = (Cow::Owned(a), Cow::Owned(b));
                    }
                }
                _ => {}
            }
        }
    }

    /// The verdict on the two files. They never pass with different numbers of frames.
    pub fn comparison(&self) -> Comparison<'_> {
        Comparison::of(&self.baseline, &self.new, self.tolerance).among(self.frames)
    }
}

/// A frame that passes weighs as much as it has changed pixels, and one that fails outweighs them all.
const FAILS: u64 = u64::MAX;

/// The bytes of both pictures as RGBA of one depth, where that takes a copy, and of the marks and the diff picture.
fn memory_to_compare(a: &Picture, b: &Picture) -> u64 {
    let bits = a.bits_per_sample().max(b.bits_per_sample());
    let pixels = |picture: &Picture| u64::from(picture.width()) * u64::from(picture.height());
    let copied = [a, b].into_iter().filter(|picture| picture.channels() != 4 || picture.bits_per_sample() != bits);
    copied.map(|picture| pixels(picture) * u64::from(bits / 2)).sum::<u64>() + 4 * pixels(a).max(pixels(b))
}

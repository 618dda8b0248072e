//! Comparing two pictures, and drawing where they differ.
//!
//! Both are brought to RGBA at the greater of their two depths, so the form of a file never matters and no bit is
//! dropped. Equal rows are skipped whole; only a pixel that differs is put to the tolerance.

use image::{DynamicImage, RgbImage, RgbaImage};

use crate::picture::Picture;
use crate::summary::{Cause, FrameCounts, Summary};
use crate::tolerance::{Region, Tolerance};
use crate::{MAX_BYTES, perceptual};

/// The result of comparing two pictures.
#[derive(Debug)]
pub struct Comparison<'a> {
    baseline: &'a Picture,
    summary: Summary,
    /// One for each pixel that both pictures have.
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mark {
    Same,
    Ignored,
    Tolerated,
    Failed,
}

impl<'a> Comparison<'a> {
    /// Compares `new` with `baseline`. Pictures of different sizes never pass, whatever the tolerance.
    pub fn of(baseline: &'a Picture, new: &Picture, tolerance: &Tolerance) -> Self {
        let mut comparison = Self { baseline, summary: Summary::new(baseline, new, tolerance), marks: Vec::new() };
        comparison.mark_ignored(&tolerance.ignored);
        let same_form = baseline.image.color() == new.image.color() && comparison.summary.same_size();
        if !(same_form && baseline.image.as_bytes() == new.image.as_bytes()) {
            match baseline.bits_per_sample().max(new.bits_per_sample()) {
                8 => comparison.mark_differences(new, tolerance, &baseline.to_rgba8(), &new.to_rgba8()),
                16 => comparison.mark_differences(new, tolerance, &baseline.to_rgba16(), &new.to_rgba16()),
                _ => comparison.mark_differences(new, tolerance, &baseline.to_rgba32f(), &new.to_rgba32f()),
            }
        }
        let summary = &mut comparison.summary;
        summary.allowed_pixels = tolerance.max_pixels.of(summary.compared_pixels);
        summary.passed = summary.same_size() && summary.failing_pixels <= summary.allowed_pixels;
        if !summary.passed {
            summary.likely_causes = Cause::between(baseline, new);
        }
        comparison
    }

    /// Makes this the verdict on two animations, of which it compared one frame.
    pub(crate) fn among(mut self, frames: Option<FrameCounts>) -> Self {
        self.summary.frames = frames;
        self.summary.passed &= frames.is_none_or(|frames| frames.baseline == frames.new);
        self
    }

    /// The verdict and its figures.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The baseline in pale grey, with failing pixels red, tolerated ones amber, ignored ones blue, and the area that
    /// only one picture has magenta.
    pub fn diff_picture(&self) -> Picture {
        let (shared_width, shared_height) = self.summary.shared_size();
        let (mut width, mut height) = self.summary.joint_size();
        if u64::from(width) * u64::from(height) * 4 > MAX_BYTES {
            (width, height) = (shared_width, shared_height);
        }
        let mut pixels = vec![[200, 0, 200]; width as usize * height as usize];
        let baseline = self.baseline.to_rgba8();
        let rows = (self.marks.chunks(shared_width.max(1) as usize))
            .zip(baseline.as_chunks::<4>().0.chunks(self.baseline.width().max(1) as usize))
            .zip(pixels.chunks_mut(width.max(1) as usize));
        for ((marks, baseline), pixels) in rows {
            for ((mark, &[r, g, b, _]), pixel) in marks.iter().zip(baseline).zip(pixels) {
                // Few greys make a small file.
                let pale = 195 + ((77 * u16::from(r) + 150 * u16::from(g) + 29 * u16::from(b)) >> 12) as u8 * 4;
                *pixel = match mark {
                    Mark::Same => [pale; 3],
                    Mark::Ignored => [pale - 70, pale - 30, 255],
                    Mark::Tolerated => [255, 190, 0],
                    Mark::Failed => [255, 0, 0],
                };
            }
        }
        let image = RgbImage::from_raw(width, height, pixels.into_flattened()).expect("the buffer has that size");
        Picture::new(DynamicImage::ImageRgb8(image))
    }

    fn mark_ignored(&mut self, regions: &[Region]) {
        let (width, height) = self.summary.shared_size();
        self.marks = vec![Mark::Same; width as usize * height as usize];
        self.summary.compared_pixels = self.marks.len() as u64;
        for region in regions {
            let (columns, rows) = region.within(width, height);
            for y in rows {
                let marks = &mut self.marks[y * width as usize..][columns.clone()];
                self.summary.compared_pixels -= marks.iter().filter(|&&mark| mark == Mark::Same).count() as u64;
                marks.fill(Mark::Ignored);
            }
        }
    }

    fn mark_differences<S: Sample>(&mut self, new: &Picture, tolerance: &Tolerance, a: &[S], b: &[S]) {
        let Self { baseline, summary, marks } = self;
        let (width, height) = summary.shared_size();
        if marks.is_empty() {
            return;
        }
        // Both ways of excusing a pixel look at its neighbours, in 8-bit pictures of one size.
        let neighbours = (summary.same_size() && (tolerance.ignore_antialiasing || tolerance.perceptual.is_some()))
            .then(|| [*baseline, new].map(rgba_image));
        let edges = neighbours.as_ref().filter(|_| tolerance.ignore_antialiasing);
        let errors = (neighbours.as_ref().filter(|_| tolerance.perceptual.is_some()))
            .map(|[a, b]| perceptual::errors(a.as_chunks().0, b.as_chunks().0, width as usize));

        let rows_a = a.as_chunks::<4>().0.chunks(baseline.width() as usize);
        let rows_b = b.as_chunks::<4>().0.chunks(new.width() as usize);
        for (((y, marks), row_a), row_b) in (0..height).zip(marks.chunks_mut(width as usize)).zip(rows_a).zip(rows_b) {
            if row_a == row_b {
                continue;
            }
            for (((x, mark), a), b) in (0..width).zip(marks).zip(row_a).zip(row_b) {
                if a == b || *mark == Mark::Ignored {
                    continue;
                }
                let levels = a.iter().zip(b).map(|(&a, &b)| a.levels_from(b)).fold(0.0, f32::max);
                if levels == 0.0 {
                    continue;
                }
                *mark = Mark::Tolerated;
                summary.differing_pixels += 1;
                summary.largest_difference = summary.largest_difference.max(levels);
                if edges.is_some_and(|[a, b]| is_smoothed_edge(a, b, x, y) || is_smoothed_edge(b, a, x, y)) {
                    continue;
                }
                // FLIP sees nothing of a change beyond the range of a display.
                let error = errors.as_ref().map(|errors| {
                    let seen = a.iter().zip(b).all(|(a, b)| a == b || (a.is_displayable() && b.is_displayable()));
                    if seen { errors[y as usize * width as usize + x as usize] } else { 1.0 }
                });
                if summary.count(x, y, levels, error) {
                    *mark = Mark::Failed;
                }
            }
        }
    }
}

fn rgba_image(picture: &Picture) -> RgbaImage {
    RgbaImage::from_raw(picture.width(), picture.height(), picture.to_rgba8().into()).expect("the buffer has that size")
}

fn is_smoothed_edge(picture: &RgbaImage, other: &RgbaImage, x: u32, y: u32) -> bool {
    dify::antialiased(picture, x, y, picture.width(), picture.height(), other)
}

trait Sample: Copy + PartialEq {
    /// The distance between two samples, in 8-bit levels.
    fn levels_from(self, other: Self) -> f32;

    fn is_displayable(self) -> bool {
        true
    }
}

impl Sample for u8 {
    fn levels_from(self, other: Self) -> f32 {
        self.abs_diff(other).into()
    }
}

impl Sample for u16 {
    fn levels_from(self, other: Self) -> f32 {
        f32::from(self.abs_diff(other)) / 257.0
    }
}

impl Sample for f32 {
    fn levels_from(self, other: Self) -> f32 {
        if self == other || (self.is_nan() && other.is_nan()) {
            return 0.0;
        }
        // `min` also turns the NaN of a number against a NaN into the greatest distance.
        ((self - other).abs() * 255.0).min(f32::MAX)
    }

    fn is_displayable(self) -> bool {
        (0.0..=1.0).contains(&self)
    }
}

//! Shrinks pictures for thumbnails.

use crate::{Area, Picture};

/// The largest size of the same shape that is no larger than `size` and no larger than `bounds`, where 0 is no bound.
pub fn fit(size: (u32, u32), bounds: (u32, u32)) -> (u32, u32) {
    let bound = |side: u32, bound: u32| u64::from(if bound == 0 { side } else { side.min(bound) });
    let (max_width, max_height) = (bound(size.0, bounds.0), bound(size.1, bounds.1));
    let (width, height) = (u64::from(size.0), u64::from(size.1));
    if width == 0 || height == 0 {
        size
    } else if max_width * height <= max_height * width {
        (max_width as u32, ((height * max_width + width / 2) / width).max(1) as u32)
    } else {
        (((width * max_height + height / 2) / height).max(1) as u32, max_height as u32)
    }
}

impl Picture {
    /// A copy that [fits](fit) `bounds`. Each pixel is the mean of the area that it covers, so thin lines neither vanish
    /// nor flicker.
    pub fn shrunk(&self, bounds: (u32, u32)) -> Self {
        let (width, height) = fit((self.width(), self.height()), bounds);
        if (width, height) == (self.width(), self.height()) {
            return self.clone();
        }
        let columns: Vec<_> = (0..width).map(|x| coverage(x, width, self.width())).collect();
        let total = u64::from(self.width()) * u64::from(self.height());
        let mut rgba = Vec::with_capacity(width as usize * height as usize * 4);
        let mut sums = vec![0u32; self.width() as usize * 4];
        for y in 0..height {
            let (first, weights) = coverage(y, height, self.height());
            let band = Area { x: 0, y: first, width: self.width(), height: weights.len() as u32 };
            sums.fill(0);
            for (row, weight) in self.rows(band).zip(weights) {
                for (sum, byte) in sums.iter_mut().zip(row) {
                    *sum = sum.wrapping_add(u32::from(*byte) * u32::from(weight));
                }
            }
            for (first, weights) in &columns {
                let mut pixel = [total / 2; 4];
                for (sums, weight) in sums.as_chunks::<4>().0[*first as usize..].iter().zip(weights) {
                    pixel.iter_mut().zip(sums).for_each(|(p, sum)| *p += u64::from(*sum) * u64::from(*weight));
                }
                rgba.extend(pixel.map(|sum| (sum / total) as u8));
            }
        }
        Self::from_rgba(width, height, rgba).expect("every pixel was written")
    }
}

/// The first of `from` source pixels that pixel `index` of `to` covers, and its overlap with each. They sum to `from`.
fn coverage(index: u32, to: u32, from: u32) -> (u32, Vec<u16>) {
    let (start, end) = (index * from, (index + 1) * from);
    let overlap = |source: u32| (end.min((source + 1) * to) - start.max(source * to)) as u16;
    (start / to, (start / to..end.div_ceil(to)).map(overlap).collect())
}

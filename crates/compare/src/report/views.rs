//! The pictures that an HTML report shows of one entry.

use super::budget::{Detail, Scale};
use crate::comparison::Comparison;
use crate::pair::FilePair;
use crate::picture::Picture;
use crate::save::FileFormat;

const THUMBNAIL_SIDE: u32 = 160;
const REDUCED_SIDE: u32 = 320;
/// No one picture may take more than this of a report, so that a huge one leaves space for others.
const MOST_BYTES: usize = 8 << 20;

/// A PNG, and the size of the picture that it stands for.
#[derive(Debug)]
pub(super) struct View {
    pub png: Vec<u8>,
    pub width: u32,
    pub height: u32,
    pub reduced: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Views {
    pub(super) baseline: Option<View>,
    pub(super) new: Option<View>,
    pub(super) diff: Option<View>,
}

impl Views {
    pub(super) const LABELS: [&str; 3] = ["baseline", "new", "diff"];

    pub(crate) fn of(baseline: Option<&Picture>, new: Option<&Picture>, detail: Detail) -> Self {
        let [baseline, new] = [baseline, new].map(|picture| View::at(picture?, detail.scale?));
        Self { baseline, new, diff: None }
    }

    pub(crate) fn with_diff(pair: &FilePair, comparison: &Comparison, detail: Detail) -> Self {
        let diff = detail.scale.and_then(|scale| View::at(&comparison.diff_picture(), scale));
        Self { diff, ..Self::of(Some(&pair.baseline), Some(&pair.new), detail) }
    }

    pub(crate) fn thumbnail(new: &Picture, detail: Detail) -> Self {
        Self { new: detail.thumbnails.then(|| View::of(new, THUMBNAIL_SIDE)).flatten(), ..Self::default() }
    }

    pub(super) fn labelled(&self) -> impl Iterator<Item = (&'static str, &View)> {
        (Self::LABELS.into_iter().zip([&self.baseline, &self.new, &self.diff]))
            .filter_map(|(label, view)| Some((label, view.as_ref()?)))
    }

    /// What the pictures take in the page, as Base64.
    pub(super) fn bytes(&self) -> usize {
        self.labelled().map(|(_, view)| view.png.len().div_ceil(3) * 4).sum()
    }
}

impl View {
    fn at(picture: &Picture, scale: Scale) -> Option<Self> {
        let mut side = if scale == Scale::Full { picture.width().max(picture.height()) } else { REDUCED_SIDE };
        loop {
            match Self::of(picture, side)? {
                view if view.png.len() > MOST_BYTES => side /= 2,
                view => return Some(view),
            }
        }
    }

    fn of(picture: &Picture, longest_side: u32) -> Option<Self> {
        let (width, height) = (picture.width(), picture.height());
        let factor = width.max(height).div_ceil(longest_side);
        let png =
            if factor == 1 { picture.encode(FileFormat::Png) } else { shrink(picture, factor).encode(FileFormat::Png) };
        Some(Self { png: png.ok()?, width, height, reduced: factor > 1 })
    }
}

/// Averages squares of `factor` pixels a side.
fn shrink(picture: &Picture, factor: u32) -> Picture {
    let (width, height) = (picture.width().div_ceil(factor), picture.height().div_ceil(factor));
    let (samples, stride, factor) = (picture.to_rgba8(), picture.width() as usize, factor as usize);
    let mut small = Vec::with_capacity(width as usize * height as usize * 4);
    for band in samples.chunks(4 * stride * factor) {
        let mut columns = vec![0u32; 4 * stride];
        for row in band.chunks(4 * stride) {
            columns.iter_mut().zip(row).for_each(|(sum, &sample)| *sum += u32::from(sample));
        }
        for square in columns.as_chunks::<4>().0.chunks(factor) {
            let count = (square.len() * (band.len() / (4 * stride))) as u32;
            small.extend((0..4).map(|channel| (square.iter().map(|sums| sums[channel]).sum::<u32>() / count) as u8));
        }
    }
    Picture::from_rgba8(width, height, small)
}

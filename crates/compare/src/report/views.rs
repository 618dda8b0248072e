//! The pictures that an HTML report shows of one entry.

use crate::picture::Picture;
use crate::save::FileFormat;

const THUMBNAIL_SIDE: u32 = 160;
const REDUCED_SIDE: u32 = 320;
/// No one picture may take more than this of a report, lest a batch of huge ones overrun the budget.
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
    pub(crate) fn of(
        baseline: Option<&Picture>,
        new: Option<&Picture>,
        diff: Option<&Picture>,
        full_size: bool,
    ) -> Self {
        let view = |picture: Option<&Picture>| {
            let picture = picture?;
            let mut side = if full_size { picture.width().max(picture.height()) } else { REDUCED_SIDE };
            loop {
                match View::of(picture, side)? {
                    view if view.png.len() > MOST_BYTES => side /= 2,
                    view => return Some(view),
                }
            }
        };
        Self { baseline: view(baseline), new: view(new), diff: view(diff) }
    }

    pub(crate) fn thumbnail(new: &Picture) -> Self {
        Self { new: View::of(new, THUMBNAIL_SIDE), ..Self::default() }
    }

    pub(super) fn labelled(&self) -> impl Iterator<Item = (&'static str, &View)> {
        [("baseline", &self.baseline), ("new", &self.new), ("diff", &self.diff)]
            .into_iter()
            .filter_map(|(label, view)| Some((label, view.as_ref()?)))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.labelled().map(|(_, view)| view.png.len()).sum()
    }
}

impl View {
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

//! The FLIP metric (Andersson et al., 2020): how visible a difference is to a person who flips between two pictures.
//!
//! A pixel's error depends only on its near neighbours, so the metric is run on tiles with a margin, in parallel,
//! and only on tiles that hold a difference. That gives the same errors as one run over the whole picture.

use std::ops::Range;

use nv_flip::{DEFAULT_PIXELS_PER_DEGREE, FlipImageRgb8};
use rayon::prelude::*;

const TILE: usize = 128;
/// The radius of FLIP's widest filter at the default viewing distance.
const MARGIN: usize = 10;

/// The error of each pixel of two RGBA pictures of one size: that of its colour or of its alpha, whichever is greater.
/// In a tile where no pixel differs it is left at zero.
pub(crate) fn errors(a: &[[u8; 4]], b: &[[u8; 4]], width: usize) -> Vec<f32> {
    let height = a.len() / width;
    let widen = |range: &Range<usize>, end: usize| range.start.saturating_sub(MARGIN)..(range.end + MARGIN).min(end);
    let mut errors = vec![0.0f32; a.len()];
    errors.par_chunks_mut(TILE * width).enumerate().for_each(|(band, errors)| {
        let rows = band * TILE..((band + 1) * TILE).min(height);
        for left in (0..width).step_by(TILE) {
            let columns = left..(left + TILE).min(width);
            if cut(a, width, &columns, &rows).eq(cut(b, width, &columns, &rows)) {
                continue;
            }
            let (wide, tall) = (widen(&columns, width), widen(&rows, height));
            for channels in [[0, 1, 2], [3, 3, 3]] {
                let [a, b] = [a, b].map(|pixels| -> Vec<u8> {
                    cut(pixels, width, &wide, &tall).flat_map(|pixel| channels.map(|channel| pixel[channel])).collect()
                });
                if a == b {
                    continue;
                }
                let tile = flip(&a, &b, wide.len(), tall.len());
                for (y, x) in rows.clone().flat_map(|y| columns.clone().map(move |x| (y, x))) {
                    let error = &mut errors[(y - rows.start) * width + x];
                    *error = error.max(tile[(y - tall.start) * wide.len() + x - wide.start]);
                }
            }
        }
    });
    errors
}

fn cut<'a>(
    pixels: &'a [[u8; 4]],
    width: usize,
    columns: &'a Range<usize>,
    rows: &Range<usize>,
) -> impl Iterator<Item = &'a [u8; 4]> {
    rows.clone().flat_map(move |y| &pixels[y * width..][columns.clone()])
}

fn flip(a: &[u8], b: &[u8], width: usize, height: usize) -> Vec<f32> {
    let [a, b] = [a, b].map(|rgb| FlipImageRgb8::with_data(width as u32, height as u32, rgb));
    nv_flip::flip(a, b, DEFAULT_PIXELS_PER_DEGREE).to_vec()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_give_the_errors_of_the_whole_picture() {
        let (width, height) = (TILE + 30, TILE + 15);
        let noise = |seed: usize| -> Vec<[u8; 4]> {
            let sample = |index: usize, channel: usize| ((index * index * seed + channel * 97) % 251) as u8;
            (0..width * height).map(|index| [sample(index, 0), sample(index, 1), sample(index, 2), 255]).collect()
        };
        let rgb = |pixels: &[[u8; 4]]| -> Vec<u8> { pixels.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect() };
        let (a, b) = (noise(3), noise(7));
        assert!(errors(&a, &b, width) == flip(&rgb(&a), &rgb(&b), width, height));
    }
}

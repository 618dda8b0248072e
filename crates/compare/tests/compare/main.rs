//! Tests of the crate's public interface.

mod animations;
mod check;
mod comparison;
mod files;
mod tiff;

use telegl_compare::Picture;

/// An opaque picture whose pixels `colour` gives.
fn painted(width: u32, height: u32, colour: impl Fn(u32, u32) -> [u8; 3]) -> Picture {
    let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).map(|(x, y)| colour(x, y));
    Picture::from_rgba8(width, height, pixels.flat_map(|[r, g, b]| [r, g, b, 255]).collect())
}

/// A picture of 16 colours in which neighbours differ.
fn pattern(width: u32, height: u32) -> Picture {
    painted(width, height, |x, y| [(x % 4 * 80) as u8, (y % 4 * 80) as u8, 7])
}

//! How far two pictures may differ and still pass.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::Serialize;

/// The differences that a comparison lets pass. The default lets none pass.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tolerance {
    pub(crate) threshold: f32,
    pub(crate) max_pixels: Allowance,
    pub(crate) ignore_antialiasing: bool,
    pub(crate) ignored: Vec<Region>,
    pub(crate) perceptual: Option<f32>,
}

/// A tolerance that makes no sense.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ToleranceError {
    /// Not a threshold.
    #[error("a threshold is a number of 8-bit levels from 0 to 255, not {0:?}")]
    Threshold(String),
    /// Not a perceptual error.
    #[error("a perceptual limit is a number from 0 to 1, not {0:?}")]
    Perceptual(String),
    /// Not an [`Allowance`].
    #[error("expected a whole number of pixels, such as 25, or a share up to 100%, such as 0.1%, not {0:?}")]
    Allowance(String),
    /// Not a [`Region`].
    #[error("a region is X,Y,WIDTH,HEIGHT with a size above zero, such as 0,0,64,16, not {0:?}")]
    Region(String),
}

impl Tolerance {
    /// Lets a pixel pass if none of its channels is off by more than this many 8-bit levels.
    /// Fractions serve pictures of more than 8 bits.
    #[must_use]
    pub fn threshold(self, levels: f32) -> Self {
        Self { threshold: levels.max(0.0), ..self }
    }

    /// Lets the picture pass with up to this many failing pixels.
    #[must_use]
    pub fn max_pixels(self, allowance: impl Into<Allowance>) -> Self {
        Self { max_pixels: allowance.into(), ..self }
    }

    /// Lets a pixel pass if it looks like a smoothed edge in either picture.
    #[must_use]
    pub fn ignore_antialiasing(self, ignore: bool) -> Self {
        Self { ignore_antialiasing: ignore, ..self }
    }

    /// Leaves these regions out of the comparison, besides any that are left out already.
    #[must_use]
    pub fn ignore(mut self, regions: impl IntoIterator<Item = Region>) -> Self {
        self.ignored.extend(regions);
        self
    }

    /// Lets a pixel pass if its error by the FLIP metric, from 0 to 1, is at most `limit`.
    #[must_use]
    pub fn perceptual(self, limit: impl Into<Option<f32>>) -> Self {
        Self { perceptual: limit.into().map(|limit| limit.max(0.0)), ..self }
    }

    /// Reads a user's value for [`Tolerance::threshold`].
    pub fn parse_threshold(text: &str) -> Result<f32, ToleranceError> {
        number_up_to(text, 255.0).map(|levels| levels as f32).ok_or_else(|| ToleranceError::Threshold(text.into()))
    }

    /// Reads a user's value for [`Tolerance::perceptual`].
    pub fn parse_perceptual(text: &str) -> Result<f32, ToleranceError> {
        number_up_to(text, 1.0).map(|limit| limit as f32).ok_or_else(|| ToleranceError::Perceptual(text.into()))
    }
}

fn number_up_to(text: &str, most: f64) -> Option<f64> {
    text.trim().parse().ok().filter(|number| (0.0..=most).contains(number))
}

/// How many pixels may fail. As text, `25` or `0.1%`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Allowance {
    /// This many pixels.
    Count(u64),
    /// This many in a hundred of the pixels that are not ignored, rounded down.
    Percent(f64),
}

impl Allowance {
    pub(crate) fn of(self, compared: u64) -> u64 {
        match self {
            Self::Count(count) => count,
            // The nudge keeps 0.57% of 10,000 from being 56.999… in binary.
            Self::Percent(percent) => (compared as f64 * percent / 100.0 + 1e-6) as u64,
        }
    }
}

impl Default for Allowance {
    fn default() -> Self {
        Self::Count(0)
    }
}

impl From<u64> for Allowance {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl FromStr for Allowance {
    type Err = ToleranceError;

    fn from_str(text: &str) -> Result<Self, ToleranceError> {
        match text.trim().strip_suffix('%') {
            Some(percent) => number_up_to(percent, 100.0).map(Self::Percent),
            None => text.trim().parse().ok().map(Self::Count),
        }
        .ok_or_else(|| ToleranceError::Allowance(text.into()))
    }
}

/// A rectangle, counted from a picture's top left corner as image viewers do. As text, `X,Y,WIDTH,HEIGHT`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Region {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Region {
    /// The columns and the rows of the region that lie in a picture of the given size.
    pub(crate) fn within(self, width: u32, height: u32) -> (Range<usize>, Range<usize>) {
        let clip = |start: u32, length, end| start.min(end) as usize..start.saturating_add(length).min(end) as usize;
        (clip(self.x, self.width, width), clip(self.y, self.height, height))
    }

    /// The smallest region that holds both.
    pub(crate) fn union(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let right = (self.x + self.width).max(other.x + other.width);
        let bottom = (self.y + self.height).max(other.y + other.height);
        Self { x, y, width: right - x, height: bottom - y }
    }
}

impl FromStr for Region {
    type Err = ToleranceError;

    fn from_str(text: &str) -> Result<Self, ToleranceError> {
        let numbers: Result<Vec<u32>, _> = text.split(',').map(|number| number.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[x, y, width, height]) if width > 0 && height > 0 => Ok(Self { x, y, width, height }),
            _ => Err(ToleranceError::Region(text.into())),
        }
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{},{}", self.x, self.y, self.width, self.height)
    }
}

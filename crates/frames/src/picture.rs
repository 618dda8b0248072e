//! A whole frame in memory.

use std::fmt;

use crate::{DecodeError, Patch, codec};

/// A rectangle of a picture, from the top left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Area {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Area {
    /// How many pixels it holds.
    pub fn pixels(&self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The smallest area that holds both.
    #[cfg(feature = "encode")]
    pub(crate) fn union(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let right = (self.x + self.width).max(other.x + other.width);
        let bottom = (self.y + self.height).max(other.y + other.height);
        Self { x, y, width: right - x, height: bottom - y }
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}×{} at ({}, {})", self.width, self.height, self.x, self.y)
    }
}

/// RGBA pixels, a byte each, in tight rows from the top down.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Picture {
    width: u32,
    height: u32,
    rgba: Vec<u8>,
}

impl Picture {
    /// The most pixels a side.
    pub const MAX_SIDE: u32 = 32_768;

    /// A transparent black picture.
    pub fn new(width: u32, height: u32) -> Result<Self, DecodeError> {
        Ok(Self { width, height, rgba: vec![0; Self::length(width, height)?] })
    }

    /// Takes rows from the top down.
    pub fn from_rgba(width: u32, height: u32, rgba: Vec<u8>) -> Result<Self, DecodeError> {
        DecodeError::check_length(Self::length(width, height)?, rgba.len())?;
        Ok(Self { width, height, rgba })
    }

    /// Takes rows from the bottom up, as GL reads them.
    pub fn from_bottom_up(width: u32, height: u32, rgba: Vec<u8>) -> Result<Self, DecodeError> {
        let mut picture = Self::from_rgba(width, height, rgba)?;
        let mut rows = picture.rgba.chunks_exact_mut((width as usize * 4).max(1));
        while let (Some(top), Some(bottom)) = (rows.next(), rows.next_back()) {
            top.swap_with_slice(bottom);
        }
        Ok(picture)
    }

    fn length(width: u32, height: u32) -> Result<usize, DecodeError> {
        (width <= Self::MAX_SIDE && height <= Self::MAX_SIDE)
            .then(|| isize::try_from(u64::from(width) * u64::from(height) * 4).ok())
            .flatten()
            .map(isize::unsigned_abs)
            .ok_or(DecodeError::PictureTooLarge { width, height })
    }

    /// In pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The pixels.
    pub fn rgba(&self) -> &[u8] {
        &self.rgba
    }

    /// The pixels, without a copy.
    pub fn into_rgba(self) -> Vec<u8> {
        self.rgba
    }

    /// Paints a patch. A patch that is refused changes nothing.
    pub fn apply(&mut self, patch: &Patch) -> Result<(), DecodeError> {
        let area = patch.area;
        let fits = |start: u32, length: u32, limit: u32| length > 0 && start <= limit && length <= limit - start;
        if !fits(area.x, area.width, self.width) || !fits(area.y, area.height, self.height) {
            return Err(DecodeError::Outside { area, width: self.width, height: self.height });
        }
        let pixels = codec::decode(patch)?;
        for (y, row) in (area.y..).zip(pixels.chunks_exact(area.width as usize * 4)) {
            let start = self.offset(area.x, y);
            self.rgba[start..start + row.len()].copy_from_slice(row);
        }
        Ok(())
    }

    /// The rows of an area that lies inside the picture.
    #[cfg(feature = "encode")]
    pub(crate) fn rows(&self, area: Area) -> impl Iterator<Item = &[u8]> {
        (area.y..area.y + area.height).map(move |y| &self.rgba[self.offset(area.x, y)..][..area.width as usize * 4])
    }

    fn offset(&self, x: u32, y: u32) -> usize {
        (y as usize * self.width as usize + x as usize) * 4
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Picture({}×{})", self.width, self.height)
    }
}

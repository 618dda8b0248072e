//! Arguments that C passes as untyped pointers. "These bytes" and "offset N of the bound buffer" never share a variant.

use bytemuck::{Pod, Zeroable};
use telegl_pixels::{Layout, Packing, PixelError, PixelFormat, Profile, Region};

use crate::gl;

/// Memory that a command reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source<'a> {
    /// No data.
    Null,
    /// A place in the bound buffer.
    Offset(u64),
    /// Bytes. An image is tight rows, whatever the unpack state is.
    Tight(&'a [u8]),
    /// Bytes. An image is laid out under the unpack state.
    Stored(&'a [u8]),
}

impl<'a> Source<'a> {
    /// The bytes that it carries, if it is of a kind that does.
    pub fn bytes(self) -> Option<&'a [u8]> {
        match self {
            Self::Tight(bytes) | Self::Stored(bytes) => Some(bytes),
            Self::Null | Self::Offset(_) => None,
        }
    }
}

/// Memory that a command writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// A place in the bound buffer.
    Offset(u64),
    /// The reply. An image is a [`Placement`], then tight rows.
    Tight,
    /// The reply. An image is what GL leaves in a zeroed buffer under the pack state.
    Stored,
}

/// Which part of how large an image the tight rows of a reply are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Placement {
    width: u32,
    height: u32,
    /// 0 unless it is a volume.
    depth: u32,
    region: [u32; 4],
}

impl Placement {
    /// A region of the image that `layout` describes.
    pub fn of(layout: &Layout, volume: bool, region: Region) -> Self {
        let Region { x, y, width, height } = region;
        let depth = if volume { layout.depth() } else { 0 };
        Self { width: layout.width(), height: layout.height(), depth, region: [x, y, width, height] }
    }

    /// The whole image.
    pub fn shape(self, format: u32, ty: u32) -> Shape {
        let [width, height, depth] = [self.width, self.height, self.depth].map(u32::cast_signed);
        match depth {
            0 => Shape::image(width, height, format, ty),
            _ => Shape::volume(width, height, depth, format, ty),
        }
    }

    /// The part of it that was read.
    pub fn region(self) -> Region {
        let [x, y, width, height] = self.region;
        Region { x, y, width, height }
    }
}

/// What a command's arguments say of the memory that it packs or unpacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    width: i32,
    height: i32,
    depth: Option<i32>,
    format: u32,
    ty: u32,
    /// Whether the pixel-store state applies to it.
    stored: bool,
}

impl Shape {
    /// A 1D or 2D image.
    pub fn image(width: i32, height: i32, format: u32, ty: u32) -> Self {
        Self { width, height, depth: None, format, ty, stored: true }
    }

    /// A 3D image.
    pub fn volume(width: i32, height: i32, depth: i32, format: u32, ty: u32) -> Self {
        Self { depth: Some(depth), ..Self::image(width, height, format, ty) }
    }

    /// A bit for each pixel.
    pub fn bitmap(width: i32, height: i32) -> Self {
        Self::image(width, height, gl::COLOR_INDEX, gl::BITMAP)
    }

    /// `count` values of `size` bytes, one after another.
    pub fn values(count: i32, size: i32) -> Self {
        Self { stored: false, ..Self::image(count, size, gl::RED, gl::UNSIGNED_BYTE) }
    }

    /// Its longest side, if it is an image.
    pub fn longest_side(self) -> i32 {
        if self.stored { self.width.max(self.height).max(self.depth.unwrap_or(1)) } else { 0 }
    }

    /// Where it lies in memory. The classic profile narrows only some commands' formats, so that is left to them.
    pub fn layout(self, profile: Profile, packing: &Packing) -> Result<Layout, PixelError> {
        let profile = if profile == Profile::Classic { Profile::Compatibility } else { profile };
        let pixel = PixelFormat::from_gl(profile, self.format, self.ty)?;
        let packing = if self.stored { packing } else { &Packing::TIGHT };
        match self.depth {
            Some(depth) => Layout::volume(pixel, self.width, self.height, depth, packing),
            None => Layout::new(pixel, self.width, self.height, packing),
        }
    }
}

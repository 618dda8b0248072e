//! Where the rows of an image lie in memory.

use crate::error::not_negative;
use crate::{Packing, PixelError, PixelFormat, Type};

/// A rectangle of an image, in pixels from its bottom left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Region {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Region {
    /// Whether it has no pixels.
    pub const fn is_empty(self) -> bool {
        self.width == 0 || self.height == 0
    }
}

/// What matters about the buffer object that is bound for packing or unpacking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelBuffer {
    /// In bytes.
    pub size: u64,
    /// Whether the application has it mapped.
    pub mapped: bool,
}

/// An image's place in memory under some pixel-store state. Every size and offset that it gives fits an `isize`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pixel: PixelFormat,
    width: u32,
    height: u32,
    depth: u32,
    alignment: u8,
    /// The size of the elements whose bytes are reversed; 1 when there are none.
    pub(crate) swap_unit: usize,
    pub(crate) lsb_first: bool,
    /// The pixels of a bitmap that are skipped within the first byte of each row.
    pub(crate) first_bit: usize,
    start: usize,
    row_stride: usize,
    image_stride: usize,
    span: usize,
    tight_size: usize,
}

impl Layout {
    /// The layout of a 2D image, or of a 1D image with a height of 1.
    pub fn new(pixel: PixelFormat, width: i32, height: i32, packing: &Packing) -> Result<Self, PixelError> {
        Self::volume(pixel, width, height, 1, &Packing { image_height: 0, skip_images: 0, ..*packing })
    }

    /// The layout of a 3D image, to which `IMAGE_HEIGHT` and `SKIP_IMAGES` also apply.
    pub fn volume(
        pixel: PixelFormat,
        width: i32,
        height: i32,
        depth: i32,
        packing: &Packing,
    ) -> Result<Self, PixelError> {
        let width = not_negative("width", width)?;
        let height = not_negative("height", height)?;
        let depth = not_negative("depth", depth)?;
        let or = |set: u32, unset: u32| if set == 0 { unset } else { set };

        // Each term is at most 2^35 × 2^31 × 2^31, so none of this overflows.
        let bits = pixel.bits() as u128;
        let row_stride = pixel.row_size(or(packing.row_length, width)).next_multiple_of(packing.alignment.into());
        let row_stride = u128::from(row_stride);
        let image_stride = row_stride * u128::from(or(packing.image_height, height));
        let skipped_bits = u128::from(packing.skip_pixels) * bits;
        let start = u128::from(packing.skip_images) * image_stride
            + u128::from(packing.skip_rows) * row_stride
            + skipped_bits / 8;
        let tight_size = u128::from(pixel.row_size(width)) * u128::from(height) * u128::from(depth);
        let (start, span) = if tight_size == 0 {
            (0, 0)
        } else {
            let last_row = start + u128::from(depth - 1) * image_stride + u128::from(height - 1) * row_stride;
            (start, last_row + (skipped_bits % 8 + u128::from(width) * bits).div_ceil(8))
        };

        let fit = |bytes: u128| isize::try_from(bytes).map(isize::cast_unsigned).or(Err(PixelError::Unaddressable));
        Ok(Self {
            pixel,
            width,
            height,
            depth,
            alignment: packing.alignment,
            swap_unit: if packing.swap_bytes { pixel.ty().size().min(4) } else { 1 },
            lsb_first: packing.lsb_first && pixel.ty() == Type::Bitmap,
            first_bit: (skipped_bits % 8) as usize,
            start: fit(start)?,
            row_stride: fit(row_stride)?,
            image_stride: if depth > 1 && span > 0 { fit(image_stride)? } else { 0 },
            span: fit(span)?,
            tight_size: fit(tight_size)?,
        })
    }

    /// The same image as tight rows.
    pub fn tight(&self) -> Self {
        let row_stride = self.row_size();
        Self {
            alignment: 1,
            swap_unit: 1,
            lsb_first: false,
            first_bit: 0,
            start: 0,
            row_stride,
            image_stride: if self.depth > 1 { self.tight_size / self.depth as usize } else { 0 },
            span: self.tight_size,
            ..*self
        }
    }

    /// The layout of any one of its rows, from that row's [offset](Self::row_offset) on.
    pub fn one_row(&self) -> Self {
        let span = (self.first_bit + self.width as usize * self.pixel.bits()).div_ceil(8);
        Self { height: 1, depth: 1, start: 0, image_stride: 0, span, tight_size: self.row_size(), ..*self }
    }

    /// The format and type of its pixels.
    pub const fn pixel(&self) -> PixelFormat {
        self.pixel
    }

    /// In pixels.
    pub const fn width(&self) -> u32 {
        self.width
    }

    /// In rows.
    pub const fn height(&self) -> u32 {
        self.height
    }

    /// In images; 1 unless it is a volume.
    pub const fn depth(&self) -> u32 {
        self.depth
    }

    /// The bytes from the start of the buffer to the end of the last pixel. An empty image spans none.
    pub const fn span(&self) -> usize {
        self.span
    }

    /// The bytes from one row to the next.
    pub const fn row_stride(&self) -> usize {
        self.row_stride
    }

    /// The bytes of one tight row.
    pub const fn row_size(&self) -> usize {
        self.pixel.row_size(self.width) as usize
    }

    /// The bytes of all its tight rows. This exceeds the span if `ROW_LENGTH` makes rows overlap.
    pub const fn tight_size(&self) -> usize {
        self.tight_size
    }

    /// The offset of the byte that holds a row's first pixel. Rows are counted on through the images of a volume.
    pub const fn row_offset(&self, row: usize) -> usize {
        let (image, row) = match self.height as usize {
            height if self.depth > 1 && height > 0 => (row / height, row % height),
            _ => (0, row),
        };
        self.start + image * self.image_stride + row * self.row_stride
    }

    /// Whether its span is exactly its tight rows.
    pub const fn is_tight(&self) -> bool {
        self.start == 0 && self.is_contiguous()
    }

    /// Whether tight rows lie together at the end of its span.
    pub(crate) const fn is_contiguous(&self) -> bool {
        let row = self.row_size();
        let whole_bytes =
            self.first_bit == 0 && !self.lsb_first && (self.width as usize * self.pixel.bits()).is_multiple_of(8);
        self.tight_size == 0
            || (self.swap_unit == 1
                && whole_bytes
                && (self.height == 1 || self.row_stride == row)
                && (self.depth == 1 || self.image_stride == row * self.height as usize))
    }

    /// The whole of one image.
    pub const fn region(&self) -> Region {
        Region { x: 0, y: 0, width: self.width, height: self.height }
    }

    /// The part of the image that falls inside a framebuffer of the given size, when its corner is at `(x, y)`.
    pub fn clip(&self, x: i32, y: i32, framebuffer_width: u32, framebuffer_height: u32) -> Region {
        let axis = |at: i32, size: u32, limit: u32| {
            let start = (-i64::from(at)).clamp(0, size.into());
            let end = (i64::from(limit) - i64::from(at)).clamp(start, size.into());
            (start as u32, (end - start) as u32)
        };
        let (x, width) = axis(x, self.width, framebuffer_width);
        let (y, height) = axis(y, self.height, framebuffer_height);
        Some(Region { x, y, width, height }).filter(|region| !region.is_empty()).unwrap_or_default()
    }

    /// Checks that a buffer of `size` bytes holds the span.
    pub const fn check_size(&self, size: u64) -> Result<(), PixelError> {
        let Self { width, height, pixel, alignment, span, .. } = *self;
        if size < span as u64 {
            return Err(PixelError::BufferTooSmall {
                width,
                height,
                pixel,
                alignment,
                needed: span as u64,
                given: size,
            });
        }
        Ok(())
    }

    /// Checks that the image may lie at `offset` in a pixel buffer.
    pub fn check_pixel_buffer(&self, buffer: PixelBuffer, offset: u64) -> Result<(), PixelError> {
        let (needed, ty) = (self.span as u64, self.pixel.ty());
        if needed > 0 && offset.checked_add(needed).is_none_or(|end| end > buffer.size) {
            return Err(PixelError::BeyondPixelBuffer { offset, needed, size: buffer.size });
        }
        if !offset.is_multiple_of(ty.size() as u64) {
            return Err(PixelError::MisalignedOffset { offset, ty });
        }
        if buffer.mapped {
            return Err(PixelError::PixelBufferMapped);
        }
        Ok(())
    }

    /// Checks that its tight rows take at most `limit` bytes.
    pub const fn check_limit(&self, limit: u64) -> Result<(), PixelError> {
        if self.tight_size as u64 > limit {
            return Err(PixelError::PastLimit { needed: self.tight_size as u64, limit });
        }
        Ok(())
    }
}

//! Fetching a rectangle of the read framebuffer from the driver, in a format that loses nothing.

use std::ops::Range;

use telegl_pixels::{ColorBuffer, Conversion, Format, Layout, PixelFormat, Profile, Region, Type};

use super::{
    borrowed,
    delivery::Rows,
    framebuffer::{Bound, native_pair},
    index_mode, resolve, rows_in, stripe_size,
};
use crate::driver::{Driver, quirks::Quirk};

/// How the bound read framebuffer gives one kind of pixel.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    gl: &'static Driver,
    framebuffer: Bound,
    /// What the driver is asked for.
    asked: PixelFormat,
    /// Whether that stands for colour indices.
    indices: bool,
    /// Whether the driver could clamp it, which has to wait until after transfer.
    clampable: bool,
}

impl Reader {
    /// A reader of pixels that are to become `wanted`, which the framebuffer must be able to give.
    pub fn new(gl: &'static Driver, framebuffer: Bound, profile: Profile, wanted: PixelFormat) -> Self {
        use {ColorBuffer as Buffer, Format::*};
        let (es, plane) = (profile == Profile::Es, framebuffer.plane_format(wanted.format()));
        let color = framebuffer.facts.color.filter(|_| plane.is_none());
        let asked = match color {
            None if wanted == PixelFormat::of(DepthComponent, Type::Float) => wanted,
            None => plane.unwrap_or(PixelFormat::RGBA8),
            Some(Buffer::Index) => PixelFormat::RGBA8,
            _ if framebuffer.is_multisampled_window() => PixelFormat::RGBA8,
            // Our swizzle is several times as fast as a software driver's.
            _ if framebuffer.holds_color_bytes() && gl.has(Quirk::CopiesOnCpu) => {
                // Mesa keeps windows as BGRA, but says so only in ES. One without alpha it converts either way.
                let window_with_alpha = framebuffer.surface.is_some_and(|surface| !surface.opaque);
                let bgra = (window_with_alpha && !es) || native_pair(gl) == Some(PixelFormat::BGRA8);
                if bgra { PixelFormat::BGRA8 } else { PixelFormat::RGBA8 }
            }
            _ if es && framebuffer.facts.implementation_pair == Some(wanted) => wanted,
            _ if framebuffer.holds_color_bytes() => PixelFormat::RGBA8,
            Some(Buffer::Int) => PixelFormat::of(RgbaInteger, Type::Int),
            Some(Buffer::UnsignedInt) => PixelFormat::of(RgbaInteger, Type::UnsignedInt),
            Some(Buffer::Normalized) if es => PixelFormat::RGBA8,
            Some(Buffer::Rgb10A2) if es => PixelFormat::of(Rgba, Type::UnsignedInt2101010Rev),
            Some(Buffer::Normalized16) if es => PixelFormat::of(Rgba, Type::UnsignedShort),
            Some(Buffer::SignedNormalized) if es && framebuffer.bytes => PixelFormat::of(Rgba, Type::Byte),
            Some(Buffer::SignedNormalized) if es => PixelFormat::of(Rgba, Type::Short),
            Some(_) => PixelFormat::RGBA32F,
        };
        let clampable = !es && matches!(color, Some(Buffer::Float | Buffer::SignedNormalized));
        Self { gl, framebuffer, asked, indices: color == Some(Buffer::Index), clampable }
    }

    /// Whether a small read costs no more for each pixel than a large one. Each may resolve a whole window.
    fn reads_in_stripes(&self) -> bool {
        self.gl.has(Quirk::CopiesOnCpu) && !self.framebuffer.is_multisampled_window()
    }

    /// Whether we must average the samples first.
    fn resolves(&self) -> bool {
        let has_colors = self.asked.format().is_color() && !self.indices;
        has_colors && self.framebuffer.is_multisampled_window() && self.gl.has(Quirk::ReadTakesOneSample)
    }

    /// The format of the rows that it gives.
    pub fn pixel(&self) -> PixelFormat {
        if self.indices { index_mode::INDICES } else { self.asked }
    }

    /// Overwrites `target` with rows of `width` pixels from `[x, y]` up, which lie inside the framebuffer.
    pub fn fetch(&self, corner: [i32; 2], width: u32, target: &mut [u8]) {
        if self.indices {
            let mut stored = vec![[0; 4]; target.len()];
            self.ask(corner, width, stored.as_flattened_mut());
            target.iter_mut().zip(stored).for_each(|(index, stored)| *index = index_mode::decode(stored));
        } else {
            self.ask(corner, width, target);
        }
    }

    fn ask(&self, [x, y]: [i32; 2], width: u32, target: &mut [u8]) {
        let Some(rows) = target.len().checked_div(self.asked.row_size(width) as usize) else { return };
        let _memory = borrowed::no_pack_buffer(self.gl);
        let edges = [x, y, x + width as i32, y + rows as i32];
        let _resolved = self.resolves().then(|| resolve::resolved(self.gl, &self.framebuffer, edges));
        let _unclamped = self.clampable.then(|| borrowed::unclamped_reads(self.gl));
        let (format, ty) = (self.asked.format().to_gl(), self.asked.ty().to_gl());
        // SAFETY: the driver packs tight rows, and `target` holds this many.
        unsafe { self.gl.read_pixels(x, y, width as i32, rows as i32, format, ty, target.as_mut_ptr().cast()) };
    }

    /// Lets the driver put a whole image into the pack buffer, if it would write the same as a copy of our rows. A GPU
    /// then does not wait.
    pub fn try_into_pack_buffer(&self, [x, y]: [i32; 2], layout: &Layout, offset: u64) -> bool {
        let (width, height) = (layout.width() as i32, layout.height() as i32);
        let (format, ty) = (self.asked.format().to_gl(), self.asked.ty().to_gl());
        let possible = layout.is_tight() && layout.pixel() == self.asked && !self.indices && !self.resolves();
        if possible {
            // SAFETY: a pack buffer is bound, so the pointer is an offset, which the driver checks.
            unsafe { self.gl.read_pixels(x, y, width, height, format, ty, offset as usize as *mut _) };
        }
        possible
    }

    /// The part of an image with its corner at `[x, y]` that lies inside the framebuffer.
    pub fn clip(&self, [x, y]: [i32; 2], layout: &Layout) -> Region {
        let [width, height] = self.size();
        layout.clip(x, y, width, height)
    }

    /// The size of what it reads. Pixels outside are undefined, so the driver is never asked for them.
    pub fn size(&self) -> [u32; 2] {
        if self.asked.format().is_color() { self.framebuffer.color_image.size } else { self.framebuffer.size }
    }

    /// The rows of `region`, converted. The image that it is a part of has its corner at `[x, y]`.
    pub fn rows<'a>(self, [x, y]: [i32; 2], region: Region, conversion: Conversion<'a>) -> Converted<'a> {
        let corner = [x.saturating_add_unsigned(region.x), y.saturating_add_unsigned(region.y)];
        Converted { reader: self, conversion, corner, region, stripe: Vec::new(), held: 0..0 }
    }
}

/// Rows that are fetched and converted a stripe at a time.
pub(super) struct Converted<'a> {
    reader: Reader,
    conversion: Conversion<'a>,
    corner: [i32; 2],
    region: Region,
    stripe: Vec<u8>,
    /// The rows in `stripe`.
    held: Range<usize>,
}

impl Rows for Converted<'_> {
    fn fill(&mut self, mut first: usize, row_size: usize, mut target: &mut [u8]) {
        let (reader, [x, y], width) = (&self.reader, self.corner, self.region.width);
        if self.conversion.is_copy() && reader.reads_in_stripes() {
            return reader.fetch([x, y + first as i32], width, target);
        }
        let source_row = reader.pixel().row_size(width) as usize;
        while !target.is_empty() {
            if !self.held.contains(&first) {
                let rows =
                    rows_in(stripe_size(reader.reads_in_stripes()), source_row, self.region.height as usize - first);
                self.stripe.resize(rows * source_row, 0);
                reader.fetch([x, y + first as i32], width, &mut self.stripe);
                self.held = first..first + rows;
            }
            let rows = (target.len() / row_size).min(self.held.end - first);
            let source = &self.stripe[(first - self.held.start) * source_row..][..rows * source_row];
            self.conversion.run(width, source, target.split_off_mut(..rows * row_size).expect("that many rows"));
            first += rows;
        }
    }
}

/// The pixels in a region.
pub(super) fn area(region: Region) -> usize {
    region.width as usize * region.height as usize
}

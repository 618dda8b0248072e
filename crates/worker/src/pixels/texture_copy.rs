//! Copies from the read framebuffer into textures.
//!
//! What lies outside the framebuffer is undefined, and may be another session's memory. So those texels become zeros in
//! a new image, and are left alone in an old one.

use telegl_commands::gl;
use telegl_pixels::{Format, Layout, Packing, PixelError, PixelFormat, Profile, Region, Type};

use super::{framebuffer::Bound, source::zeros};
use crate::{
    driver::{Driver, plain},
    executor::{Executor, Fault, Outcome},
};

/// A rectangle of the framebuffer, and its place in a level of the bound texture.
#[derive(Clone, Copy)]
struct TextureCopy {
    dimensions: u8,
    target: u32,
    level: i32,
    offset: [i32; 3],
    corner: [i32; 2],
    size: [i32; 2],
}

impl TextureCopy {
    /// glCopyTexSubImage.
    fn run(self, gl: &Driver) {
        let Self { target, level, offset: [u, v, w], corner: [x, y], size: [width, height], .. } = self;
        match self.dimensions {
            1 => plain!(gl.copy_tex_sub_image_1d(target, level, u, x, y, width)),
            2 => plain!(gl.copy_tex_sub_image_2d(target, level, u, v, x, y, width, height)),
            _ => plain!(gl.copy_tex_sub_image_3d(target, level, u, v, w, x, y, width, height)),
        }
    }

    /// The same for a part of the rectangle.
    fn part(self, region: Region) -> Self {
        let ([u, v, w], [x, y]) = (self.offset, self.corner);
        Self {
            offset: [u.saturating_add_unsigned(region.x), v.saturating_add_unsigned(region.y), w],
            corner: [x.saturating_add_unsigned(region.x), y.saturating_add_unsigned(region.y)],
            size: [region.width as i32, region.height as i32],
            ..self
        }
    }

    fn has(self, gl: &Driver, pname: u32) -> bool {
        gl.level_parameter(self.target, self.level, pname) > 0
    }

    fn has_depth_or_stencil(self, gl: &Driver) -> bool {
        self.has(gl, gl::TEXTURE_DEPTH_SIZE) || self.has(gl, gl::TEXTURE_STENCIL_SIZE)
    }

    /// The part of the rectangle that lies inside its source, unless all of it does.
    fn clip(self, source: &Bound, is_color: bool) -> Option<Region> {
        let [width, height] = if is_color { source.color_image.size } else { source.size };
        let layout = Layout::new(PixelFormat::BITMAP, self.size[0], self.size[1], &Packing::TIGHT).ok()?;
        Some(layout.clip(self.corner[0], self.corner[1], width, height)).filter(|inside| *inside != layout.region())
    }
}

fn is_depth_or_stencil(internal_format: u32) -> bool {
    use gl::*;
    let depths = [DEPTH_COMPONENT, DEPTH_COMPONENT16, DEPTH_COMPONENT24, DEPTH_COMPONENT32, DEPTH_COMPONENT32F];
    let stencils = [DEPTH_STENCIL, DEPTH24_STENCIL8, DEPTH32F_STENCIL8, STENCIL_INDEX, STENCIL_INDEX8];
    depths.contains(&internal_format) || stencils.contains(&internal_format)
}

impl Executor<'_> {
    pub(crate) fn copy_tex_image_1d(
        &mut self,
        target: u32,
        level: i32,
        format: u32,
        x: i32,
        y: i32,
        width: i32,
        border: i32,
    ) -> Outcome {
        let (target, format) = (self.known(target), self.known(format));
        let (corner, size) = ([x.saturating_add(border), y], [width.saturating_sub(border.saturating_mul(2)), 1]);
        let inner = TextureCopy { dimensions: 1, target, level, offset: [0; 3], corner, size };
        self.copy_image(inner, format, ([width, 1, 1], border), |gl| {
            plain!(gl.copy_tex_image_1d(target, level, format, x, y, width, border))
        })
    }

    pub(crate) fn copy_tex_image_2d(
        &mut self,
        target: u32,
        level: i32,
        format: u32,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        border: i32,
    ) -> Outcome {
        let (target, format) = (self.known(target), self.known(format));
        let corner = [x, y].map(|at| at.saturating_add(border));
        let size = [width, height].map(|side| side.saturating_sub(border.saturating_mul(2)));
        let inner = TextureCopy { dimensions: 2, target, level, offset: [0; 3], corner, size };
        self.copy_image(inner, format, ([width, height, 1], border), |gl| {
            plain!(gl.copy_tex_image_2d(target, level, format, x, y, width, height, border))
        })
    }

    pub(crate) fn copy_tex_sub_image_1d(
        &mut self,
        target: u32,
        level: i32,
        u: i32,
        x: i32,
        y: i32,
        width: i32,
    ) -> Outcome {
        let (target, offset) = (self.known(target), [u, 0, 0]);
        self.copy_sub_image(TextureCopy { dimensions: 1, target, level, offset, corner: [x, y], size: [width, 1] })
    }

    pub(crate) fn copy_tex_sub_image_2d(
        &mut self,
        target: u32,
        level: i32,
        u: i32,
        v: i32,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
    ) -> Outcome {
        let (target, offset) = (self.known(target), [u, v, 0]);
        self.copy_sub_image(TextureCopy { dimensions: 2, target, level, offset, corner: [x, y], size: [width, height] })
    }

    pub(crate) fn copy_tex_sub_image_3d(
        &mut self,
        target: u32,
        level: i32,
        u: i32,
        v: i32,
        w: i32,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
    ) -> Outcome {
        let (target, offset) = (self.known(target), [u, v, w]);
        self.copy_sub_image(TextureCopy { dimensions: 3, target, level, offset, corner: [x, y], size: [width, height] })
    }

    /// The read framebuffer. A copy of colours with no read buffer is refused here, as it crashes some drivers.
    fn copy_source(&self, copies_depth: impl FnOnce() -> bool) -> Outcome<Bound> {
        let source = self.read_framebuffer();
        let facts = source.facts;
        if facts.complete && facts.color.is_none() && (self.context.profile == Profile::Es || !copies_depth()) {
            return Err(PixelError::NoReadBuffer.into());
        }
        Ok(source)
    }

    /// glCopyTexImage, which `allocate` runs. `inner` is the copy of all but the border.
    fn copy_image(
        &mut self,
        inner: TextureCopy,
        format: u32,
        size: ([i32; 3], i32),
        allocate: impl FnOnce(&Driver),
    ) -> Outcome {
        let source = self.copy_source(|| is_depth_or_stencil(format))?;
        self.allocate_texture(inner.target, inner.level, format, size, allocate)?;
        let Some(inside) = inner.clip(&source, !is_depth_or_stencil(format)) else {
            return if self.copies_are_altered() { self.copy_through_memory(inner, source, false) } else { Ok(()) };
        };
        self.zero_texture(inner.target, inner.level)?;
        self.copy_inside(inner, source, inside)
    }

    fn copy_sub_image(&mut self, copy: TextureCopy) -> Outcome {
        let gl = self.gl;
        let source = self.copy_source(|| copy.has_depth_or_stencil(gl))?;
        let may_be_clipped = source.facts.complete && copy.clip(&source, false).is_some();
        if may_be_clipped {
            // An empty copy has the driver check all but the far edges.
            TextureCopy { size: [0, 0], ..copy }.run(gl);
            self.check()?;
        }
        let Some(inside) = may_be_clipped.then(|| copy.clip(&source, !copy.has_depth_or_stencil(gl))).flatten() else {
            copy.run(gl);
            self.check()?;
            return if self.copies_are_altered() { self.copy_through_memory(copy, source, false) } else { Ok(()) };
        };
        let sides =
            [gl::TEXTURE_WIDTH, gl::TEXTURE_HEIGHT].map(|pname| gl.level_parameter(copy.target, copy.level, pname));
        if (0..2).any(|axis| copy.offset[axis].saturating_add(copy.size[axis]) > sides[axis]) {
            return Err(Fault::value("the rectangle reaches past the texture's image"));
        }
        self.copy_inside(copy, source, inside)
    }

    /// Copies the part of a valid rectangle that lies inside its source.
    fn copy_inside(&mut self, copy: TextureCopy, source: Bound, inside: Region) -> Outcome {
        if copy.has(self.gl, gl::TEXTURE_COMPRESSED) {
            // Only whole blocks can be written.
            return self.copy_through_memory(copy, source, true);
        }
        if inside.is_empty() {
            return Ok(());
        }
        copy.part(inside).run(self.gl);
        self.check()?;
        if self.copies_are_altered() { self.copy_through_memory(copy, source, false) } else { Ok(()) }
    }

    /// Whether pixel transfer, which the driver knows nothing of, changes the result of a copy.
    fn copies_are_altered(&self) -> bool {
        let transfer = self.context.pixels.operations.transfer;
        self.context.color_index || transfer.alters(Format::Rgba) || transfer.alters(Format::DepthStencil)
    }

    /// Reads, transfers and uploads a valid rectangle. With `padded`, what lies outside the source is written as zeros.
    fn copy_through_memory(&mut self, copy: TextureCopy, source: Bound, padded: bool) -> Outcome {
        let pixel = match (copy.has(self.gl, gl::TEXTURE_DEPTH_SIZE), copy.has(self.gl, gl::TEXTURE_STENCIL_SIZE)) {
            (false, false) if source.facts.color.is_none_or(|color| color.is_integer()) => return Ok(()),
            (false, false) => PixelFormat::RGBA32F,
            (true, false) => PixelFormat::of(Format::DepthComponent, Type::Float),
            (false, true) => PixelFormat::of(Format::StencilIndex, Type::UnsignedByte),
            (true, true) => PixelFormat::of(Format::DepthStencil, Type::UnsignedInt248),
        };
        let [width, height] = copy.size;
        let mut piece = self.read_piece(source, copy.corner, &Layout::new(pixel, width, height, &Packing::TIGHT)?)?;
        if padded {
            let whole = Layout::new(piece.layout.pixel(), width, height, &Packing::TIGHT)?;
            let mut rows = zeros(whole.tight_size())?;
            if !piece.region.is_empty() {
                whole.scatter(piece.region).expect("a part of the image").write(&mut rows, &piece.rows);
            }
            (piece.region, piece.layout, piece.rows) = (whole.region(), whole, rows);
        }
        let TextureCopy { dimensions, target, level, offset, size: [width, height], .. } = copy.part(piece.region);
        let texels = self.transferred(&piece.layout, piece.rows.into())?;
        self.replace_texels(dimensions, target, level, offset, [width, height, 1], &texels)
    }
}

//! glDrawPixels, glCopyPixels, glBitmap and the polygon stipple.

use telegl_commands::{Destination, Source, gl};
use telegl_pixels::{Conversion, Coverage, Format, Layout, Packing, PixelError, PixelFormat, Raster, Type};

use super::{
    blit,
    borrowed::{self, Undo},
    delivery::Image,
    fragments,
    framebuffer::Bound,
    index_mode,
    points::{Fragment, Points},
    reader::area,
    rows_in,
};
use crate::{
    driver::{Driver, plain, quirks::Quirk},
    executor::{Executor, Outcome},
};

/// The most bytes in one of the driver's glDrawPixels, each of which makes a texture and draws a quad.
const QUAD_SIZE: usize = 4 << 20;

impl Executor<'_> {
    pub(crate) fn draw_pixels(&mut self, width: i32, height: i32, format: u32, ty: u32, pixels: Source) -> Outcome {
        let (target, layout) = self.validate_draw(width, height, format, ty)?;
        let rows = self.unpack(&layout, pixels)?;
        if !self.renders() {
            let _memory = borrowed::no_unpack_buffer(self.gl);
            // SAFETY: the pointer is to one pixel.
            unsafe { self.gl.draw_pixels(1, 1, gl::RGBA, gl::UNSIGNED_BYTE, [0_u8; 4].as_ptr().cast()) };
        } else if let Some((rows, raster)) = rows.zip(self.raster()) {
            self.draw_rows(&target, &layout, &rows, raster);
        }
        self.check()
    }

    pub(super) fn validate_draw(&self, width: i32, height: i32, format: u32, ty: u32) -> Outcome<(Bound, Layout)> {
        let target = self.draw_framebuffer();
        Ok((target, self.rules(&target).draw(width, height, format, ty, &self.context.model.store.unpack)?))
    }

    pub(crate) fn copy_pixels(&mut self, x: i32, y: i32, width: i32, height: i32, kind: u32) -> Outcome {
        let (source, target) = (self.read_framebuffer(), self.draw_framebuffer());
        self.rules(&target).check_call(width, height)?;
        let (format, ty) = match kind {
            gl::COLOR if self.context.color_index => (gl::COLOR_INDEX, gl::UNSIGNED_BYTE),
            gl::COLOR => (gl::RGBA, gl::FLOAT),
            gl::DEPTH => (gl::DEPTH_COMPONENT, gl::FLOAT),
            gl::STENCIL => (gl::STENCIL_INDEX, gl::UNSIGNED_BYTE),
            gl::DEPTH_STENCIL => (gl::DEPTH_STENCIL, gl::UNSIGNED_INT_24_8),
            _ => return Err(PixelError::UnknownCopyType { kind }.into()),
        };
        let rectangle = self.rules(&source).read(width, height, format, ty, &Packing::TIGHT)?;
        self.rules(&target).draw(width, height, format, ty, &Packing::TIGHT)?;
        if !self.renders() {
            plain!(self.gl.copy_pixels(x, y, width, height, kind));
        } else if let Some(Raster { position, zoom }) = self.raster() {
            let piece = self.read_piece(source, [x, y], &rectangle)?;
            let skipped = [piece.region.x, piece.region.y];
            let position = [0, 1].map(|axis| position[axis] + zoom[axis] * f64::from(skipped[axis]));
            self.draw_rows(&target, &piece.layout, &piece.rows, Raster { position, zoom });
        }
        self.check()
    }

    pub(crate) fn bitmap(
        &mut self,
        width: i32,
        height: i32,
        x_origin: f32,
        y_origin: f32,
        x_move: f32,
        y_move: f32,
        bitmap: Source,
    ) -> Outcome {
        let layout = Layout::new(PixelFormat::BITMAP, width, height, &self.context.model.store.unpack)?;
        let _fog = fragments::raster_fog(self.gl);
        let rows = self.unpack(&layout, bitmap)?;
        let rows = rows.filter(|rows| self.draw_textured_bitmap(&layout, rows, [x_origin, y_origin]).is_none());
        let (width, height, rows) =
            rows.as_ref().map_or((0, 0, std::ptr::null()), |rows| (width, height, rows.as_ptr()));
        let _memory = borrowed::no_unpack_buffer(self.gl);
        // SAFETY: the pointer is to that many tight rows.
        unsafe { self.gl.bitmap(width, height, x_origin, y_origin, x_move, y_move, rows) };
        self.check()
    }

    /// Draws a bitmap as points, if it is textured and shows.
    fn draw_textured_bitmap(&self, image: &Layout, rows: &[u8], origin: [f32; 2]) -> Option<()> {
        let gl = self.gl;
        let needs_points = gl.has(Quirk::RectanglesMissRasterValues) && fragments::textured_units(gl) != 0;
        let raster = (needs_points && self.renders()).then(|| self.raster())??;
        // The slack keeps the error of the position's transformation from moving it a whole pixel.
        let position = [0, 1].map(|axis| (raster.position[axis] - f64::from(origin[axis]) + 1e-4).floor());
        let coverage =
            Raster { position, ..Raster::ORIGIN }.cover(image, fragments::bounds(gl, &self.draw_framebuffer()))?;
        let (points, mut spare) = (Points::new(gl, coverage.region())?, Vec::new());
        for nth in 0..coverage.region().height {
            let bits =
                coverage.row(rows, nth, &mut spare).iter().flat_map(|byte| (0..8).map(move |at| byte << at & 0x80));
            points.row(nth, bits.map(|bit| (bit != 0).then_some(Fragment::Bit)));
        }
        Some(())
    }

    pub(crate) fn polygon_stipple(&mut self, mask: Source) -> Outcome {
        let layout = Layout::new(PixelFormat::BITMAP, 32, 32, &self.context.model.store.unpack)?;
        if let Some(rows) = self.unpack(&layout, mask)? {
            let _memory = borrowed::no_unpack_buffer(self.gl);
            // SAFETY: the pointer is to 32 tight rows of 32 bits.
            unsafe { self.gl.polygon_stipple(rows.as_ptr()) };
        }
        self.check()
    }

    pub(crate) fn get_polygon_stipple(&mut self, mask: Destination) -> Outcome {
        let layout = Layout::new(PixelFormat::BITMAP, 32, 32, &self.context.model.store.pack)?;
        self.check_destination(&layout, mask)?;
        let mut rows = [0; 32 * 32 / 8];
        {
            let _memory = borrowed::no_pack_buffer(self.gl);
            // SAFETY: the pointer is to 32 tight rows of 32 bits.
            unsafe { self.gl.get_polygon_stipple(rows.as_mut_ptr()) };
        }
        self.deliver(Image::whole(layout, false, &rows), mask)
    }

    /// Whether rectangles make fragments. In selection and feedback the driver has only to learn of them.
    fn renders(&self) -> bool {
        self.gl.integer(gl::RENDER_MODE) as u32 == gl::RENDER
    }

    /// Where rectangles go, if the raster position is valid.
    fn raster(&self) -> Option<Raster> {
        let [x, y, ..] = self.gl.floats::<4>(gl::CURRENT_RASTER_POSITION).map(f64::from);
        let zoom = fragments::zoom(self.gl).map(f64::from);
        (self.gl.integer(gl::CURRENT_RASTER_POSITION_VALID) != 0).then_some(Raster { position: [x, y], zoom })
    }

    /// Transfers, zooms and draws the tight rows of an image.
    fn draw_rows(&self, target: &Bound, image: &Layout, rows: &[u8], raster: Raster) {
        let (gl, from, operations) = (self.gl, image.pixel(), &self.context.pixels.operations);
        let Some(coverage) = raster.cover(image, fragments::bounds(gl, target)) else { return };
        let (region, plane) = (coverage.region(), target.plane_format(from.format()));
        let conversion =
            |to| operations.conversion(from, to, target.clamps(gl, gl::CLAMP_FRAGMENT_COLOR), area(region));

        if plane.is_none() && fragments::only_replace(gl, target) {
            let window = target.surface.is_some();
            let (conversion, mut spare) = (conversion(blit::pixel(window)), Vec::new());
            return blit::blit(gl, window, region, |nth, row| {
                conversion.run(region.width, coverage.row(rows, nth, &mut spare), row);
            });
        }
        let needs_points = match from.format() {
            _ if !gl.has(Quirk::RectanglesMissRasterValues) => false,
            Format::DepthComponent => fragments::is_fogged(gl) || fragments::textured_units(gl) != 0,
            _ => plane.is_none() && fragments::textured_units(gl) > 1,
        };
        if needs_points && let Some(points) = Points::new(gl, region) {
            let to = if plane.is_some() {
                PixelFormat::of(Format::DepthComponent, Type::Float)
            } else {
                PixelFormat::RGBA32F
            };
            let (conversion, _fog) = (conversion(to), fragments::raster_fog(gl));
            let (mut values, mut spare) = (vec![0.0; region.width as usize * to.format().components()], Vec::new());
            for nth in 0..region.height {
                conversion.run(
                    region.width,
                    coverage.row(rows, nth, &mut spare),
                    bytemuck::cast_slice_mut(&mut values),
                );
                match plane {
                    Some(_) => points.row(nth, values.iter().map(|&depth| Some(Fragment::Depth(depth)))),
                    None => points.row(nth, values.as_chunks().0.iter().map(|&color| Some(Fragment::Color(color)))),
                }
            }
            return;
        }
        let keeps_bytes = from.format().is_color()
            && matches!(from.ty(), Type::UnsignedByte | Type::UnsignedInt8888 | Type::UnsignedInt8888Rev)
            && !operations.transfer.alters(from.format());
        let (to, drawn_as) = match plane {
            Some(plane) => (plane, plane),
            None if target.holds_indices() => (index_mode::INDICES, PixelFormat::of(Format::Red, Type::UnsignedByte)),
            None if keeps_bytes => (PixelFormat::RGBA8, PixelFormat::RGBA8),
            None => (PixelFormat::RGBA32F, PixelFormat::RGBA32F),
        };
        draw_fragments(gl, &coverage, rows, &conversion(to), drawn_as);
    }
}

/// Has the driver make a fragment of each pixel, from rows that are already zoomed and clipped.
fn draw_fragments(gl: &'static Driver, coverage: &Coverage, rows: &[u8], conversion: &Conversion, pixel: PixelFormat) {
    let [x, y, ..] = gl.floats::<4>(gl::CURRENT_RASTER_POSITION);
    let [zoom_x, zoom_y] = fragments::zoom(gl);
    let zoom = |x, y| plain!(gl.pixel_zoom(x, y));
    zoom(1.0, 1.0);
    let _memory = borrowed::no_unpack_buffer(gl);
    let _raster = Undo(|| {
        zoom(zoom_x, zoom_y);
        fragments::move_raster(gl, [x, y]);
    });
    let _fog = fragments::raster_fog(gl);
    let _coordinates = gl.has(Quirk::RectanglesMissRasterValues).then(|| fragments::raster_texture_coordinates(gl));

    let (region, format, ty) = (coverage.region(), pixel.format().to_gl(), pixel.ty().to_gl());
    let row_size = pixel.row_size(region.width) as usize;
    let step = rows_in(QUAD_SIZE, row_size, region.height as usize);
    let (mut stripe, mut spare) = (vec![0; step * row_size], Vec::new());
    for first in (0..region.height).step_by(step) {
        let count = (region.height - first).min(step as u32);
        for (nth, row) in (first..first + count).zip(stripe.chunks_exact_mut(row_size)) {
            conversion.run(region.width, coverage.row(rows, nth, &mut spare), row);
        }
        fragments::move_raster(gl, [region.x as f32, (region.y + first) as f32]);
        // SAFETY: `stripe` holds that many tight rows.
        unsafe { gl.draw_pixels(region.width as i32, count as i32, format, ty, stripe.as_ptr().cast()) };
    }
}

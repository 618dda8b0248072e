//! The typed requests: `DrawPixels`, `ReadPixels` and `CaptureFrame`.

use telegl_commands::{Destination, Source, gl};
use telegl_pixels::{
    Format, Framebuffer, Layout, Packing, PixelError, PixelFormat, Profile, Raster, Region, Rules, Type,
};

use super::{
    blit, borrowed,
    delivery::Image,
    framebuffer::Bound,
    index_mode,
    reader::{Reader, area},
    resolve,
    state::Operations,
};
use crate::{
    executor::{Executor, Fault, Outcome},
    model::{Draw, Extent, Failure, Plane, Read, Rectangle, Sink, SurfaceSpec},
    surface::{Side, offscreen::Picture},
};

fn check_limit(size: usize, limit: u64) -> Result<(), Failure> {
    if size as u64 > limit {
        return Err(Failure::Exhausted(format!(
            "the image takes {size} bytes, past the limit of {limit} (--max-transfer)"
        )));
    }
    Ok(())
}

fn refuse(reason: &str) -> Failure {
    Failure::Precondition(format!("there is nothing to capture: {reason}"))
}

fn extent(layout: &Layout, [x, y]: [i32; 2], region: Region) -> Extent {
    let (x, y) = (x.saturating_add_unsigned(region.x), y.saturating_add_unsigned(region.y));
    let rectangle = Rectangle { x, y, width: region.width, height: region.height };
    Extent { total_size: layout.span() as u64, row_stride: layout.row_stride() as u64, rectangle }
}

impl Executor<'_> {
    fn check_outside_begin_end(&self) -> Outcome {
        if self.inside_begin_end() { Err(PixelError::InsideBeginEnd.into()) } else { Ok(()) }
    }

    /// Validates a draw, and gives the number of bytes that it reads.
    pub(crate) fn rpc_draw_size(&mut self, draw: &Draw) -> Outcome<u64> {
        let layout = if draw.direct {
            self.validate_direct_draw(draw)?.1
        } else if !self.context.profile.has_fixed_function() {
            return Err(PixelError::NotInProfile { profile: self.context.profile }.into());
        } else {
            self.check_outside_begin_end()?;
            self.validate_draw(draw.width, draw.height, draw.format, draw.ty)?.1
        };
        check_limit(layout.span().max(layout.tight_size()), self.host.options.max_transfer)?;
        Ok(layout.span() as u64)
    }

    pub(crate) fn rpc_draw(&mut self, draw: &Draw, data: &[u8]) -> Outcome {
        self.rpc_draw_size(draw)?;
        if draw.direct {
            return self.draw_directly(draw, data);
        }
        self.draw_pixels(draw.width, draw.height, draw.format, draw.ty, Source::Stored(data))
    }

    fn validate_direct_draw(&self, draw: &Draw) -> Outcome<(SurfaceSpec, Layout)> {
        let surface = self.draw_surface().ok_or(PixelError::IncompleteFramebuffer)?;
        let framebuffer = Some(Bound::window(surface, self.context.color_index).facts);
        let profile = if self.context.profile == Profile::Classic { Profile::Classic } else { Profile::Compatibility };
        let rules = Rules { profile, inside_begin_end: false, framebuffer };
        let layout = rules.draw(draw.width, draw.height, draw.format, draw.ty, &Packing::TIGHT)?;
        match layout.pixel().format() {
            format if format.has_depth() || format.has_stencil() => {
                Err(Fault::operation(format!("a direct draw takes colours, not {format}")))
            }
            _ => Ok((surface, layout)),
        }
    }

    fn draw_directly(&mut self, draw: &Draw, data: &[u8]) -> Outcome {
        let (surface, layout) = self.validate_direct_draw(draw)?;
        layout.check_size(data.len() as u64)?;
        let bounds = Region { x: 0, y: 0, width: surface.width, height: surface.height };
        let Some(coverage) = Raster::ORIGIN.cover(&layout, bounds) else { return Ok(()) };
        let region = coverage.region();
        let (indexed, protected) = (self.context.color_index, self.context.pixels.protected_bits);
        let operations = self.operations().without_transfer();
        let to = if indexed { index_mode::INDICES } else { blit::pixel(true) };
        let conversion = operations.conversion(layout.pixel(), to, true, area(region));
        let (mut spare, mut indices) = (Vec::new(), vec![0; region.width as usize]);
        Ok(self.on_stage(Side::Drawn, "draw into a surface", |gl| {
            blit::blit(gl, true, region, |nth, row| {
                let source = coverage.row(data, nth, &mut spare);
                if indexed {
                    conversion.run(region.width, source, &mut indices);
                    index_mode::encode(&indices, protected, row);
                } else {
                    conversion.run(region.width, source, row);
                }
            });
        })?)
    }

    /// Writes nothing to `sink` after an error.
    pub(crate) fn rpc_read(&mut self, read: &Read, sink: &mut dyn Sink) -> Outcome {
        self.check_outside_begin_end()?;
        let valid = self.validate_read(read, Destination::Stored)?;
        check_limit(valid.layout.span(), self.host.options.max_transfer)?;
        self.check()?;
        sink.begin(extent(&valid.layout, [read.x, read.y], valid.region));
        valid.image(&self.operations()).send_stored(sink, true);
        Ok(())
    }

    pub(crate) fn rpc_capture(
        &mut self,
        plane: Plane,
        region: Option<Rectangle>,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        let limit = self.host.options.max_transfer;
        let operations = self.operations().without_transfer();
        if let Some(picture) = (plane == Plane::Color).then(|| self.offscreen_picture()).flatten() {
            return picture.and_then(|(size, pixels)| send_part(size, &pixels, region, limit, sink));
        }
        let (side, pixel) = match plane {
            Plane::Color => (Side::Presented, PixelFormat::RGBA8),
            Plane::Depth => (Side::Drawn, PixelFormat::of(Format::DepthComponent, Type::UnsignedShort)),
            Plane::ColorFloat => {
                self.settle_for_reading().map_err(Fault::into_failure)?;
                return self.capture_read_buffer(PixelFormat::RGBA32F, region, sink).map(drop);
            }
        };
        let surface = self.draw_surface().ok_or_else(|| refuse("the context has no default framebuffer"))?;
        if plane == Plane::Depth && surface.depth_bits == 0 {
            return Err(refuse("the framebuffer has no depth buffer"));
        }
        let framebuffer = Bound::window(surface, self.context.color_index);
        self.on_stage(side, "capture a frame", |gl| {
            let reader = Reader::new(gl, framebuffer, Profile::Compatibility, pixel);
            capture(reader, &operations, pixel, region, limit, sink)
        })?
    }

    /// Sends the colours of the read buffer, resolved, and gives its size.
    fn capture_read_buffer(
        &mut self,
        pixel: PixelFormat,
        region: Option<Rectangle>,
        sink: &mut dyn Sink,
    ) -> Result<[u32; 2], Failure> {
        let mut framebuffer = self.capture_source().map_err(|error| refuse(&error.to_string()))?;
        let [width, height] = framebuffer.color_image.size.map(u32::cast_signed);
        let multisampled = std::mem::take(&mut framebuffer.facts.multisampled_object);
        let resolved = multisampled.then(|| resolve::resolved(self.gl, &framebuffer, [0, 0, width, height]));
        self.check().map_err(|_| refuse("the multisampled framebuffer object cannot be resolved"))?;
        let (reader, operations) = (self.reader(framebuffer, pixel), self.operations().without_transfer());
        let size = reader.size();
        let captured = capture(reader, &operations, pixel, region, self.host.options.max_transfer, sink);
        drop(resolved);
        self.gl.check_own("capture a frame").and(captured).map(|()| size)
    }

    /// Runs `work` while a framebuffer object, which must exist, is bound for reading.
    fn reading_from<R>(&mut self, framebuffer: u32, work: impl FnOnce(&mut Self) -> R) -> R {
        let bound = self.context.model.framebuffer_name(gl::READ_FRAMEBUFFER);
        let _driver = borrowed::framebuffer(self.gl, gl::READ_FRAMEBUFFER, framebuffer);
        self.context.model.bind_framebuffer(gl::READ_FRAMEBUFFER, framebuffer);
        let result = work(self);
        self.context.model.bind_framebuffer(gl::READ_FRAMEBUFFER, bound);
        result
    }

    /// The size of a framebuffer object, if its read buffer holds colours that make a picture.
    pub(crate) fn picture_size(&mut self, framebuffer: u32) -> Option<[u32; 2]> {
        self.reading_from(framebuffer, |x| x.capture_source().ok()).map(|source| source.color_image.size)
    }

    /// Reads that picture.
    pub(crate) fn read_picture(&mut self, framebuffer: u32) -> Result<Picture, Failure> {
        self.check_outside_begin_end().map_err(|_| refuse(&PixelError::InsideBeginEnd.to_string()))?;
        let mut pixels = Vec::new();
        let size = self.reading_from(framebuffer, |x| x.capture_read_buffer(PixelFormat::RGBA8, None, &mut pixels))?;
        Ok((size, pixels))
    }

    fn capture_source(&self) -> Result<Bound, PixelError> {
        if self.inside_begin_end() {
            return Err(PixelError::InsideBeginEnd);
        }
        let framebuffer = self.read_framebuffer();
        let resolved = Framebuffer { multisampled_object: false, ..framebuffer.facts };
        let rules = Rules { profile: Profile::Compatibility, inside_begin_end: false, framebuffer: Some(resolved) };
        rules.read(0, 0, gl::RGBA, gl::FLOAT, &Packing::TIGHT).map(|_| framebuffer)
    }
}

/// Announces a rectangle of a frame, or all of it, and gives its corner and the layout of its tight rows.
fn begin_capture(
    [frame_width, frame_height]: [u32; 2],
    pixel: PixelFormat,
    rectangle: Option<Rectangle>,
    limit: u64,
    sink: &mut dyn Sink,
) -> Result<([i32; 2], Layout), Failure> {
    let whole = Rectangle { x: 0, y: 0, width: frame_width, height: frame_height };
    let Rectangle { x, y, width, height } = rectangle.unwrap_or(whole);
    let layout = Layout::new(pixel, width.cast_signed(), height.cast_signed(), &Packing::TIGHT).ok();
    let inside =
        |layout: &Layout| width > 0 && height > 0 && layout.clip(x, y, frame_width, frame_height) == layout.region();
    let layout = layout.filter(inside).ok_or_else(|| {
        Failure::Invalid(format!(
            "the region of {width}×{height} at ({x}, {y}) is empty or outside \
             the frame of {frame_width}×{frame_height}"
        ))
    })?;
    check_limit(layout.span(), limit)?;
    sink.begin(extent(&layout, [x, y], layout.region()));
    Ok(([x, y], layout))
}

/// Sends such a rectangle of RGBA rows in memory.
fn send_part(
    size: [u32; 2],
    pixels: &[u8],
    rectangle: Option<Rectangle>,
    limit: u64,
    sink: &mut dyn Sink,
) -> Result<(), Failure> {
    let ([x, y], layout) = begin_capture(size, PixelFormat::RGBA8, rectangle, limit, sink)?;
    let Region { width, height, .. } = layout.region();
    if width == size[0] {
        sink.write(&pixels[4 * width as usize * y as usize..][..layout.span()]);
    } else {
        let rows = pixels.chunks(4 * size[0] as usize).skip(y as usize).take(height as usize);
        rows.for_each(|row| sink.write(&row[4 * x as usize..][..4 * width as usize]));
    }
    Ok(())
}

/// Sends such a rectangle of a framebuffer.
fn capture(
    reader: Reader,
    operations: &Operations,
    pixel: PixelFormat,
    rectangle: Option<Rectangle>,
    limit: u64,
    sink: &mut dyn Sink,
) -> Result<(), Failure> {
    let (corner, layout) = begin_capture(reader.size(), pixel, rectangle, limit, sink)?;
    let region = layout.region();
    let rows = reader.rows(corner, region, operations.conversion(reader.pixel(), pixel, false, area(region)));
    Image { layout, volume: false, region, rows }.send_tight(sink, true);
    Ok(())
}

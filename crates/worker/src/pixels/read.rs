//! glReadPixels and glReadnPixels.

use telegl_commands::{Destination, gl};
use telegl_pixels::{Conversion, Layout, Packing, Pipeline, PixelFormat, Profile, Region};

use super::{
    delivery::Image,
    framebuffer::Bound,
    reader::{Converted, Reader, area},
    source::zeros,
    state::Operations,
};
use crate::{
    driver::Driver,
    executor::{Executor, Outcome},
    model::{Read, Sink, SurfaceSpec},
};

/// A read that has passed every rule.
pub(super) struct ValidRead {
    corner: [i32; 2],
    pub layout: Layout,
    /// The part of the image that lies inside the framebuffer.
    pub region: Region,
    reader: Reader,
    clamp: bool,
}

impl ValidRead {
    pub fn image<'a>(&self, operations: &'a Operations) -> Image<Converted<'a>> {
        let Self { corner, layout, region, reader, clamp } = *self;
        let conversion = operations.conversion(reader.pixel(), layout.pixel(), clamp, area(region));
        Image { layout, volume: false, region, rows: reader.rows(corner, region, conversion) }
    }
}

/// A piece of the read framebuffer as it is stored.
pub(super) struct Piece {
    /// Its place in the rectangle that was asked for.
    pub region: Region,
    pub layout: Layout,
    pub rows: Vec<u8>,
}

impl Executor<'_> {
    pub(crate) fn read_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
        pixels: Destination,
    ) -> Outcome {
        self.read_to(&Read { x, y, width, height, format, ty, buf_size: None }, pixels)
    }

    pub(crate) fn readn_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
        buf_size: i32,
        data: Destination,
    ) -> Outcome {
        self.read_to(&Read { x, y, width, height, format, ty, buf_size: Some(buf_size.into()) }, data)
    }

    fn read_to(&mut self, read: &Read, destination: Destination) -> Outcome {
        let (read, operations) = (self.validate_read(read, destination)?, self.operations());
        if let Destination::Offset(offset) = destination
            && read.region == read.layout.region()
            && !operations.transfer.alters(read.layout.pixel().format())
            && read.reader.try_into_pack_buffer(read.corner, &read.layout, offset)
        {
            return self.check();
        }
        self.deliver(read.image(&operations), destination)
    }

    pub(super) fn validate_read(&mut self, read: &Read, destination: Destination) -> Outcome<ValidRead> {
        let Read { x, y, width, height, format, ty, buf_size } = *read;
        let framebuffer = self.read_framebuffer();
        let layout = self.rules(&framebuffer).read(width, height, format, ty, &self.context.model.store.pack)?;
        self.check_destination(&layout, destination)?;
        if let Some(size) = buf_size.filter(|_| !matches!(destination, Destination::Offset(_))) {
            layout.check_size(size.try_into().unwrap_or(0))?;
        }
        let reader = self.reader(framebuffer, layout.pixel());
        let clamp = self.context.profile != Profile::Es && framebuffer.clamps(self.gl, gl::CLAMP_READ_COLOR);
        Ok(ValidRead { corner: [x, y], layout, region: reader.clip([x, y], &layout), reader, clamp })
    }

    pub(super) fn reader(&self, framebuffer: Bound, wanted: PixelFormat) -> Reader {
        Reader::new(self.gl, framebuffer, self.context.profile, wanted)
    }

    /// What the framebuffer has of a valid rectangle, which is the source of a copy.
    pub(super) fn read_piece(&mut self, framebuffer: Bound, [x, y]: [i32; 2], rectangle: &Layout) -> Outcome<Piece> {
        let reader = self.reader(framebuffer, rectangle.pixel());
        let region = reader.clip([x, y], rectangle);
        let layout = Layout::new(reader.pixel(), region.width as i32, region.height as i32, &Packing::TIGHT)?;
        let mut rows = zeros(layout.tight_size())?;
        reader.fetch(
            [x.saturating_add_unsigned(region.x), y.saturating_add_unsigned(region.y)],
            region.width,
            &mut rows,
        );
        Ok(Piece { region, layout, rows })
    }
}

/// Writes the colours of the current context's default framebuffer as tight rows.
pub(crate) fn send_window(gl: &'static Driver, window: SurfaceSpec, pixel: PixelFormat, sink: &mut dyn Sink) {
    let layout = Layout::new(pixel, window.width as i32, window.height as i32, &Packing::TIGHT);
    let layout = layout.expect("a surface fits in memory");
    let (reader, region) =
        (Reader::new(gl, Bound::window(window, false), Profile::Compatibility, pixel), layout.region());
    let rows = reader.rows([0, 0], region, Conversion::new(reader.pixel(), pixel, Pipeline::PLAIN, area(region)));
    Image { layout, volume: false, region, rows }.send_tight(sink, false);
}

//! Taking the rows that a command produces to a reply or to a pack buffer.

use telegl_commands::{Destination, Placement, gl};
use telegl_pixels::{Layout, Region};
use telegl_state::BufferTarget;

use super::rows_in;
use crate::{
    executor::{Executor, Fault, Outcome},
    model::{CHUNK, Sink},
};

/// Produces the tight rows of an image as they are wanted, so that each stripe is sent while the next is made.
pub(super) trait Rows {
    /// Overwrites `target`, which is whole rows from row `first` on.
    fn fill(&mut self, first: usize, row_size: usize, target: &mut [u8]);
}

impl Rows for &[u8] {
    fn fill(&mut self, first: usize, row_size: usize, target: &mut [u8]) {
        target.copy_from_slice(&self[first * row_size..][..target.len()]);
    }
}

/// An image on its way out.
pub(super) struct Image<R> {
    /// Its place under the pack state.
    pub layout: Layout,
    pub volume: bool,
    /// The part of it that `rows` gives.
    pub region: Region,
    pub rows: R,
}

impl<'a> Image<&'a [u8]> {
    pub fn whole(layout: Layout, volume: bool, rows: &'a [u8]) -> Self {
        Self { layout, volume, region: layout.region(), rows }
    }
}

impl<R: Rows> Image<R> {
    fn row_size(&self) -> usize {
        self.layout.pixel().row_size(self.region.width) as usize
    }

    fn row_count(&self) -> usize {
        if self.region.is_empty() { 0 } else { self.region.height as usize * self.layout.depth() as usize }
    }

    /// The first row and the size of each stripe.
    fn stripes(&self) -> impl Iterator<Item = (usize, usize)> + use<R> {
        let (row_size, count) = (self.row_size(), self.row_count());
        let step = rows_in(CHUNK, row_size, count);
        (0..count).step_by(step).map(move |first| (first, step.min(count - first) * row_size))
    }

    /// Writes the region's tight rows.
    pub fn send_tight(mut self, sink: &mut dyn Sink, cancellable: bool) {
        let (row_size, mut long_row) = (self.row_size(), Vec::new());
        for (first, size) in self.stripes() {
            if cancellable && sink.cancelled() {
                return;
            } else if size <= CHUNK {
                self.rows.fill(first, row_size, sink.reserve(size));
            } else {
                long_row.resize(size, 0);
                self.rows.fill(first, row_size, &mut long_row);
                sink.write(&long_row);
            }
        }
    }

    /// Writes what GL leaves in a zeroed buffer.
    pub fn send_stored(mut self, sink: &mut dyn Sink, cancellable: bool) {
        let (layout, region, row_size) = (self.layout, self.region, self.row_size());
        if layout.is_tight() && region == layout.region() {
            return self.send_tight(sink, cancellable);
        }
        let (mut window, mut stripe) = (Window::default(), Vec::new());
        for (first, size) in self.stripes() {
            if cancellable && sink.cancelled() {
                return;
            }
            stripe.resize(size, 0);
            self.rows.fill(first, row_size, &mut stripe);
            for (nth, tight) in (first..).zip(stripe.chunks_exact(row_size)) {
                let (image, row) = (nth / region.height as usize, nth % region.height as usize);
                let offset_of = |image, row| layout.row_offset(image * layout.height() as usize + row);
                let offset = offset_of(image, region.y as usize + row);
                // Rows and images overlap if their strides are short, so the next image may start before this row.
                let next_image = if image + 1 < layout.depth() as usize { offset_of(image + 1, 0) } else { offset };
                window.send_up_to(offset.min(next_image), sink);
                let row = layout.one_row();
                let mut scatter = row.scatter(Region { y: 0, height: 1, ..region }).expect("a part of the row");
                scatter.write(window.reach(offset, row.span()), tight);
            }
        }
        window.send_up_to(layout.span(), sink);
    }

    /// Writes the region into memory that has the layout's span.
    fn scatter(mut self, memory: &mut [u8]) {
        let (row_size, mut stripe) = (self.row_size(), Vec::new());
        if self.layout.is_tight() && self.region == self.layout.region() {
            return self.rows.fill(0, row_size, memory);
        }
        let mut scatter = self.layout.scatter(self.region).expect("a part of the image");
        for (first, size) in self.stripes() {
            stripe.resize(size, 0);
            self.rows.fill(first, row_size, &mut stripe);
            scatter.write(memory, &stripe);
        }
    }
}

/// The bytes of a zeroed buffer that have been written and not yet sent.
#[derive(Default)]
struct Window {
    start: usize,
    bytes: Vec<u8>,
}

impl Window {
    fn reach(&mut self, offset: usize, size: usize) -> &mut [u8] {
        let at = offset - self.start;
        self.bytes.resize(self.bytes.len().max(at + size), 0);
        &mut self.bytes[at..]
    }

    fn send_up_to(&mut self, end: usize, sink: &mut dyn Sink) {
        let held = self.bytes.len().min(end - self.start);
        sink.write(&self.bytes[..held]);
        self.bytes.drain(..held);
        for at in (self.start + held..end).step_by(CHUNK) {
            sink.reserve(CHUNK.min(end - at)).fill(0);
        }
        self.start = end;
    }
}

impl Executor<'_> {
    /// Checks a destination against the pack buffer's binding.
    pub(super) fn check_destination(&mut self, layout: &Layout, destination: Destination) -> Outcome {
        match destination {
            Destination::Offset(offset) => self.check_offset(BufferTarget::PixelPack, layout, offset),
            _ if self.context.model.buffer(BufferTarget::PixelPack).is_none() => Ok(()),
            _ => Err(Fault::operation("a pixel pack buffer is bound, so the destination must be an offset into it")),
        }
    }

    /// Takes an image to a destination that has been checked.
    pub(super) fn deliver(&mut self, image: Image<impl Rows>, destination: Destination) -> Outcome {
        let span = image.layout.span();
        match destination {
            Destination::Tight => {
                let placement = Placement::of(&image.layout, image.volume, image.region);
                let size = image.row_size() * image.row_count();
                self.reply.check_size(size)?;
                if let Some(sink) = self.reply.stream(size_of::<Placement>() + size) {
                    sink.write(bytemuck::bytes_of(&placement));
                    image.send_tight(sink, false);
                }
            }
            Destination::Stored => {
                self.reply.check_size(span)?;
                if let Some(sink) = self.reply.stream(span) {
                    image.send_stored(sink, false);
                }
            }
            Destination::Offset(_) if image.row_count() == 0 => {}
            Destination::Offset(offset) => {
                let (target, access) = (gl::PIXEL_PACK_BUFFER, gl::MAP_READ_BIT | gl::MAP_WRITE_BIT);
                // SAFETY: a mapping that is not null has the bytes that were asked for, until it is unmapped.
                unsafe {
                    let memory = self.gl.map_buffer_range(target, offset as isize, span as isize, access);
                    if memory.is_null() {
                        self.check()?;
                        return Err(Fault::new(gl::OUT_OF_MEMORY, "the driver cannot map the pixel pack buffer"));
                    }
                    image.scatter(std::slice::from_raw_parts_mut(memory.cast(), span));
                    self.gl.unmap_buffer(target);
                }
            }
        }
        self.check()
    }
}

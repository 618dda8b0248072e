//! Images. The client keeps the pixel-store state, so only tight rows travel, in either direction.

use std::borrow::Cow;

use telegl_commands::{Destination, Op, Shape, Source, encode, gl::*};
use telegl_pixels::{PixelError, PixelStore};
use telegl_state::BufferTarget;

use super::Encoder;
use crate::gl::{
    Input, Output,
    pending::{read_placement, read_rows},
    wire::Wire,
};

/// The most bytes of a pixel map.
const MAP_SIZE: u64 = 4 << 16;

/// An image that is ready to be sent.
pub(super) enum Unpacked<'m> {
    Rows(Cow<'m, [u8]>),
    Other(Source<'m>),
}

impl Unpacked<'_> {
    pub fn source(&self) -> Source<'_> {
        match self {
            Self::Rows(rows) => Source::Tight(rows),
            Self::Other(source) => *source,
        }
    }
}

impl Output<'_> {
    /// The memory for a result of `len` bytes. `Err` with the bytes that there are, if those are too few.
    ///
    /// # Safety
    ///
    /// If it is a pointer, GL's rules let the command write `capacity` bytes there.
    unsafe fn memory(&mut self, len: usize, capacity: usize) -> Result<Option<&mut [u8]>, usize> {
        match self {
            Self::Bytes(bytes) if bytes.len() < len => Err(bytes.len()),
            Self::Bytes(bytes) => Ok(Some(&mut bytes[..len])),
            Self::Pointer(_) if capacity < len => Err(capacity),
            // SAFETY: it is within the capacity.
            Self::Pointer(pointer) => Ok(unsafe { pointer.bytes_mut(len) }),
            Self::Offset(_) => Ok(None),
        }
    }
}

impl Encoder<'_> {
    fn pixel_store(
        &mut self,
        op: Op,
        set: impl FnOnce(&mut PixelStore) -> Result<(), PixelError>,
        encode: impl FnOnce(&mut Wire),
    ) {
        let mut store = self.state.model.store;
        if let (Err(error), true) = (set(&mut store), self.allows(op)) {
            self.raise(error.code(), format!("{}: {error}", op.name()));
        } else if self.send_confirmed(op, true, encode) {
            self.state.model.store = store;
        }
    }

    pub fn pixel_storei(&mut self, pname: u32, param: i32) {
        let profile = self.state.profile;
        self.pixel_store(
            Op::PixelStorei,
            |store| store.set(profile, pname, param),
            |out| encode::pixel_storei(out, pname, param),
        );
    }

    pub fn pixel_storef(&mut self, pname: u32, param: f32) {
        let profile = self.state.profile;
        let set = |store: &mut PixelStore| store.set_float(profile, pname, param);
        self.pixel_store(Op::PixelStoref, set, |out| encode::pixel_storef(out, pname, param));
    }

    /// What to send for an image. Where the arguments are wrong that is no data, so that the server finds the error in
    /// its proper order. `None` if the image is too large to send.
    pub(super) fn unpack<'m>(&mut self, shape: Shape, input: Input<'m>) -> Option<Unpacked<'m>> {
        let layout = shape.layout(self.state.profile, &self.state.model.store.unpack).ok();
        let memory = match input {
            Input::Null => return Some(Unpacked::Other(Source::Null)),
            Input::Offset(offset) => return Some(Unpacked::Other(Source::Offset(offset))),
            Input::Pointer(pointer) if self.has_buffer(BufferTarget::PixelUnpack) => {
                return Some(Unpacked::Other(Source::Offset(pointer.value() as u64)));
            }
            Input::Pointer(pointer) if pointer.is_null() => return Some(Unpacked::Other(Source::Null)),
            Input::Pointer(_) if layout.is_some_and(|layout| !self.can_send(layout.tight_size())) => return None,
            // SAFETY: the command's arguments and the unpack state give this span.
            Input::Pointer(pointer) => layout.and_then(|it| unsafe { pointer.bytes(it.span()) }).unwrap_or_default(),
            Input::Bytes(bytes) => bytes,
        };
        match layout {
            Some(layout) if memory.len() >= layout.span() => {
                self.can_send(layout.tight_size()).then(|| layout.gather(memory).ok().map(Unpacked::Rows))?
            }
            Some(_) => self.can_send(memory.len()).then_some(Unpacked::Other(Source::Stored(memory))),
            None => Some(Unpacked::Rows(Cow::Borrowed(&[]))),
        }
    }

    /// The offset that a result goes to, if it goes to the pack buffer.
    fn pack_offset(&mut self, output: &Output) -> Option<Destination> {
        match *output {
            Output::Offset(offset) => Some(Destination::Offset(offset)),
            Output::Pointer(pointer) if self.has_buffer(BufferTarget::PixelPack) => {
                Some(Destination::Offset(pointer.value() as u64))
            }
            _ => None,
        }
    }

    fn refuse_short(&mut self, shortage: Option<(usize, usize)>) {
        if let Some((needed, given)) = shortage {
            let name = self.wire.asked.name();
            self.raise(
                INVALID_OPERATION,
                format!("{name}: the result needs {needed} bytes, but the buffer has {given}"),
            );
        }
    }

    /// Runs a command whose result is at most `limit` bare bytes, of which a pointer takes `capacity`.
    pub(super) fn receive_bytes(
        &mut self,
        mut output: Output,
        limit: u64,
        capacity: usize,
        encode: impl FnOnce(&mut Wire),
    ) {
        let mut shortage = None;
        self.ask_reading(encode, |wire, len| {
            if len > limit {
                return wire.refuse("a result is longer than its command allows");
            }
            // SAFETY: the capacity is from the arguments, or from sizes that the caller gave.
            match unsafe { output.memory(len as usize, capacity) }
                .map_err(|given| shortage = Some((len as usize, given)))
            {
                Ok(Some(memory)) => wire.read_into(memory),
                _ => wire.read(len, |_| ()),
            }
        });
        self.refuse_short(shortage);
    }

    fn pack_bytes(
        &mut self,
        op: Op,
        output: Output,
        limit: u64,
        capacity: impl FnOnce(&mut Self) -> usize,
        encode: impl FnOnce(&mut Wire, Destination),
    ) {
        match self.pack_offset(&output) {
            Some(offset) => self.send(op, false, |out| encode(out, offset)),
            None => {
                let capacity = if let Output::Pointer(_) = output { capacity(self) } else { 0 };
                self.receive_bytes(output, limit, capacity, |out| encode(out, Destination::Tight));
            }
        }
    }

    /// Runs a command whose result is an image, of this `size` if the arguments say. Rows go to their places as they come.
    /// A pointer takes at most `capacity` bytes.
    fn pack_image(
        &mut self,
        op: Op,
        size: Option<(i32, i32)>,
        (format, ty): (u32, u32),
        mut output: Output,
        capacity: impl FnOnce(&mut Self) -> usize,
        encode: impl FnOnce(&mut Wire, Destination),
    ) {
        if let Some(offset) = self.pack_offset(&output) {
            return self.send(op, false, |out| encode(out, offset));
        }
        let capacity = if let Output::Pointer(_) = output { capacity(self) } else { 0 };
        let (profile, packing, mut shortage) = (self.state.profile, self.state.model.store.pack, None);
        let read = |wire: &mut Wire, len| {
            let (layout, placement) = read_placement(wire, len, profile, &packing, format, ty)?;
            if size
                .is_some_and(|(width, height)| placement.shape(format, ty) != Shape::image(width, height, format, ty))
            {
                return wire.refuse("an image is not of the size that was asked for");
            }
            // SAFETY: the size is the one that was asked for, or the capacity is from sizes that the caller gave.
            let memory = unsafe { output.memory(layout.span(), capacity) };
            let memory = memory.map_err(|given| shortage = Some((layout.span(), given)));
            read_rows(wire, len, &layout, placement, memory.ok().flatten())
        };
        self.ask_reading(|out| encode(out, Destination::Tight), read);
        self.refuse_short(shortage);
    }

    #[allow(clippy::too_many_arguments)]
    pub fn read_pixels(&mut self, x: i32, y: i32, width: i32, height: i32, format: u32, ty: u32, pixels: Output) {
        let encode = |out: &mut _, to| encode::read_pixels(out, x, y, width, height, format, ty, to);
        self.pack_image(Op::ReadPixels, Some((width, height)), (format, ty), pixels, |_| usize::MAX, encode);
    }

    #[allow(clippy::too_many_arguments)]
    pub fn readn_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
        size: i32,
        pixels: Output,
    ) {
        let encode = |out: &mut _, to| encode::readn_pixels(out, x, y, width, height, format, ty, size, to);
        self.pack_image(Op::ReadnPixels, Some((width, height)), (format, ty), pixels, |_| size.max(0) as usize, encode);
    }

    pub fn get_tex_image(&mut self, target: u32, level: i32, format: u32, ty: u32, pixels: Output) {
        let encode = |out: &mut _, to| encode::get_tex_image(out, target, level, format, ty, to);
        let capacity = |encoder: &mut Self| encoder.texture_capacity(target, level, format, ty);
        self.pack_image(Op::GetTexImage, None, (format, ty), pixels, capacity, encode);
    }

    pub fn get_polygon_stipple(&mut self, mask: Output) {
        self.pack_image(
            Op::GetPolygonStipple,
            Some((32, 32)),
            (COLOR_INDEX, BITMAP),
            mask,
            |_| usize::MAX,
            encode::get_polygon_stipple,
        );
    }

    pub fn get_compressed_tex_image(&mut self, target: u32, level: i32, blocks: Output) {
        let encode = |out: &mut _, to| encode::get_compressed_tex_image(out, target, level, to);
        let capacity = |encoder: &mut Self| encoder.compressed_capacity(target, level);
        self.pack_bytes(Op::GetCompressedTexImage, blocks, self.state.max_transfer, capacity, encode);
    }

    pub fn get_pixel_mapfv(&mut self, map: u32, values: Output) {
        let capacity = |encoder: &mut Self| encoder.map_capacity(map) * size_of::<f32>();
        self.pack_bytes(Op::GetPixelMapfv, values, MAP_SIZE, capacity, |out, to| encode::get_pixel_mapfv(out, map, to));
    }

    pub fn get_pixel_mapuiv(&mut self, map: u32, values: Output) {
        let capacity = |encoder: &mut Self| encoder.map_capacity(map) * size_of::<u32>();
        self.pack_bytes(Op::GetPixelMapuiv, values, MAP_SIZE, capacity, |out, to| {
            encode::get_pixel_mapuiv(out, map, to)
        });
    }

    pub fn get_pixel_mapusv(&mut self, map: u32, values: Output) {
        let capacity = |encoder: &mut Self| encoder.map_capacity(map) * size_of::<u16>();
        self.pack_bytes(Op::GetPixelMapusv, values, MAP_SIZE, capacity, |out, to| {
            encode::get_pixel_mapusv(out, map, to)
        });
    }
}

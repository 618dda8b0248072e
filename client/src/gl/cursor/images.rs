//! Images. The client keeps the pixel-store state, so only tight rows travel, in either direction.

use std::borrow::Cow;

use telegl_commands::{Destination, Op, Shape, Source, encode, gl::*};
use telegl_pixels::{PixelError, PixelStore};

use super::Cursor;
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
    /// The memory for a result of `len` bytes. `Err` with the room that there is, if that is too little.
    fn memory(&mut self, len: usize) -> Result<Option<&mut [u8]>, usize> {
        match self {
            Self::Bytes(bytes) if bytes.len() < len => Err(bytes.len()),
            Self::Bytes(bytes) => Ok(Some(&mut bytes[..len])),
            Self::Pointer(pointer) => Ok(pointer.bytes_mut(len)),
            Self::Offset(_) => Ok(None),
        }
    }
}

impl Cursor<'_> {
    fn pixel_store(
        &mut self,
        op: Op,
        set: impl FnOnce(&mut PixelStore) -> Result<(), PixelError>,
        encode: impl FnOnce(&mut Wire),
    ) {
        let mut store = self.state.store;
        if let (Err(error), true) = (set(&mut store), self.allows(op)) {
            self.raise(error.code(), format!("{}: {error}", op.name()));
        } else if self.tracked(op, true, encode) {
            self.state.store = store;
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
        let layout = shape.layout(self.state.profile, &self.state.store.unpack).ok();
        let memory = match input {
            Input::Null => return Some(Unpacked::Other(Source::Null)),
            Input::Offset(offset) => return Some(Unpacked::Other(Source::Offset(offset))),
            Input::Pointer(pointer) if self.bound(PIXEL_UNPACK_BUFFER) != 0 => {
                return Some(Unpacked::Other(Source::Offset(pointer.value() as u64)));
            }
            Input::Pointer(pointer) if pointer.is_null() => return Some(Unpacked::Other(Source::Null)),
            Input::Pointer(pointer) => layout.and_then(|layout| pointer.bytes(layout.span())).unwrap_or_default(),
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
            Output::Pointer(pointer) if self.bound(PIXEL_PACK_BUFFER) != 0 => {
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

    /// Runs a command whose result is at most `limit` bare bytes.
    pub(super) fn receive_bytes(&mut self, mut output: Output, limit: u64, encode: impl FnOnce(&mut Wire)) {
        let mut shortage = None;
        self.ask_reading(encode, |wire, len| {
            if len > limit {
                return wire.refuse("a result is longer than its command allows");
            }
            match output.memory(len as usize).map_err(|given| shortage = Some((len as usize, given))) {
                Ok(Some(memory)) => wire.read_into(memory),
                _ => wire.read(len, |_| ()),
            }
        });
        self.refuse_short(shortage);
    }

    fn pack_bytes(&mut self, op: Op, output: Output, limit: u64, encode: impl FnOnce(&mut Wire, Destination)) {
        match self.pack_offset(&output) {
            Some(offset) => self.send(op, false, |out| encode(out, offset)),
            None => self.receive_bytes(output, limit, |out| encode(out, Destination::Tight)),
        }
    }

    /// Runs a command whose result is an image, of this `size` if the arguments say. Rows go to their places as they come.
    fn pack_image(
        &mut self,
        op: Op,
        size: Option<(i32, i32)>,
        (format, ty): (u32, u32),
        mut output: Output,
        encode: impl FnOnce(&mut Wire, Destination),
    ) {
        if let Some(offset) = self.pack_offset(&output) {
            return self.send(op, false, |out| encode(out, offset));
        }
        let (profile, packing, mut shortage) = (self.state.profile, self.state.store.pack, None);
        let read = |wire: &mut Wire, len| {
            let (layout, placement) = read_placement(wire, len, profile, &packing, format, ty)?;
            if size
                .is_some_and(|(width, height)| placement.shape(format, ty) != Shape::image(width, height, format, ty))
            {
                return wire.refuse("an image is not of the size that was asked for");
            }
            let memory = output.memory(layout.span()).map_err(|given| shortage = Some((layout.span(), given)));
            read_rows(wire, len, &layout, placement, memory.ok().flatten())
        };
        self.ask_reading(|out| encode(out, Destination::Tight), read);
        self.refuse_short(shortage);
    }

    #[allow(clippy::too_many_arguments)]
    pub fn read_pixels(&mut self, x: i32, y: i32, width: i32, height: i32, format: u32, ty: u32, pixels: Output) {
        let encode = |out: &mut _, to| encode::read_pixels(out, x, y, width, height, format, ty, to);
        self.pack_image(Op::ReadPixels, Some((width, height)), (format, ty), pixels, encode);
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
        self.pack_image(Op::ReadnPixels, Some((width, height)), (format, ty), pixels, encode);
    }

    pub fn get_tex_image(&mut self, target: u32, level: i32, format: u32, ty: u32, pixels: Output) {
        let encode = |out: &mut _, to| encode::get_tex_image(out, target, level, format, ty, to);
        self.pack_image(Op::GetTexImage, None, (format, ty), pixels, encode);
    }

    pub fn get_polygon_stipple(&mut self, mask: Output) {
        self.pack_image(
            Op::GetPolygonStipple,
            Some((32, 32)),
            (COLOR_INDEX, BITMAP),
            mask,
            encode::get_polygon_stipple,
        );
    }

    pub fn get_compressed_tex_image(&mut self, target: u32, level: i32, blocks: Output) {
        let encode = |out: &mut _, to| encode::get_compressed_tex_image(out, target, level, to);
        self.pack_bytes(Op::GetCompressedTexImage, blocks, self.state.max_transfer, encode);
    }

    pub fn get_pixel_mapfv(&mut self, map: u32, values: Output) {
        self.pack_bytes(Op::GetPixelMapfv, values, MAP_SIZE, |out, to| encode::get_pixel_mapfv(out, map, to));
    }

    pub fn get_pixel_mapuiv(&mut self, map: u32, values: Output) {
        self.pack_bytes(Op::GetPixelMapuiv, values, MAP_SIZE, |out, to| encode::get_pixel_mapuiv(out, map, to));
    }

    pub fn get_pixel_mapusv(&mut self, map: u32, values: Output) {
        self.pack_bytes(Op::GetPixelMapusv, values, MAP_SIZE, |out, to| encode::get_pixel_mapusv(out, map, to));
    }
}

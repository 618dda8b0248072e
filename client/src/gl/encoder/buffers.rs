//! Buffer objects: which are bound, their contents, and the client's copies of mapped ranges.

use telegl_commands::{Destination, Op, Source, Space, encode, gl::*};
use telegl_pixels::Profile;
use telegl_state::{Buffer, BufferTarget, Mapping, Object};

use super::Encoder;
use crate::gl::{Input, Output, memory::Shadow, wire::Wire};

pub(super) struct MappedRange {
    shadow: Shadow,
    mapping: Mapping,
}

fn bit(target: BufferTarget) -> u32 {
    1 << target as u32
}

impl Encoder<'_> {
    /// Whether a buffer is bound to a target that turns pointers into offsets. The model always has those right.
    #[inline]
    pub(super) fn has_buffer(&self, target: BufferTarget) -> bool {
        self.state.model.buffer(target).is_some()
    }

    fn has_target(&self, target: BufferTarget) -> bool {
        target.is_universal() || self.state.profile != Profile::Es
    }

    /// The name that is bound to a target, if that is known without asking.
    pub(super) fn known_buffer(&self, target: BufferTarget) -> Option<u32> {
        let is_known = self.has_target(target) && self.state.unsure_targets & bit(target) == 0;
        is_known.then(|| self.state.model.buffer_name(target))
    }

    fn note_binding(&mut self, target: BufferTarget, buffer: u32) {
        self.state.model.bind_buffer(target, self.group.objects.buffers.object(buffer));
        self.state.unsure_targets &= !bit(target);
    }

    /// The name that is bound to a command's `target`, which may take a round trip. `None` if that is an error.
    fn bound_buffer(&mut self, target: u32) -> Option<u32> {
        let target = BufferTarget::from_gl(target).filter(|&target| self.has_target(target))?;
        self.known_buffer(target).or_else(|| {
            self.integer(target.query()).map(i32::cast_unsigned).inspect(|&buffer| self.note_binding(target, buffer))
        })
    }

    pub fn bind_buffer(&mut self, target: u32, buffer: u32) {
        self.claim(Space::Buffer, buffer);
        let encode = |out: &mut _| encode::bind_buffer(out, target, buffer);
        let Some(target) = BufferTarget::from_gl(target).filter(|&target| self.has_target(target)) else {
            return self.send(Op::BindBuffer, false, encode);
        };
        let exists = buffer == 0 || self.pool(Space::Buffer).contains(buffer);
        if self.send_confirmed(Op::BindBuffer, exists, encode) {
            self.note_binding(target, buffer);
        }
    }

    /// The driver's limits decide whether it succeeds, and so binds the target too.
    fn bind_indexed(&mut self, op: Op, target: u32, buffer: u32, encode: impl FnOnce(&mut Wire)) {
        self.claim(Space::Buffer, buffer);
        if let Some(target @ (BufferTarget::Uniform | BufferTarget::TransformFeedback)) = BufferTarget::from_gl(target)
            && self.known_buffer(target) != Some(buffer)
        {
            self.state.unsure_targets |= bit(target);
        }
        self.send(op, false, encode);
    }

    pub fn bind_buffer_base(&mut self, target: u32, index: u32, buffer: u32) {
        self.bind_indexed(Op::BindBufferBase, target, buffer, |out| {
            encode::bind_buffer_base(out, target, index, buffer)
        });
    }

    pub fn bind_buffer_range(&mut self, target: u32, index: u32, buffer: u32, offset: i64, size: i64) {
        let encode = |out: &mut _| encode::bind_buffer_range(out, target, index, buffer, offset, size);
        self.bind_indexed(Op::BindBufferRange, target, buffer, encode);
    }

    pub fn bind_buffer_offset_ext(&mut self, target: u32, index: u32, buffer: u32, offset: i64) {
        let encode = |out: &mut _| encode::bind_buffer_offset_ext(out, target, index, buffer, offset);
        self.bind_indexed(Op::BindBufferOffsetEXT, target, buffer, encode);
    }

    pub fn delete_buffers(&mut self, count: i32, buffers: &[u32]) {
        if !self.send_confirmed(Op::DeleteBuffers, count >= 0, |out| encode::delete_buffers(out, count, buffers)) {
            return;
        }
        for &buffer in buffers {
            self.state.model.delete(&mut self.group.objects, Space::Buffer, buffer);
            self.group.mappings.remove(&buffer);
        }
        self.release(Space::Buffer, buffers);
    }

    pub fn bind_vertex_array(&mut self, array: u32) {
        let exists = array == 0 || self.pool(Space::VertexArray).contains(array);
        if self.send_confirmed(Op::BindVertexArray, exists, |out| encode::bind_vertex_array(out, array)) {
            self.state.model.bind_vertex_array(array);
        }
    }

    pub fn delete_vertex_arrays(&mut self, count: i32, arrays: &[u32]) {
        if self
            .send_confirmed(Op::DeleteVertexArrays, count >= 0, |out| encode::delete_vertex_arrays(out, count, arrays))
        {
            arrays.iter().for_each(|&name| self.state.model.delete(&mut self.group.objects, Space::VertexArray, name));
            self.release(Space::VertexArray, arrays);
        }
    }

    /// The source for `size` bytes that no binding turns into an offset. `None` if they are too many to send.
    pub(super) fn plain_bytes<'m>(&mut self, input: Input<'m>, size: usize) -> Option<Source<'m>> {
        let bytes = match input {
            Input::Null => return Some(Source::Null),
            Input::Pointer(pointer) if pointer.is_null() => return Some(Source::Null),
            Input::Offset(offset) => return Some(Source::Offset(offset)),
            Input::Bytes(bytes) => &bytes[..size.min(bytes.len())],
            Input::Pointer(_) if !self.can_send(size) => return None,
            // SAFETY: the command's arguments give this size.
            Input::Pointer(pointer) => unsafe { pointer.bytes(size) }.unwrap_or_default(),
        };
        self.can_send(bytes.len()).then_some(Source::Tight(bytes))
    }

    pub(super) fn can_send(&mut self, size: usize) -> bool {
        let limit = self.state.max_transfer;
        if size as u64 > limit {
            self.raise(OUT_OF_MEMORY, format!("{size} bytes are past the server's limit of {limit} (--max-transfer)"));
        }
        size as u64 <= limit
    }

    /// The buffer that a command's `target` is known to name.
    fn known_object(&self, target: u32) -> Option<&Object<Buffer<()>>> {
        self.state.model.buffer(BufferTarget::from_gl(target).filter(|&target| self.known_buffer(target).is_some())?)
    }

    /// The size that the caller has last given to the buffer at `target`, or a larger one that it was told since.
    fn expected_size(&self, target: u32) -> Option<i64> {
        Some(self.known_object(target)?.lock().size as i64).filter(|&size| size > 0)
    }

    fn expect_size(&mut self, target: u32, size: i64) {
        if let (Some(buffer), Ok(size)) = (self.known_object(target), u32::try_from(size)) {
            buffer.lock().size = size.into();
        }
    }

    /// Notes an answer to `GL_BUFFER_SIZE`.
    pub(in crate::gl) fn note_reported_buffer(&mut self, target: u32, size: i64) {
        self.expect_size(target, size.max(self.expected_size(target).unwrap_or(0)));
    }

    /// Whether a range lies outside its buffer, so that GL reads no data for it. It waits only if that seems so.
    fn is_outside_buffer(&mut self, target: u32, offset: i64, size: i64) -> bool {
        let end = offset.saturating_add(size);
        if offset < 0 || self.expected_size(target).is_none_or(|expected| end <= expected) {
            return offset < 0;
        }
        let actual = self.get_buffer_parameteri_64v(target, BUFFER_SIZE).and_then(|it| it.first().copied());
        actual.inspect(|&actual| self.note_reported_buffer(target, actual)).is_none_or(|actual| end > actual)
    }

    pub fn buffer_data(&mut self, target: u32, size: i64, data: Input, usage: u32) {
        let Some(data) = self.plain_bytes(data, size.max(0) as usize) else { return };
        self.expect_size(target, size);
        let encode = |out: &mut _| encode::buffer_data(out, target, size, data, usage);
        // New storage ends a mapping.
        let Some(buffer) = self.mapped(target) else { return self.send(Op::BufferData, false, encode) };
        if self.ask(encode).is_some() {
            self.group.mappings.remove(&buffer);
        }
    }

    pub fn buffer_sub_data(&mut self, target: u32, offset: i64, size: i64, data: Input) {
        // With no data, the server still checks the range.
        let is_refused = matches!(data, Input::Pointer(_)) && self.is_outside_buffer(target, offset, size);
        if let Some(data) = self.plain_bytes(data.unless(is_refused), size.max(0) as usize) {
            self.send(Op::BufferSubData, false, |out| encode::buffer_sub_data(out, target, offset, size, data));
        }
    }

    pub fn get_buffer_sub_data(&mut self, target: u32, offset: i64, size: i64, data: Output) {
        let encode = |out: &mut _, to| encode::get_buffer_sub_data(out, target, offset, size, to);
        match data {
            Output::Offset(offset) => {
                self.send(Op::GetBufferSubData, false, |out| encode(out, Destination::Offset(offset)))
            }
            _ => self
                .receive_bytes(data, size.max(0) as u64, size.max(0) as usize, |out| encode(out, Destination::Tight)),
        }
    }

    /// The buffer that is bound to `target`, if it is mapped.
    fn mapped(&mut self, target: u32) -> Option<u32> {
        let buffer = (!self.group.mappings.is_empty()).then(|| self.bound_buffer(target))?;
        buffer.filter(|buffer| self.group.mappings.contains_key(buffer))
    }

    /// The client's copy of the mapping of the buffer that is bound to `target`.
    pub fn mapped_bytes(&mut self, target: u32) -> Option<&mut [u8]> {
        let buffer = self.mapped(target)?;
        self.group.mappings.get_mut(&buffer).map(|range| range.shadow.bytes())
    }

    fn map(&mut self, target: u32, mapping: Mapping, encode: impl FnOnce(&mut Wire)) -> Option<(*mut u8, usize)> {
        // glMapBuffer has no length, and its caller uses the whole buffer, however little of it the server sends.
        let capacity = if mapping.length == 0 { self.expected_size(target).unwrap_or(0) as usize } else { 0 };
        let mut shadow = None;
        let read = |wire: &mut Wire, len: u64| {
            shadow = Shadow::new(mapping.offset as usize, len.max(mapping.length) as usize, capacity);
            match &mut shadow {
                Some(shadow) => wire.read_into(&mut shadow.bytes()[..len as usize]),
                None => wire.read(len, |_| ()),
            }
        };
        self.ask_reading(encode, read).then_some(())?;
        let Some(mut shadow) = shadow else {
            encode::unmap_buffer(self.wire, target);
            self.raise(OUT_OF_MEMORY, "glMapBuffer: there is no memory for a copy of the range");
            return None;
        };
        let (buffer, mapped) = (self.bound_buffer(target)?, (shadow.pointer(), shadow.bytes().len()));
        self.group
            .mappings
            .insert(buffer, MappedRange { shadow, mapping: Mapping { length: mapped.1 as u64, ..mapping } });
        Some(mapped)
    }

    pub fn map_buffer(&mut self, target: u32, access: u32) -> Option<(*mut u8, usize)> {
        self.map(target, Mapping::whole(0, access), |out| encode::map_buffer(out, target, access))
    }

    pub fn map_buffer_range(&mut self, target: u32, offset: i64, length: i64, access: u32) -> Option<(*mut u8, usize)> {
        let mapping = Mapping { offset: offset as u64, length: length as u64, access };
        self.map(target, mapping, |out| encode::map_buffer_range(out, target, offset, length, access))
    }

    pub fn flush_mapped_buffer_range(&mut self, target: u32, offset: i64, length: i64) {
        if let Some(MappedRange { shadow, mapping }) =
            self.mapped(target).and_then(|it| self.group.mappings.get_mut(&it))
            && !mapping.is_written_at_unmap()
            && let Ok(range) = mapping.written_range(offset, length)
        {
            write_mapped(self.wire, target, offset, &shadow.bytes()[range]);
        }
        self.send(Op::FlushMappedBufferRange, false, |out| {
            encode::flush_mapped_buffer_range(out, target, offset, length)
        });
    }

    pub fn unmap_buffer(&mut self, target: u32) -> u8 {
        let encode = |out: &mut _| encode::unmap_buffer(out, target);
        let Some(buffer) = self.mapped(target) else {
            return self.ask(encode).and_then(|mut results| results.value()).unwrap_or(0);
        };
        if let Some(range) = self.group.mappings.get_mut(&buffer).filter(|range| range.mapping.is_written_at_unmap()) {
            write_mapped(self.wire, target, 0, range.shadow.bytes());
        }
        let has_ended = self.send_confirmed(Op::UnmapBuffer, true, encode);
        if has_ended {
            self.group.mappings.remove(&buffer);
        }
        has_ended.into()
    }

    pub fn get_buffer_pointerv(&mut self, target: u32, pname: u32) -> Option<usize> {
        self.ask(|out| encode::get_buffer_pointerv(out, target, pname))?;
        Some(self.mapped(target).map_or(0, |buffer| self.group.mappings[&buffer].shadow.pointer().expose_provenance()))
    }
}

/// In parts, so that the server never has to join a large one.
fn write_mapped(wire: &mut Wire, target: u32, offset: i64, bytes: &[u8]) {
    const PART: usize = 64 << 10;
    for (index, part) in bytes.chunks(PART).enumerate() {
        encode::write_mapped(wire, target, offset + (index * PART) as i64, part);
    }
}

//! Buffer objects: which are bound, their contents, and the client's copies of mapped ranges.

use rustc_hash::FxHashMap;
use telegl_commands::{Destination, Op, Source, Space, counts::buffer_binding, encode, gl::*};
use telegl_pixels::Profile;

use super::Encoder;
use crate::gl::{Input, Output, memory::Shadow, wire::Wire};

/// The targets whose bindings the client follows. The element buffer belongs to a vertex array, and is kept apart.
const TARGETS: [u32; 6] =
    [ARRAY_BUFFER, PIXEL_PACK_BUFFER, PIXEL_UNPACK_BUFFER, COPY_READ_BUFFER, COPY_WRITE_BUFFER, UNIFORM_BUFFER];

/// What is bound. `None` stands for a binding that must be asked for.
pub(super) struct Bindings {
    buffers: [Option<u32>; TARGETS.len()],
    pub vertex_array: u32,
    /// The element buffer of each vertex array that has had one.
    elements: FxHashMap<u32, Option<u32>>,
    /// How often buffers or vertex arrays have been deleted.
    pub deletions: u64,
}

impl Default for Bindings {
    fn default() -> Self {
        Self { buffers: [Some(0); TARGETS.len()], vertex_array: 0, elements: FxHashMap::default(), deletions: 0 }
    }
}

impl Bindings {
    pub fn get(&self, target: u32) -> Option<u32> {
        match target {
            ELEMENT_ARRAY_BUFFER => self.elements.get(&self.vertex_array).copied().unwrap_or(Some(0)),
            _ => self.buffers[TARGETS.iter().position(|it| *it == target)?],
        }
    }

    pub fn set(&mut self, target: u32, buffer: Option<u32>) {
        if target == ELEMENT_ARRAY_BUFFER {
            self.elements.insert(self.vertex_array, buffer);
        } else if let Some(index) = TARGETS.iter().position(|it| *it == target) {
            self.buffers[index] = buffer;
        }
    }

    /// What glGetIntegerv would answer, if it asks for a binding that is known.
    pub fn query(&self, pname: u32) -> Option<i32> {
        let is_asked = |target: &u32| buffer_binding(*target) == Some(pname);
        let target = TARGETS.into_iter().chain([ELEMENT_ARRAY_BUFFER]).find(is_asked);
        let name = if pname == VERTEX_ARRAY_BINDING { Some(self.vertex_array) } else { self.get(target?) };
        name.map(u32::cast_signed)
    }
}

pub(super) struct Mapping {
    shadow: Shadow,
    access: u32,
}

impl Encoder<'_> {
    /// The buffer that is bound to a target; 0 if there is none, or no such target.
    pub(super) fn bound(&mut self, target: u32) -> u32 {
        self.state.bindings.get(target).unwrap_or_else(|| {
            let is_target = target != TEXTURE_BUFFER || self.state.profile != Profile::Es;
            let answer = buffer_binding(target).filter(|_| is_target).and_then(|pname| self.get_integerv(pname));
            let buffer = answer.and_then(|values| values.first().copied()).map(i32::cast_unsigned);
            self.state.bindings.set(target, buffer);
            // With no answer, no pointer is taken for an address.
            buffer.unwrap_or(u32::MAX)
        })
    }

    pub fn bind_buffer(&mut self, target: u32, buffer: u32) {
        self.claim(Space::Buffer, buffer);
        let encode = |out: &mut _| encode::bind_buffer(out, target, buffer);
        if target != ELEMENT_ARRAY_BUFFER && !TARGETS.contains(&target) {
            return self.send(Op::BindBuffer, false, encode);
        }
        let exists = buffer == 0 || self.pool(Space::Buffer).contains(buffer);
        if self.send_confirmed(Op::BindBuffer, exists, encode) {
            self.state.bindings.set(target, Some(buffer));
        }
    }

    fn bind_indexed(&mut self, op: Op, target: u32, buffer: u32, encode: impl FnOnce(&mut Wire)) {
        self.claim(Space::Buffer, buffer);
        if target == UNIFORM_BUFFER && self.state.bindings.get(target) != Some(buffer) {
            self.state.bindings.set(target, None);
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
        for target in TARGETS.into_iter().chain([ELEMENT_ARRAY_BUFFER]) {
            if self.state.bindings.get(target).is_some_and(|bound| bound != 0 && buffers.contains(&bound)) {
                self.state.bindings.set(target, Some(0));
            }
        }
        for buffer in buffers {
            self.group.mappings.remove(buffer);
            self.group.buffer_sizes.remove(buffer);
        }
        self.release(Space::Buffer, buffers);
        self.state.bindings.deletions += 1;
    }

    pub fn bind_vertex_array(&mut self, array: u32) {
        let exists = array == 0 || self.pool(Space::VertexArray).contains(array);
        if self.send_confirmed(Op::BindVertexArray, exists, |out| encode::bind_vertex_array(out, array)) {
            self.state.bindings.vertex_array = array;
        }
    }

    pub fn delete_vertex_arrays(&mut self, count: i32, arrays: &[u32]) {
        if self
            .send_confirmed(Op::DeleteVertexArrays, count >= 0, |out| encode::delete_vertex_arrays(out, count, arrays))
        {
            let bindings = &mut self.state.bindings;
            if arrays.contains(&bindings.vertex_array) {
                bindings.vertex_array = 0;
            }
            arrays.iter().filter(|array| **array != 0).for_each(|array| _ = bindings.elements.remove(array));
            bindings.deletions += 1;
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

    /// The size that the caller has last given to the buffer at `target`, or a larger one that it was told since.
    fn expected_size(&self, target: u32) -> Option<u32> {
        self.group.buffer_sizes.get(&self.state.bindings.get(target)?).copied()
    }

    fn expect_size(&mut self, target: u32, size: i64) {
        if let (Some(buffer @ 1..), Ok(size)) = (self.state.bindings.get(target), size.try_into()) {
            self.group.buffer_sizes.insert(buffer, size);
        }
    }

    /// Notes an answer to `GL_BUFFER_SIZE`.
    pub(in crate::gl) fn note_reported_buffer(&mut self, target: u32, size: i64) {
        self.expect_size(target, size.max(self.expected_size(target).unwrap_or(0).into()));
    }

    /// Whether a range lies outside its buffer, so that GL reads no data for it. It waits only if that seems so.
    fn is_outside_buffer(&mut self, target: u32, offset: i64, size: i64) -> bool {
        let end = offset.saturating_add(size);
        if offset < 0 || self.expected_size(target).is_none_or(|expected| end <= expected.into()) {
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
        let buffer = (!self.group.mappings.is_empty()).then(|| self.bound(target));
        buffer.filter(|buffer| self.group.mappings.contains_key(buffer))
    }

    /// The client's copy of the mapping of the buffer that is bound to `target`.
    pub fn mapped_bytes(&mut self, target: u32) -> Option<&mut [u8]> {
        let buffer = self.mapped(target)?;
        self.group.mappings.get_mut(&buffer).map(|mapping| mapping.shadow.bytes())
    }

    fn map(
        &mut self,
        target: u32,
        offset: i64,
        length: i64,
        access: u32,
        encode: impl FnOnce(&mut Wire),
    ) -> Option<(*mut u8, usize)> {
        // glMapBuffer has no length, and its caller uses the whole buffer, however little of it the server sends.
        let capacity = if length == 0 { self.expected_size(target).unwrap_or(0) as usize } else { 0 };
        let mut shadow = None;
        let read = |wire: &mut Wire, len: u64| {
            shadow = Shadow::new(offset as usize, len.max(length as u64) as usize, capacity);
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
        let (buffer, mapped) = (self.bound(target), (shadow.pointer(), shadow.bytes().len()));
        self.group.mappings.insert(buffer, Mapping { shadow, access });
        Some(mapped)
    }

    pub fn map_buffer(&mut self, target: u32, access: u32) -> Option<(*mut u8, usize)> {
        let bits = if access == READ_ONLY { MAP_READ_BIT } else { MAP_WRITE_BIT };
        self.map(target, 0, 0, bits, |out| encode::map_buffer(out, target, access))
    }

    pub fn map_buffer_range(&mut self, target: u32, offset: i64, length: i64, access: u32) -> Option<(*mut u8, usize)> {
        self.map(target, offset, length, access, |out| encode::map_buffer_range(out, target, offset, length, access))
    }

    pub fn flush_mapped_buffer_range(&mut self, target: u32, offset: i64, length: i64) {
        if let Some(mapping) = self.mapped(target).and_then(|buffer| self.group.mappings.get_mut(&buffer))
            && mapping.access & MAP_FLUSH_EXPLICIT_BIT != 0
            && let Some(bytes) =
                mapping.shadow.bytes().get(offset as usize..).and_then(|rest| rest.get(..length as usize))
        {
            write_mapped(self.wire, target, offset, bytes);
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
        if let Some(mapping) = self.group.mappings.get_mut(&buffer)
            && mapping.access & (MAP_WRITE_BIT | MAP_FLUSH_EXPLICIT_BIT) == MAP_WRITE_BIT
        {
            write_mapped(self.wire, target, 0, mapping.shadow.bytes());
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

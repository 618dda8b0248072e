//! Draws. Each first sends the elements that it will read from arrays in the caller's memory.

use std::borrow::Cow;

use telegl_commands::{
    Op, Source,
    counts::{index_size, indices},
    encode,
    gl::*,
};
use telegl_pixels::Profile;
use telegl_state::{Array, BufferTarget, Layout, rules, slots_in};

use super::Encoder;
use crate::gl::{Input, memory::Pointer, wire::Wire};

/// The least and the greatest vertex of a draw.
type Range = Option<(i64, i64)>;

fn join(ranges: impl Iterator<Item = Range>) -> Range {
    ranges.flatten().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn run(first: i32, count: i32) -> Range {
    (count > 0 && first >= 0).then(|| (first.into(), i64::from(first) + i64::from(count) - 1))
}

/// What an indexed draw says of its vertices.
#[derive(Clone, Copy)]
struct Indexed {
    count: i32,
    ty: u32,
    instances: i32,
    base: i32,
    /// The promise of glDrawRangeElements.
    promised: Option<(u32, u32)>,
}

impl Indexed {
    fn new(count: i32, ty: u32) -> Self {
        Self { count, ty, instances: 1, base: 0, promised: None }
    }

    fn size(self) -> usize {
        self.count.max(0) as usize * index_size(self.ty).unwrap_or(0)
    }
}

impl Encoder<'_> {
    /// Sends elements of the arrays that have a bit in `read`.
    fn send_vertices(&mut self, read: u64, range: Range, instances: i32) {
        let Some((first, last)) = range.filter(|&(_, last)| last >= 0 && instances > 0) else { return };
        let [first, last] = [first, last].map(|vertex| vertex.clamp(0, u32::MAX.into()) as u32);
        for slot in slots_in(self.client_arrays() & read) {
            let Array { layout: Layout { format, .. }, pointer, divisor, .. } =
                self.state.model.vertex_array().array(slot);
            let (offset, len) = match (instances as u32 - 1).checked_div(divisor) {
                Some(last_instance) => format.span(0, last_instance),
                None => format.span(first, last),
            };
            // SAFETY: the caller gave this address for the array, and the draw reads these elements.
            if let Some(bytes) = unsafe { Pointer::new(pointer as _).skip(offset).bytes(len as usize) } {
                encode::client_array(self.wire, slot.code(), offset, bytes);
            }
        }
    }

    #[inline]
    fn draw(&mut self, op: Op, range: impl FnOnce(&mut Self) -> Range, instances: i32, encode: impl FnOnce(&mut Wire)) {
        if self.client_arrays() != 0 {
            let read = self.arrays_read();
            if self.client_arrays() & read != 0 {
                let range = range(self);
                self.send_vertices(read, range, instances);
            }
        }
        self.send(op, false, encode);
    }

    pub fn array_element(&mut self, index: i32) {
        // Every array has an element 0, so that one is sent even if it may be the restart index.
        let restarts =
            index != 0 && index as u32 == self.state.model.restart_index && self.state.capabilities.may_restart();
        if self.client_arrays() != 0 && !restarts {
            // It sets the current value of every enabled array, whatever reads them.
            self.send_vertices(!0, run(index, 1), 1);
        }
        self.send(Op::ArrayElement, false, |out| encode::array_element(out, index));
    }

    pub fn draw_arrays(&mut self, mode: u32, first: i32, count: i32) {
        self.draw(Op::DrawArrays, |_| run(first, count), 1, |out| encode::draw_arrays(out, mode, first, count));
    }

    pub fn draw_arrays_instanced(&mut self, mode: u32, first: i32, count: i32, instances: i32) {
        let encode = |out: &mut _| encode::draw_arrays_instanced(out, mode, first, count, instances);
        self.draw(Op::DrawArraysInstanced, |_| run(first, count), instances, encode);
    }

    pub fn multi_draw_arrays(&mut self, mode: u32, firsts: &[i32], counts: &[i32], draws: i32) {
        let range = |_: &mut _| join(firsts.iter().zip(counts).map(|(&first, &count)| run(first, count)));
        self.draw(Op::MultiDrawArrays, range, 1, |out| encode::multi_draw_arrays(out, mode, firsts, counts, draws));
    }

    /// The vertices that indices name. Indices in a buffer cost a round trip, unless their range is promised.
    fn range_of(&mut self, draw: Indexed, source: Source) -> Range {
        let size = index_size(draw.ty).filter(|_| draw.count > 0)?;
        let shifted = |(least, greatest): (u32, u32)| {
            (i64::from(least) + i64::from(draw.base), i64::from(greatest) + i64::from(draw.base))
        };
        let bytes: Cow<[u8]> = match (source, draw.promised) {
            (Source::Tight(bytes), _) => bytes.into(),
            (_, Some((start, end))) if end.wrapping_sub(start) < 1 << 20 => return Some(shifted((start, end))),
            (Source::Offset(offset), _) => {
                self.ask(|out| encode::fetch_indices(out, offset, draw.size() as u64))?.values::<u8>()?.into()
            }
            _ => return None,
        };
        let restart = self.restart_among(&bytes, size);
        let vertices = indices(&bytes, size).filter(|&index| Some(index) != restart);
        vertices.map(|index| (index, index)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).map(shifted)
    }

    /// The index that restarts a primitive, if there is one among `bytes`.
    fn restart_among(&mut self, bytes: &[u8], size: usize) -> Option<u32> {
        let candidates = [
            (PRIMITIVE_RESTART_FIXED_INDEX, rules::fixed_restart_index(size)),
            (PRIMITIVE_RESTART, self.state.model.restart_index),
        ];
        let count = if !self.group.may_restart {
            0
        } else if self.state.profile == Profile::Es {
            1
        } else {
            2
        };
        let restarts =
            |&(cap, restart): &(u32, u32)| indices(bytes, size).any(|it| it == restart) && self.is_enabled(cap) != 0;
        candidates.into_iter().take(count).find(restarts).map(|(_, restart)| restart)
    }

    #[inline]
    fn draw_indexed(&mut self, op: Op, draw: Indexed, input: Input, encode: impl FnOnce(&mut Wire, Source)) {
        let source = match input {
            Input::Pointer(pointer) if self.has_buffer(BufferTarget::ElementArray) => {
                Some(Source::Offset(pointer.value() as u64))
            }
            _ => self.plain_bytes(input, draw.size()),
        };
        if let Some(source) = source {
            self.draw(op, |encoder| encoder.range_of(draw, source), draw.instances, |out| encode(out, source));
        }
    }

    pub fn draw_elements(&mut self, mode: u32, count: i32, ty: u32, indices: Input) {
        let encode = |out: &mut _, indices: Source| encode::draw_elements(out, mode, count, ty, indices);
        self.draw_indexed(Op::DrawElements, Indexed::new(count, ty), indices, encode);
    }

    pub fn draw_elements_base_vertex(&mut self, mode: u32, count: i32, ty: u32, indices: Input, base: i32) {
        let encode =
            |out: &mut _, indices: Source| encode::draw_elements_base_vertex(out, mode, count, ty, indices, base);
        self.draw_indexed(Op::DrawElementsBaseVertex, Indexed { base, ..Indexed::new(count, ty) }, indices, encode);
    }

    pub fn draw_elements_instanced(&mut self, mode: u32, count: i32, ty: u32, indices: Input, instances: i32) {
        let encode =
            |out: &mut _, indices: Source| encode::draw_elements_instanced(out, mode, count, ty, indices, instances);
        self.draw_indexed(Op::DrawElementsInstanced, Indexed { instances, ..Indexed::new(count, ty) }, indices, encode);
    }

    pub fn draw_elements_instanced_base_vertex(
        &mut self,
        mode: u32,
        count: i32,
        ty: u32,
        indices: Input,
        instances: i32,
        base: i32,
    ) {
        let draw = Indexed { instances, base, ..Indexed::new(count, ty) };
        self.draw_indexed(Op::DrawElementsInstancedBaseVertex, draw, indices, |out, indices| {
            encode::draw_elements_instanced_base_vertex(out, mode, count, ty, indices, instances, base);
        });
    }

    pub fn draw_range_elements(&mut self, mode: u32, start: u32, end: u32, count: i32, ty: u32, indices: Input) {
        let draw = Indexed { promised: Some((start, end)), ..Indexed::new(count, ty) };
        self.draw_indexed(Op::DrawRangeElements, draw, indices, |out, indices| {
            encode::draw_range_elements(out, mode, start, end, count, ty, indices);
        });
    }

    #[allow(clippy::too_many_arguments)]
    pub fn draw_range_elements_base_vertex(
        &mut self,
        mode: u32,
        start: u32,
        end: u32,
        count: i32,
        ty: u32,
        indices: Input,
        base: i32,
    ) {
        let draw = Indexed { promised: Some((start, end)), base, ..Indexed::new(count, ty) };
        self.draw_indexed(Op::DrawRangeElementsBaseVertex, draw, indices, |out, indices| {
            encode::draw_range_elements_base_vertex(out, mode, start, end, count, ty, indices, base);
        });
    }

    fn range_of_many(&mut self, counts: &[i32], ty: u32, offsets: &[u64], bases: &[i32]) -> Range {
        let draws = counts.iter().zip(offsets).zip(bases.iter().chain(std::iter::repeat(&0)));
        join(draws.map(|((&count, &offset), &base)| {
            self.range_of(Indexed { base, ..Indexed::new(count, ty) }, Source::Offset(offset))
        }))
    }

    pub fn multi_draw_elements(&mut self, mode: u32, counts: &[i32], ty: u32, offsets: &[u64], draws: i32) {
        let encode = |out: &mut _| encode::multi_draw_elements(out, mode, counts, ty, offsets, draws);
        self.draw(Op::MultiDrawElements, |encoder| encoder.range_of_many(counts, ty, offsets, &[]), 1, encode);
    }

    pub fn multi_draw_elements_base_vertex(
        &mut self,
        mode: u32,
        counts: &[i32],
        ty: u32,
        offsets: &[u64],
        draws: i32,
        bases: &[i32],
    ) {
        let encode =
            |out: &mut _| encode::multi_draw_elements_base_vertex(out, mode, counts, ty, offsets, draws, bases);
        self.draw(
            Op::MultiDrawElementsBaseVertex,
            |encoder| encoder.range_of_many(counts, ty, offsets, bases),
            1,
            encode,
        );
    }

    /// glMultiDrawElements from C, with base vertices or without. Indices in the caller's memory go draw by draw.
    pub(in crate::gl) fn multi_draw_pointers(
        &mut self,
        mode: u32,
        counts: &[i32],
        ty: u32,
        pointers: &[Pointer],
        draws: i32,
        bases: Option<&[i32]>,
    ) {
        let is_buffered = self.has_buffer(BufferTarget::ElementArray);
        if is_buffered || draws <= 0 || counts.iter().any(|&count| count < 0) {
            let offsets: Vec<_> = pointers.iter().map(|it| if is_buffered { it.value() as u64 } else { 0 }).collect();
            return match bases {
                Some(bases) => self.multi_draw_elements_base_vertex(mode, counts, ty, &offsets, draws, bases),
                None => self.multi_draw_elements(mode, counts, ty, &offsets, draws),
            };
        }
        for (draw, (&count, &pointer)) in counts.iter().zip(pointers).enumerate() {
            match bases {
                Some(bases) => self.draw_elements_base_vertex(mode, count, ty, Input::Pointer(pointer), bases[draw]),
                None => self.draw_elements(mode, count, ty, Input::Pointer(pointer)),
            }
        }
    }
}

//! Turns elements of vertex arrays into immediate-mode commands: for glArrayElement, for draws in a display list, and
//! for draws with colour indices. Drivers do that on the CPU too, but with no bounds checks.

use telegl_commands::{
    Op, Source,
    arrays::Slot,
    counts::{index_size, indices},
    decode, encode,
    gl::*,
};
use telegl_state::{Array, BufferTarget, Layout, rules, slots_in};

use crate::{
    draw::commands::within,
    driver::plain,
    executor::{Executor, Fault, Outcome},
    objects::Charge,
};

/// An enabled array.
struct Held {
    array: Array<Charge>,
    /// Its buffer's contents, if they were fetched.
    copy: Option<Vec<u8>>,
}

impl Held {
    /// The bytes of its buffer that may be read: none while that is mapped.
    fn readable_size(&self) -> u64 {
        self.array.buffer().map(|buffer| buffer.lock()).filter(|it| it.mapping.is_none()).map_or(0, |it| it.size)
    }
}

/// What glArrayElement needs between glBegin and glEnd, where the driver cannot be asked.
#[derive(Default)]
pub(crate) struct Primitive {
    arrays: Vec<Held>,
    restart_index: Option<u32>,
}

/// Whether a command reads vertex arrays in a way that [`Executor::expand`] can expand.
pub fn is_expandable(op: Op) -> bool {
    use Op::*;
    matches!(op, ArrayElement | DrawArrays | MultiDrawArrays | DrawElements | DrawElementsBaseVertex)
        || matches!(
            op,
            DrawRangeElements | DrawRangeElementsBaseVertex | MultiDrawElements | MultiDrawElementsBaseVertex
        )
}

impl Executor<'_> {
    /// The enabled arrays, ending with the one that makes a vertex.
    fn hold_arrays(&mut self, fetch: bool) -> Outcome<Vec<Held>> {
        let arrays = self.context.model.vertex_array();
        let (enabled, position) = (arrays.enabled(), rules::position(arrays.enabled()).bit());
        let attributes = enabled & !position & !Slot::Vertex.bit();
        // The driver can only read an element for us if we can check every array that it would read.
        let fetch = fetch || (attributes | position) & enabled != enabled || arrays.unbuffered() != 0;
        let slots = slots_in(attributes).chain(slots_in(enabled & position));
        let mut held = Vec::from_iter(slots.map(|slot| Held { array: arrays.array(slot), copy: None }));
        for held in held.iter_mut().filter(|held| fetch && held.readable_size() > 0) {
            let (target, size) = (BufferTarget::CopyRead, held.readable_size() as usize);
            let copy = self.with_buffer(target, held.array.buffer().cloned(), |x| x.buffer_bytes(target, 0, size));
            held.copy = Some(copy?);
        }
        Ok(held)
    }

    /// Learns before a glBegin what glArrayElement will need.
    pub fn prepare_elements(&mut self) -> Outcome {
        if self.context.model.vertex_array().enabled() != 0 {
            let fetch = self.context.lists.is_compiling() || self.context.color_index;
            let arrays = self.hold_arrays(fetch)?;
            self.context.primitive = Primitive { arrays, restart_index: self.restart_index(4) };
        }
        Ok(())
    }

    /// Runs `work` with the enabled arrays.
    fn with_held(&mut self, fetch: bool, work: impl FnOnce(&mut Self, &[Held]) -> Outcome) -> Outcome {
        if !self.context.inside_begin_end {
            let held = self.hold_arrays(fetch)?;
            return work(self, &held);
        }
        let held = std::mem::take(&mut self.context.primitive.arrays);
        let outcome = work(self, &held);
        self.context.primitive.arrays = held;
        outcome
    }

    /// Copying whole buffers at each glBegin would be slow, so the driver reads those, once the index is checked.
    pub fn array_element(&mut self, index: i32) -> Outcome {
        if self.context.primitive.restart_index == Some(index as u32) {
            plain!(self.gl.primitive_restart_nv());
            return Ok(());
        }
        let index = rules::size("index", index)?;
        let mut commands = Vec::new();
        let fetch = !self.context.inside_begin_end;
        self.with_held(fetch, |x, held| {
            if held.iter().all(|it| it.array.buffer().is_none() || it.copy.is_some()) {
                held.iter().for_each(|held| x.put_element(held, index, &mut commands));
                return x.replay(&commands);
            }
            let fits = |it: &Held| {
                let (start, length) = it.array.layout.format.span(index, index);
                it.array.pointer.saturating_add(start + length) <= it.readable_size()
            };
            if !held.iter().all(fits) {
                return Err(Fault::operation("the element lies outside its buffer, or that is mapped"));
            }
            plain!(x.gl.array_element(index as i32));
            Ok(())
        })
    }

    /// Writes the commands that a draw or glArrayElement amounts to.
    pub fn expand(&mut self, op: Op, body: &[u8], out: &mut Vec<u8>) -> Outcome {
        if op == Op::ArrayElement {
            return self.expand_element(decode::array_element(body)?.0 as u32, out);
        }
        let (mode, runs) = decode_draw(op, body)?;
        if mode > TRIANGLE_STRIP_ADJACENCY {
            return Err(Fault::enumeration(format!("{mode:#06X} is no primitive")));
        }
        self.with_held(true, |x, held| runs.iter().try_for_each(|run| x.put_run(mode, *run, held, out)))
    }

    fn expand_element(&mut self, index: u32, out: &mut Vec<u8>) -> Outcome {
        let is_inside = self.context.inside_begin_end;
        if Some(index) == if is_inside { self.context.primitive.restart_index } else { self.restart_index(4) } {
            encode::primitive_restart_nv(out);
            return Ok(());
        }
        self.with_held(true, |x, held| {
            held.iter().for_each(|held| x.put_element(held, index, out));
            Ok(())
        })
    }

    fn put_run(&mut self, mode: u32, run: Run, held: &[Held], out: &mut Vec<u8>) -> Outcome {
        let bytes: Vec<u8>;
        let elements: &mut dyn Iterator<Item = Option<u32>> = match run {
            Run::Range(first, count) => {
                &mut (0..rules::size("count", count)?).map(move |it| Some(it.wrapping_add(first as u32)))
            }
            Run::Indexed(count, ty, source, base) => {
                let size =
                    index_size(ty).ok_or_else(|| Fault::enumeration(format!("{ty:#06X} is no type of index")))?;
                let count = rules::size("count", count)?;
                bytes = match (source, self.bound_buffer(BufferTarget::ElementArray)) {
                    (Source::Tight(bytes) | Source::Stored(bytes), _) => bytes.to_vec(),
                    (_, None) => Vec::new(),
                    (_, Some(buffer)) => {
                        let offset = if let Source::Offset(offset) = source { offset } else { 0 };
                        let held = within(buffer.size, offset, count as i32, ty) as usize;
                        self.buffer_bytes(BufferTarget::ElementArray, offset, held * size)?
                    }
                };
                let restart = self.restart_index(size);
                let element = move |index| (Some(index) != restart).then(|| u32::wrapping_add_signed(index, base));
                &mut indices(&bytes, size).take(count as usize).map(element)
            }
        };
        encode::begin(out, mode);
        for element in elements {
            match element {
                Some(index) => held.iter().for_each(|held| self.put_element(held, index, out)),
                None => {
                    encode::end(out);
                    encode::begin(out, mode);
                }
            }
            if out.len() as u64 > self.host.options.max_memory.min(self.host.options.max_transfer) {
                return Err(Fault::memory("the draw has too many vertices to expand"));
            }
        }
        encode::end(out);
        Ok(())
    }

    fn restart_index(&self, size: usize) -> Option<u32> {
        if self.context.features.has_enum(PRIMITIVE_RESTART_FIXED_INDEX)
            && self.gl.enabled(PRIMITIVE_RESTART_FIXED_INDEX)
        {
            return Some(rules::fixed_restart_index(size));
        }
        self.gl.enabled(PRIMITIVE_RESTART).then_some(self.context.model.restart_index)
    }

    /// Writes the command that sets an array's attribute to an element, unless that lies outside the array.
    fn put_element(&self, Held { array, copy, .. }: &Held, index: u32, out: &mut Vec<u8>) {
        let memory = match array.buffer() {
            None => self.context.client_arrays.get(&array.slot).map(|sent| &sent.bytes[..]),
            Some(_) => copy.as_ref().and_then(|copy| copy.get(array.pointer as usize..)),
        };
        let (start, length) = array.layout.format.span(index, index);
        let Some(bytes) = memory.and_then(|it| it.get(start as usize..)?.get(..length as usize)) else { return };
        let values = components(array.layout, bytes);
        let floats @ [x, y, z, _] = values.map(|value| value as f32);
        match array.slot {
            Slot::Generic(index) if array.layout.integer => {
                encode::vertex_attrib_i_4iv(out, index.into(), values.map(|value| value as i64 as i32))
            }
            Slot::Generic(index) => encode::vertex_attrib_4fv(out, index.into(), floats),
            Slot::TexCoord(unit) => encode::multi_tex_coord_4fv(out, TEXTURE0 + u32::from(unit), floats),
            Slot::Vertex => encode::vertex_4fv(out, floats),
            Slot::Normal => encode::normal_3f(out, x, y, z),
            Slot::Color => encode::color_4fv(out, floats),
            Slot::SecondaryColor => encode::secondary_color_3f(out, x, y, z),
            Slot::FogCoord => encode::fog_coordf(out, x),
            Slot::Index => encode::indexf(out, x),
            Slot::EdgeFlag => encode::edge_flag(out, (x != 0.0).into()),
        }
    }
}

/// The vertices of one draw.
#[derive(Clone, Copy)]
enum Run<'a> {
    /// The first, and how many.
    Range(i32, i32),
    /// How many indices, their type, where they are, and the base vertex.
    Indexed(i32, u32, Source<'a>, i32),
}

/// The mode and the vertices of a draw.
fn decode_draw(op: Op, body: &[u8]) -> Outcome<(u32, Vec<Run<'_>>)> {
    let (mode, count, ty, source, base) = match op {
        Op::DrawArrays => {
            let (mode, first, count) = decode::draw_arrays(body)?;
            return Ok((mode, vec![Run::Range(first, count)]));
        }
        Op::DrawElements => decode::draw_elements(body).map(|it| (it.0, it.1, it.2, it.3, 0))?,
        Op::DrawElementsBaseVertex => decode::draw_elements_base_vertex(body)?,
        Op::DrawRangeElements => {
            let (mode, start, end, count, ty, source) = decode::draw_range_elements(body)?;
            rules::index_range(start, end).map(|()| (mode, count, ty, source, 0))?
        }
        Op::DrawRangeElementsBaseVertex => {
            let (mode, start, end, count, ty, source, base) = decode::draw_range_elements_base_vertex(body)?;
            rules::index_range(start, end).map(|()| (mode, count, ty, source, base))?
        }
        _ => return decode_multi_draw(op, body),
    };
    Ok((mode, vec![Run::Indexed(count, ty, source, base)]))
}

fn decode_multi_draw(op: Op, body: &[u8]) -> Outcome<(u32, Vec<Run<'_>>)> {
    let (mode, counts, ty, offsets, draws, bases) = match op {
        Op::MultiDrawArrays => {
            let (mode, firsts, counts, draws) = decode::multi_draw_arrays(body)?;
            rules::size("count", draws)?;
            return Ok((mode, firsts.iter().zip(&*counts).map(|(&first, &count)| Run::Range(first, count)).collect()));
        }
        Op::MultiDrawElements => {
            decode::multi_draw_elements(body).map(|it| (it.0, it.1, it.2, it.3, it.4, Vec::new().into()))?
        }
        _ => decode::multi_draw_elements_base_vertex(body)?,
    };
    rules::size("count", draws)?;
    let base = |draw: usize| bases.get(draw).copied().unwrap_or(0);
    let run = |draw: usize| Run::Indexed(counts[draw], ty, Source::Offset(offsets[draw]), base(draw));
    Ok((mode, (0..counts.len()).map(run).collect()))
}

/// An element as four numbers.
fn components(layout: Layout, bytes: &[u8]) -> [f64; 4] {
    let (ty, mut values) = (layout.format.ty, [0.0, 0.0, 0.0, 1.0]);
    let mut bits = bytes.iter().take(16).rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
    let count = layout.format.components();
    for (index, value) in values.iter_mut().enumerate().take(count) {
        let width = match ty {
            INT_2_10_10_10_REV | UNSIGNED_INT_2_10_10_10_REV => [10, 10, 10, 2][index],
            UNSIGNED_INT_10F_11F_11F_REV => [11, 11, 10, 1][index],
            _ => 8 * bytes.len() / count,
        };
        let field = (bits & ((1 << width) - 1)) as u64;
        bits >>= width;
        let signed = ((field << (64 - width)) as i64 >> (64 - width)) as f64;
        let scale = |bits: usize| if layout.normalized { ((1u64 << bits) - 1) as f64 } else { 1.0 };
        *value = match ty {
            DOUBLE => bytemuck::pod_read_unaligned(&bytes[8 * index..][..8]),
            FLOAT => f32::from_bits(field as u32).into(),
            HALF_FLOAT => half::f16::from_bits(field as u16).into(),
            UNSIGNED_INT_10F_11F_11F_REV => half::f16::from_bits((field << (15 - width)) as u16).into(),
            FIXED => signed / 65536.0,
            BYTE | SHORT | INT | INT_2_10_10_10_REV if layout.normalized => (signed / scale(width - 1)).max(-1.0),
            BYTE | SHORT | INT | INT_2_10_10_10_REV => signed,
            _ => field as f64 / scale(width),
        };
    }
    if layout.format.size == BGRA as i32 {
        values.swap(0, 2);
    }
    values
}

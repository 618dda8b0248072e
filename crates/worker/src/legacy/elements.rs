//! Turns elements of vertex arrays into immediate-mode commands: for glArrayElement, for draws in a display list, and
//! for draws with colour indices. Drivers do that on the CPU too, but with no bounds checks.

use telegl_commands::{
    Op, Source,
    arrays::Slot,
    counts::{index_size, indices},
    decode, encode,
    gl::*,
};

use crate::{
    draw::{
        commands::{check_range, within},
        driver_array::Array,
    },
    driver::plain,
    executor::{Executor, Fault, Outcome},
};

/// An enabled array, and what is known of its buffer.
pub(crate) struct Held {
    array: Array,
    /// The buffer's size; 0 if there is none, or it is mapped.
    size: u64,
    /// The buffer's contents, if they were fetched.
    copy: Option<Vec<u8>>,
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
        let mut arrays = self.enabled_arrays(true);
        arrays.sort_by_key(|array| (array.slot == Slot::Generic(0), array.slot == Slot::Vertex));
        let has_two_positions = matches!(arrays[..], [.., Array { slot: Slot::Vertex, .. }, _]);
        if has_two_positions {
            arrays.remove(arrays.len() - 2);
        }
        // The driver can only read an element for us if we can check every array that it would read.
        let fetch = fetch || has_two_positions || arrays.iter().any(|array| array.buffer == 0);
        let hold = |array: Array| {
            self.with_buffer(COPY_READ_BUFFER, array.buffer, |x| {
                let size = x.bound_buffer(COPY_READ_BUFFER).filter(|it| !it.mapped).map_or(0, |it| it.size);
                let copy = (fetch && size > 0).then(|| x.buffer_bytes(COPY_READ_BUFFER, 0, size as usize));
                Ok(Held { array, size, copy: copy.transpose()? })
            })
        };
        arrays.into_iter().map(hold).collect()
    }

    /// Learns before a glBegin what glArrayElement will need.
    pub fn prepare_elements(&mut self) -> Outcome {
        if !self.context.arrays.were_never_enabled() {
            let fetch = self.context.lists.is_compiling() || self.context.color_index;
            self.context.arrays.held = self.hold_arrays(fetch)?;
            self.context.arrays.restart = self.restart_index(4);
        }
        Ok(())
    }

    /// Runs `work` with the enabled arrays.
    fn with_held(&mut self, fetch: bool, work: impl FnOnce(&mut Self, &[Held]) -> Outcome) -> Outcome {
        if !self.context.inside_begin_end {
            let held = self.hold_arrays(fetch)?;
            return work(self, &held);
        }
        let held = std::mem::take(&mut self.context.arrays.held);
        let outcome = work(self, &held);
        self.context.arrays.held = held;
        outcome
    }

    /// Copying whole buffers at each glBegin would be slow, so the driver reads those, once the index is checked.
    pub fn array_element(&mut self, index: i32) -> Outcome {
        if self.context.arrays.restart == Some(index as u32) {
            plain!(self.gl.primitive_restart_nv());
            return Ok(());
        }
        let index = u32::try_from(index).map_err(|_| Fault::value(format!("the index {index} is negative")))?;
        let mut commands = Vec::new();
        let fetch = !self.context.inside_begin_end;
        self.with_held(fetch, |x, held| {
            if held.iter().all(|it| it.array.buffer == 0 || it.copy.is_some()) {
                held.iter().for_each(|held| x.put_element(held, index, &mut commands));
                return x.replay(&commands);
            }
            let fits = |it: &Held| {
                let (start, length) = it.array.format.span(index, index);
                it.array.buffer != 0 && (it.array.offset as u64).saturating_add(start + length) <= it.size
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
        let (mode, runs): (u32, Vec<Run>) =
            match op {
                Op::ArrayElement => {
                    let index = decode::array_element(body)?.0 as u32;
                    let is_inside = self.context.inside_begin_end;
                    if Some(index) == if is_inside { self.context.arrays.restart } else { self.restart_index(4) } {
                        encode::primitive_restart_nv(out);
                        return Ok(());
                    }
                    return self.with_held(true, |x, held| {
                        held.iter().for_each(|held| x.put_element(held, index, out));
                        Ok(())
                    });
                }
                Op::DrawArrays => {
                    decode::draw_arrays(body).map(|(mode, first, count)| (mode, vec![Run::Range(first, count)]))?
                }
                Op::MultiDrawArrays => {
                    let (mode, firsts, counts, draws) = decode::multi_draw_arrays(body)?;
                    not_negative(draws)?;
                    (mode, firsts.iter().zip(&*counts).map(|(&first, &count)| Run::Range(first, count)).collect())
                }
                Op::DrawElements => {
                    decode::draw_elements(body).map(|it| (it.0, vec![Run::Indexed(it.1, it.2, it.3, 0)]))?
                }
                Op::DrawElementsBaseVertex => decode::draw_elements_base_vertex(body)
                    .map(|it| (it.0, vec![Run::Indexed(it.1, it.2, it.3, it.4)]))?,
                Op::DrawRangeElements => {
                    let (mode, start, end, count, ty, source) = decode::draw_range_elements(body)?;
                    check_range(start, end).map(|()| (mode, vec![Run::Indexed(count, ty, source, 0)]))?
                }
                Op::DrawRangeElementsBaseVertex => {
                    let (mode, start, end, count, ty, source, base) = decode::draw_range_elements_base_vertex(body)?;
                    check_range(start, end).map(|()| (mode, vec![Run::Indexed(count, ty, source, base)]))?
                }
                _ => {
                    let (mode, counts, ty, offsets, draws, bases) = match op {
                        Op::MultiDrawElements => decode::multi_draw_elements(body)
                            .map(|it| (it.0, it.1, it.2, it.3, it.4, Vec::new().into()))?,
                        _ => decode::multi_draw_elements_base_vertex(body)?,
                    };
                    not_negative(draws)?;
                    let base = |draw: usize| bases.get(draw).copied().unwrap_or(0);
                    let run = |draw: usize| Run::Indexed(counts[draw], ty, Source::Offset(offsets[draw]), base(draw));
                    (mode, (0..counts.len()).map(run).collect())
                }
            };
        if mode > TRIANGLE_STRIP_ADJACENCY {
            return Err(Fault::enumeration(format!("{mode:#06X} is no primitive")));
        }
        self.with_held(true, |x, held| runs.iter().try_for_each(|run| x.put_run(mode, *run, held, out)))
    }

    fn put_run(&mut self, mode: u32, run: Run, held: &[Held], out: &mut Vec<u8>) -> Outcome {
        let bytes: Vec<u8>;
        let elements: &mut dyn Iterator<Item = Option<u32>> = match run {
            Run::Range(first, count) => {
                &mut (0..not_negative(count)?).map(move |it| Some(it.wrapping_add(first as u32)))
            }
            Run::Indexed(count, ty, source, base) => {
                let size =
                    index_size(ty).ok_or_else(|| Fault::enumeration(format!("{ty:#06X} is no type of index")))?;
                let count = not_negative(count)?;
                bytes = match (source, self.bound_buffer(ELEMENT_ARRAY_BUFFER)) {
                    (Source::Tight(bytes) | Source::Stored(bytes), _) => bytes.to_vec(),
                    (_, None) => Vec::new(),
                    (_, Some(buffer)) => {
                        let offset = if let Source::Offset(offset) = source { offset } else { 0 };
                        let held = within(buffer.size, offset, count as i32, ty) as usize;
                        self.buffer_bytes(ELEMENT_ARRAY_BUFFER, offset, held * size)?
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
            return Some(u32::MAX >> (32 - 8 * size));
        }
        let mut index = 0;
        // SAFETY: the array is longer than any answer.
        unsafe { self.gl.get_integer_64v(PRIMITIVE_RESTART_INDEX, &mut index) };
        self.gl.enabled(PRIMITIVE_RESTART).then_some(index as u32)
    }

    /// Writes the command that sets an array's attribute to an element, unless that lies outside the array.
    fn put_element(&self, Held { array, copy, .. }: &Held, index: u32, out: &mut Vec<u8>) {
        let memory = match array.buffer {
            0 => self.context.arrays.sent.get(&array.slot).map(|sent| &sent.bytes[..]),
            _ => copy.as_ref().and_then(|copy| copy.get(array.offset..)),
        };
        let (start, length) = array.format.span(index, index);
        let Some(bytes) = memory.and_then(|it| it.get(start as usize..)?.get(..length as usize)) else { return };
        let values = components(array, bytes);
        let floats @ [x, y, z, _] = values.map(|value| value as f32);
        match array.slot {
            Slot::Generic(index) if array.integer => {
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

fn not_negative(count: i32) -> Outcome<u32> {
    count.try_into().map_err(|_| Fault::value(format!("the count {count} is negative")))
}

/// An element as four numbers.
fn components(array: &Array, bytes: &[u8]) -> [f64; 4] {
    let (ty, mut values) = (array.format.ty, [0.0, 0.0, 0.0, 1.0]);
    let mut bits = bytes.iter().take(16).rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
    let count = array.format.components();
    for (index, value) in values.iter_mut().enumerate().take(count) {
        let width = match ty {
            INT_2_10_10_10_REV | UNSIGNED_INT_2_10_10_10_REV => [10, 10, 10, 2][index],
            UNSIGNED_INT_10F_11F_11F_REV => [11, 11, 10, 1][index],
            _ => 8 * bytes.len() / count,
        };
        let field = (bits & ((1 << width) - 1)) as u64;
        bits >>= width;
        let signed = ((field << (64 - width)) as i64 >> (64 - width)) as f64;
        let scale = |bits: usize| if array.normalized { ((1u64 << bits) - 1) as f64 } else { 1.0 };
        *value = match ty {
            DOUBLE => bytemuck::pod_read_unaligned(&bytes[8 * index..][..8]),
            FLOAT => f32::from_bits(field as u32).into(),
            HALF_FLOAT => half::f16::from_bits(field as u16).into(),
            UNSIGNED_INT_10F_11F_11F_REV => half::f16::from_bits((field << (15 - width)) as u16).into(),
            FIXED => signed / 65536.0,
            BYTE | SHORT | INT | INT_2_10_10_10_REV if array.normalized => (signed / scale(width - 1)).max(-1.0),
            BYTE | SHORT | INT | INT_2_10_10_10_REV => signed,
            _ => field as f64 / scale(width),
        };
    }
    if array.format.size == BGRA as i32 {
        values.swap(0, 2);
    }
    values
}

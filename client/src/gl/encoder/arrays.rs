//! Vertex arrays in the caller's memory. Only the default vertex array object can have them, so only it is followed.

use telegl_commands::{
    Op, Source,
    arrays::{ArrayFormat, Slot, interleaved},
    encode,
    gl::*,
};
use telegl_pixels::Profile;

use super::{Encoder, errors::is_common_capability};
use crate::gl::{Input, memory::Pointer, wire::Wire};

/// The generic attributes that every implementation has.
const GUARANTEED: u32 = 16;
/// The largest stride that every implementation takes.
const STRIDE: i32 = 2048;

#[derive(Clone, Default)]
pub(super) struct Arrays {
    /// A bit for each slot that is enabled.
    enabled: u64,
    /// The arrays that point to the caller's memory.
    own: Vec<(Slot, ArrayFormat, Pointer)>,
    /// Whether attribute 0 has been given a buffer or memory.
    has_attribute_0: bool,
    divisors: [u32; Slot::GENERICS as usize],
    /// The client's active texture, from 0.
    pub unit: u8,
    pub restart_index: u32,
}

impl Arrays {
    /// The enabled arrays in the caller's memory, each with its divisor.
    pub fn in_use(&self) -> impl Iterator<Item = (Slot, ArrayFormat, Pointer, u32)> + '_ {
        let divisor = |slot| if let Slot::Generic(index) = slot { self.divisors[usize::from(index)] } else { 0 };
        let enabled = self.own.iter().filter(|(slot, ..)| self.enabled >> slot.code() & 1 != 0);
        enabled.map(move |&(slot, format, pointer)| (slot, format, pointer, divisor(slot)))
    }

    /// The array that positions come from.
    pub fn position(&self) -> Slot {
        let is_generic = self.has_attribute_0 && self.enabled >> Slot::Generic(0).code() & 1 != 0;
        if is_generic { Slot::Generic(0) } else { Slot::Vertex }
    }

    fn enable(&mut self, slot: Slot, enabled: bool) {
        self.enabled = self.enabled & !(1 << slot.code()) | u64::from(enabled) << slot.code();
    }

    fn point(&mut self, slot: Slot, format: ArrayFormat, pointer: Pointer) {
        self.own.retain(|(other, ..)| *other != slot);
        self.own.extend((!pointer.is_null()).then_some((slot, format, pointer)));
    }

    fn pointer(&self, slot: Slot) -> Option<Pointer> {
        self.own.iter().find(|(other, ..)| *other == slot).map(|(.., pointer)| *pointer)
    }
}

fn is_guaranteed(slot: Slot) -> bool {
    !matches!(slot, Slot::Generic(index) if u32::from(index) >= GUARANTEED)
}

impl Encoder<'_> {
    pub(super) fn follows_arrays(&self) -> bool {
        self.state.bindings.vertex_array == 0 && self.state.profile != Profile::Core
    }

    fn switch(&mut self, op: Op, slot: Option<Slot>, enabled: bool, encode: impl FnOnce(&mut Wire)) {
        let Some(slot) = slot.filter(|_| self.follows_arrays()) else { return self.send(op, false, encode) };
        if self.send_confirmed(op, is_guaranteed(slot), encode) {
            self.state.arrays.enable(slot, enabled);
        }
    }

    fn switch_capability(&mut self, op: Op, cap: u32, enabled: bool, encode: impl FnOnce(&mut Wire)) {
        self.group.may_restart |=
            matches!(cap, PRIMITIVE_RESTART | PRIMITIVE_RESTART_FIXED_INDEX | PRIMITIVE_RESTART_NV);
        if matches!(op, Op::Enable | Op::Disable) || cap == PRIMITIVE_RESTART_NV {
            self.note_capability(cap, enabled);
        }
        let is_recorded = self.state.is_compiling && matches!(op, Op::Enable | Op::Disable);
        match Slot::from_cap(cap, self.state.arrays.unit) {
            Some(slot) if self.state.profile.has_fixed_function() && !is_recorded => {
                self.switch(op, Some(slot), enabled, encode)
            }
            _ => self.send(op, is_common_capability(cap) && matches!(op, Op::Enable | Op::Disable), encode),
        }
    }

    pub fn enable(&mut self, cap: u32) {
        self.switch_capability(Op::Enable, cap, true, |out| encode::enable(out, cap));
    }

    pub fn disable(&mut self, cap: u32) {
        self.switch_capability(Op::Disable, cap, false, |out| encode::disable(out, cap));
    }

    pub fn enable_client_state(&mut self, cap: u32) {
        self.switch_capability(Op::EnableClientState, cap, true, |out| encode::enable_client_state(out, cap));
    }

    pub fn disable_client_state(&mut self, cap: u32) {
        self.switch_capability(Op::DisableClientState, cap, false, |out| encode::disable_client_state(out, cap));
    }

    pub fn enable_vertex_attrib_array(&mut self, index: u32) {
        let encode = |out: &mut _| encode::enable_vertex_attrib_array(out, index);
        self.switch(Op::EnableVertexAttribArray, Slot::generic(index), true, encode);
    }

    pub fn disable_vertex_attrib_array(&mut self, index: u32) {
        let encode = |out: &mut _| encode::disable_vertex_attrib_array(out, index);
        self.switch(Op::DisableVertexAttribArray, Slot::generic(index), false, encode);
    }

    pub fn vertex_attrib_divisor(&mut self, index: u32, divisor: u32) {
        let encode = |out: &mut _| encode::vertex_attrib_divisor(out, index, divisor);
        if !self.follows_arrays() || index >= Slot::GENERICS {
            self.send(Op::VertexAttribDivisor, false, encode);
        } else if self.send_confirmed(Op::VertexAttribDivisor, index < GUARANTEED, encode) {
            self.state.arrays.divisors[index as usize] = divisor;
        }
    }

    pub fn client_active_texture(&mut self, texture: u32) {
        let unit = texture.wrapping_sub(TEXTURE0);
        if self.send_confirmed(Op::ClientActiveTexture, unit < Slot::TEX_COORDS, |out| {
            encode::client_active_texture(out, texture)
        }) {
            self.state.arrays.unit = unit as u8;
        }
    }

    pub fn primitive_restart_index(&mut self, index: u32) {
        if self.send_confirmed(Op::PrimitiveRestartIndex, true, |out| encode::primitive_restart_index(out, index)) {
            self.state.arrays.restart_index = index;
        }
    }

    /// What to send for an array's pointer, and the caller's memory if that is what it is.
    fn array_source<'m>(&mut self, input: Input<'m>) -> (Source<'m>, Pointer) {
        match input {
            Input::Null => (Source::Null, Pointer::NULL),
            Input::Offset(offset) => (Source::Offset(offset), Pointer::NULL),
            Input::Bytes(bytes) => (Source::Tight(bytes), Pointer::NULL),
            Input::Pointer(pointer) if pointer.is_null() || self.bound(ARRAY_BUFFER) != 0 => {
                (Source::Offset(pointer.value() as u64), Pointer::NULL)
            }
            Input::Pointer(pointer) => (Source::Tight(&[]), pointer),
        }
    }

    /// Runs a gl*Pointer command. Which formats a driver takes is learnt from it, at one round trip for each.
    fn set_pointer(
        &mut self,
        op: Op,
        slot: Option<Slot>,
        (format, normalized): (ArrayFormat, bool),
        input: Input,
        encode: impl FnOnce(&mut Wire, Source),
    ) {
        let (source, pointer) = self.array_source(input);
        if slot == Some(Slot::Generic(0)) && self.follows_arrays() {
            let is_buffered = self.state.bindings.get(ARRAY_BUFFER) != Some(0);
            self.state.arrays.has_attribute_0 |= is_buffered || source.bytes().is_some();
        }
        let matters =
            |slot: &Slot| self.follows_arrays() && (!pointer.is_null() || self.state.arrays.pointer(*slot).is_some());
        let Some(slot) = slot.filter(matters) else { return self.send(op, false, |out| encode(out, source)) };
        let key = (op, format.size, format.ty, normalized);
        let is_valid = matches!(input, Input::Pointer(_))
            && is_guaranteed(slot)
            && (0..=STRIDE).contains(&format.stride)
            && self.state.accepted_formats.contains(&key);
        if self.send_confirmed(op, is_valid || self.is_plain(op, format, input, slot), |out| encode(out, source)) {
            self.state.accepted_formats.insert(key);
            self.state.arrays.point(slot, format, pointer);
        }
    }

    /// Whether an array is one of floats that every driver takes, so that nothing needs to be learnt.
    fn is_plain(&self, op: Op, format: ArrayFormat, input: Input, slot: Slot) -> bool {
        let least = match op {
            Op::VertexAttribPointer | Op::TexCoordPointer => 1,
            Op::VertexPointer => 2,
            Op::NormalPointer | Op::ColorPointer => 3,
            _ => return false,
        };
        let fits = format.ty == FLOAT && (least..=4).contains(&format.size) && (0..=STRIDE).contains(&format.stride);
        fits && is_guaranteed(slot) && matches!(input, Input::Pointer(_))
    }

    pub fn interleaved_arrays(&mut self, format: u32, stride: i32, input: Input) {
        let (source, pointer) = self.array_source(input);
        let encode = |out: &mut _| encode::interleaved_arrays(out, format, stride, source);
        let unit = self.state.arrays.unit;
        let Some(parts) =
            interleaved(format, stride, unit).filter(|_| self.follows_arrays() && u32::from(unit) < Slot::TEX_COORDS)
        else {
            return self.send(Op::InterleavedArrays, false, encode);
        };
        let is_valid = (0..=STRIDE).contains(&stride) && matches!(input, Input::Pointer(_));
        if self.send_confirmed(Op::InterleavedArrays, is_valid, encode) {
            let arrays = &mut self.state.arrays;
            [Slot::EdgeFlag, Slot::Index].into_iter().for_each(|slot| arrays.enable(slot, false));
            for (slot, part) in parts {
                arrays.enable(slot, part.is_some());
                part.into_iter().for_each(|(format, offset)| arrays.point(slot, format, pointer.skip(offset as u64)));
            }
        }
    }

    fn own_pointer(&self, slot: Option<Slot>) -> Option<usize> {
        self.state.arrays.pointer(slot.filter(|_| self.follows_arrays())?).map(Pointer::value)
    }

    pub fn get_pointerv(&mut self, pname: u32) -> Option<usize> {
        let offset: u64 = self.ask(|out| encode::get_pointerv(out, pname))?.value()?;
        let slot = match pname {
            SELECTION_BUFFER_POINTER => return Some(self.state.selection.0.value()),
            FEEDBACK_BUFFER_POINTER => return Some(self.state.feedback.0.value()),
            VERTEX_ARRAY_POINTER => Slot::Vertex,
            NORMAL_ARRAY_POINTER => Slot::Normal,
            COLOR_ARRAY_POINTER => Slot::Color,
            SECONDARY_COLOR_ARRAY_POINTER => Slot::SecondaryColor,
            FOG_COORD_ARRAY_POINTER => Slot::FogCoord,
            INDEX_ARRAY_POINTER => Slot::Index,
            EDGE_FLAG_ARRAY_POINTER => Slot::EdgeFlag,
            _ => Slot::TexCoord(self.state.arrays.unit),
        };
        self.own_pointer(Some(slot)).or(Some(offset as usize))
    }

    pub fn get_vertex_attrib_pointerv(&mut self, index: u32, pname: u32) -> Option<usize> {
        let offset: u64 = self.ask(|out| encode::get_vertex_attrib_pointerv(out, index, pname))?.value()?;
        self.own_pointer(Slot::generic(index)).or(Some(offset as usize))
    }
}

macro_rules! pointer_commands {
    ($($name:ident $op:ident ($($argument:ident: $ty:ty),*) => |$arrays:pat_param| $slot:expr, $format:expr, $normalized:expr;)*) => {
        impl Encoder<'_> {$(
            pub fn $name(&mut self, $($argument: $ty,)* input: Input) {
                let ($arrays, (size, ty, stride)) = (&self.state.arrays, $format);
                let format = (ArrayFormat { size, ty, stride }, $normalized);
                self.set_pointer(Op::$op, $slot, format, input, |out, source| encode::$name(out, $($argument,)* source));
            }
        )*}
    };
}

pointer_commands! {
    vertex_pointer VertexPointer (size: i32, ty: u32, stride: i32) => |_| Some(Slot::Vertex), (size, ty, stride), false;
    normal_pointer NormalPointer (ty: u32, stride: i32) => |_| Some(Slot::Normal), (3, ty, stride), true;
    color_pointer ColorPointer (size: i32, ty: u32, stride: i32) => |_| Some(Slot::Color), (size, ty, stride), true;
    secondary_color_pointer SecondaryColorPointer (size: i32, ty: u32, stride: i32)
        => |_| Some(Slot::SecondaryColor), (size, ty, stride), true;
    fog_coord_pointer FogCoordPointer (ty: u32, stride: i32) => |_| Some(Slot::FogCoord), (1, ty, stride), false;
    index_pointer IndexPointer (ty: u32, stride: i32) => |_| Some(Slot::Index), (1, ty, stride), false;
    edge_flag_pointer EdgeFlagPointer (stride: i32) => |_| Some(Slot::EdgeFlag), (1, UNSIGNED_BYTE, stride), false;
    tex_coord_pointer TexCoordPointer (size: i32, ty: u32, stride: i32)
        => |arrays| Slot::from_cap(TEXTURE_COORD_ARRAY, arrays.unit), (size, ty, stride), false;
    vertex_attrib_pointer VertexAttribPointer (index: u32, size: i32, ty: u32, normalized: u8, stride: i32)
        => |_| Slot::generic(index), (size, ty, stride), normalized != 0;
    vertex_attrib_i_pointer VertexAttribIPointer (index: u32, size: i32, ty: u32, stride: i32)
        => |_| Slot::generic(index), (size, ty, stride), false;
}

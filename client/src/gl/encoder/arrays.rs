//! Vertex arrays in the caller's memory. Only the default vertex array object can have them, so the client's model
//! follows only that, and leaves out a command that merely gives another buffer to an array.

use telegl_commands::{Op, Source, arrays::Slot, encode, gl::*};
use telegl_state::{BufferTarget, Layout, rules::GUARANTEED_STRIDE};

use super::{Encoder, errors::is_common_capability};
use crate::gl::{
    Input,
    debug::enums::{DEBUG_OUTPUT, DEBUG_OUTPUT_SYNCHRONOUS},
    memory::Pointer,
    wire::Wire,
};

/// The generic attributes that every implementation has.
const GUARANTEED_ATTRIBUTES: u8 = 16;
/// Likewise, the depth of the client attribute stack.
const GUARANTEED_DEPTH: usize = 16;

fn is_guaranteed(slot: Slot) -> bool {
    !matches!(slot, Slot::Generic(GUARANTEED_ATTRIBUTES..))
}

/// Whether an array is one of floats that every driver takes, so that nothing needs to be learnt.
fn is_plain(op: Op, layout: Layout) -> bool {
    let least = match op {
        Op::VertexAttribPointer | Op::TexCoordPointer => 1,
        Op::VertexPointer => 2,
        Op::NormalPointer | Op::ColorPointer => 3,
        _ => return false,
    };
    layout.format.ty == FLOAT && (least..=4).contains(&layout.format.size)
}

impl Encoder<'_> {
    #[inline]
    fn allows_client_arrays(&self) -> bool {
        self.state.model.allows_client_arrays(self.state.profile)
    }

    /// The set of the enabled arrays that lie in the caller's memory.
    #[inline]
    pub(super) fn client_arrays(&self) -> u64 {
        let arrays = self.state.model.vertex_array();
        arrays.enabled() & arrays.in_client_memory()
    }

    fn switch(&mut self, op: Op, slot: Option<Slot>, enabled: bool, encode: impl FnOnce(&mut Wire)) {
        let Some(slot) = slot.filter(|_| self.allows_client_arrays()) else { return self.send(op, false, encode) };
        if self.send_confirmed(op, is_guaranteed(slot), encode) {
            self.state.model.vertex_array_mut().enable(slot, enabled);
        }
    }

    fn switch_capability(&mut self, op: Op, cap: u32, enabled: bool, encode: impl FnOnce(&mut Wire)) {
        let is_server_state = matches!(op, Op::Enable | Op::Disable);
        if is_server_state && matches!(cap, DEBUG_OUTPUT | DEBUG_OUTPUT_SYNCHRONOUS) {
            return self.switch_debug_output(cap, enabled);
        }
        self.group.may_restart |=
            matches!(cap, PRIMITIVE_RESTART | PRIMITIVE_RESTART_FIXED_INDEX | PRIMITIVE_RESTART_NV);
        if is_server_state || cap == PRIMITIVE_RESTART_NV {
            self.note_capability(cap, enabled);
        }
        let is_recorded = self.state.is_compiling && is_server_state;
        match self.state.model.slot_of(cap) {
            Some(slot) if self.state.profile.has_fixed_function() && !is_recorded => {
                self.switch(op, Some(slot), enabled, encode)
            }
            _ => self.send(op, is_common_capability(cap) && is_server_state, encode),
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
        let (op, encode) = (Op::VertexAttribDivisor, |out: &mut _| encode::vertex_attrib_divisor(out, index, divisor));
        let Some(slot) = Slot::generic(index).filter(|_| self.allows_client_arrays()) else {
            return self.send(op, false, encode);
        };
        if self.send_confirmed(op, is_guaranteed(slot), encode) {
            self.state.model.vertex_array_mut().set_divisor(slot, divisor);
        }
    }

    pub fn client_active_texture(&mut self, texture: u32) {
        let (unit, encode) =
            (texture.wrapping_sub(TEXTURE0), |out: &mut _| encode::client_active_texture(out, texture));
        if self.send_confirmed(Op::ClientActiveTexture, unit < Slot::TEX_COORDS, encode) {
            self.state.model.client_unit = unit as u8;
        }
    }

    pub fn primitive_restart_index(&mut self, index: u32) {
        if self.send_confirmed(Op::PrimitiveRestartIndex, true, |out| encode::primitive_restart_index(out, index)) {
            self.state.model.restart_index = index;
        }
    }

    /// What to send for an array's pointer, and the caller's memory if that is what it is.
    fn array_source<'m>(&self, input: Input<'m>) -> (Source<'m>, Pointer) {
        match input {
            Input::Null => (Source::Null, Pointer::NULL),
            Input::Offset(offset) => (Source::Offset(offset), Pointer::NULL),
            Input::Bytes(bytes) => (Source::Tight(bytes), Pointer::NULL),
            Input::Pointer(pointer) if pointer.is_null() || self.has_buffer(BufferTarget::Array) => {
                (Source::Offset(pointer.value() as u64), Pointer::NULL)
            }
            Input::Pointer(pointer) => (Source::Tight(&[]), pointer),
        }
    }

    /// Runs a gl*Pointer command. Which formats a driver takes is learnt from it, at one round trip for each.
    fn set_pointer(
        &mut self,
        op: Op,
        array: Option<(Slot, Layout)>,
        input: Input,
        encode: impl FnOnce(&mut Wire, Source),
    ) {
        let ((source, address), array) = (self.array_source(input), array.filter(|_| self.allows_client_arrays()));
        let encode = |out: &mut _| encode(out, source);
        if let Some((Slot::Generic(0), _)) = array {
            self.state.has_attribute_0 |= self.has_buffer(BufferTarget::Array) || source.bytes().is_some();
        }
        let in_client_memory = self.state.model.vertex_array().in_client_memory();
        let Some((slot, layout)) = array.filter(|(slot, _)| !address.is_null() || in_client_memory & slot.bit() != 0)
        else {
            return self.send(op, false, encode);
        };
        let key = (op, layout.format.size, layout.format.ty, layout.normalized);
        let is_valid = matches!(input, Input::Pointer(_))
            && is_guaranteed(slot)
            && (0..=GUARANTEED_STRIDE).contains(&layout.format.stride)
            && (is_plain(op, layout) || self.state.accepted_formats.contains(&key));
        if self.send_confirmed(op, is_valid, encode) {
            self.state.accepted_formats.insert(key);
            self.state.model.point_array(slot, layout, address.value() as u64, !address.is_null());
        }
    }

    pub fn interleaved_arrays(&mut self, format: u32, stride: i32, input: Input) {
        let (source, address) = self.array_source(input);
        let encode = |out: &mut _| encode::interleaved_arrays(out, format, stride, source);
        if !self.allows_client_arrays() || !(V2F..=T4F_C4F_N3F_V4F).contains(&format) {
            return self.send(Op::InterleavedArrays, false, encode);
        }
        let is_valid = (0..=GUARANTEED_STRIDE).contains(&stride) && matches!(input, Input::Pointer(_));
        if self.send_confirmed(Op::InterleavedArrays, is_valid, encode) {
            self.state.model.interleave_arrays(format, stride, address.value() as u64, !address.is_null());
        }
    }

    /// An array's address in the caller's memory, or else the offset that the server answers with.
    fn get_pointer(&mut self, slot: Option<Slot>, encode: impl FnOnce(&mut Wire)) -> Option<usize> {
        let (offset, arrays) = (self.ask(encode)?.value::<u64>()?, self.state.model.vertex_array());
        let own = slot.filter(|slot| arrays.in_client_memory() & slot.bit() != 0);
        Some(own.map_or(offset, |slot| arrays.array(slot).pointer) as usize)
    }

    pub fn get_pointerv(&mut self, pname: u32) -> Option<usize> {
        let slot = self.state.model.slot_of_pointer(pname);
        let pointer =
            self.debug_pointer(pname).or_else(|| self.get_pointer(slot, |out| encode::get_pointerv(out, pname)))?;
        Some(match pname {
            SELECTION_BUFFER_POINTER => self.state.selection.0.value(),
            FEEDBACK_BUFFER_POINTER => self.state.feedback.0.value(),
            _ => pointer,
        })
    }

    pub fn get_vertex_attrib_pointerv(&mut self, index: u32, pname: u32) -> Option<usize> {
        self.get_pointer(Slot::generic(index), |out| encode::get_vertex_attrib_pointerv(out, index, pname))
    }

    pub fn push_client_attrib(&mut self, mask: u32) {
        let fits = self.state.model.client_attribute_depth() < GUARANTEED_DEPTH;
        if self.send_confirmed(Op::PushClientAttrib, fits, |out| encode::push_client_attrib(out, mask)) {
            self.state.model.push_client_attrib(mask);
        }
    }

    pub fn pop_client_attrib(&mut self) {
        let has_entry = self.state.model.client_attribute_depth() > 0;
        if self.send_confirmed(Op::PopClientAttrib, has_entry, encode::pop_client_attrib) {
            self.state.model.pop_client_attrib();
        }
    }
}

macro_rules! pointer_commands {
    ($($name:ident $op:ident ($($argument:ident: $ty:ty),*) => |$model:pat_param| $array:expr;)*) => {
        impl Encoder<'_> {$(
            pub fn $name(&mut self, $($argument: $ty,)* input: Input) {
                let $model = &self.state.model;
                self.set_pointer(Op::$op, $array, input, |out, source| encode::$name(out, $($argument,)* source));
            }
        )*}
    };
}

telegl_state::for_pointer_commands!(pointer_commands);

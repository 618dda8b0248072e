//! The commands that enable vertex arrays, point them somewhere, and ask where they point.

use std::{
    ffi::c_void,
    ptr::{null, null_mut},
};

use telegl_commands::{
    Source,
    arrays::{Slot, interleaved},
    gl::*,
};

use crate::{
    driver::{Driver, plain},
    executor::{Executor, Fault, Outcome},
};

impl Executor<'_> {
    fn slot_of(&self, cap: u32) -> Option<Slot> {
        let is_by_unit = cap == TEXTURE_COORD_ARRAY && self.context.profile.has_fixed_function();
        let unit = if is_by_unit { self.gl.integer(CLIENT_ACTIVE_TEXTURE) as u32 - TEXTURE0 } else { 0 };
        Slot::from_cap(cap, unit as u8)
    }

    fn enable_array(&mut self, cap: u32, enable: impl FnOnce(&Driver)) -> Outcome {
        let slot = self.slot_of(cap);
        if slot.is_none() && cap == TEXTURE_COORD_ARRAY {
            return self.suspect(None);
        }
        enable(self.gl);
        self.check()?;
        if slot.is_some() { self.suspect(slot) } else { Ok(()) }
    }

    /// Drivers let glEnable enable an array too.
    pub fn enable(&mut self, cap: u32) -> Outcome {
        self.enable_array(cap, |gl| plain!(gl.enable(cap)))
    }

    pub fn enable_client_state(&mut self, cap: u32) -> Outcome {
        self.enable_array(cap, |gl| plain!(gl.enable_client_state(cap)))
    }

    pub fn enable_vertex_attrib_array(&mut self, index: u32) -> Outcome {
        let slot = Slot::generic(index);
        plain!(self.gl.enable_vertex_attrib_array(if slot.is_some() { index } else { u32::MAX }));
        self.check()?;
        self.suspect(slot)
    }

    /// Mesa raises an error for a bad stride, and then takes it all the same.
    fn check_stride(&self, stride: i32) -> Outcome {
        const MAX_VERTEX_ATTRIB_STRIDE: u32 = 0x82E5;
        let is_past_limit = || stride > self.gl.integer(MAX_VERTEX_ATTRIB_STRIDE) && !self.gl.failed();
        if stride < 0 || (stride > 2048 && is_past_limit()) {
            return Err(Fault::value(format!("the stride {stride} is out of range")));
        }
        Ok(())
    }

    /// Runs a gl*Pointer command. Bytes mean an array of the client's, and are its first contents.
    fn set_pointer(
        &mut self,
        slot: Option<Slot>,
        stride: i32,
        source: Source,
        set: impl FnOnce(&Driver, *const c_void),
    ) -> Outcome {
        self.check_stride(stride)?;
        let (offset, refusal) = match (source, self.buffer_at(ARRAY_BUFFER) != 0) {
            (Source::Null | Source::Offset(0), _) => (0, None),
            (Source::Offset(offset), true) => (offset, None),
            (Source::Offset(_), false) => (0, Some("an offset needs a buffer bound to GL_ARRAY_BUFFER")),
            (_, true) => (0, Some("a buffer is bound to GL_ARRAY_BUFFER, so the pointer must be an offset")),
            (_, false) => (0, (!self.allows_client_arrays()).then_some("a vertex array object needs buffers")),
        };
        if let Some(refusal) = refusal {
            return Err(Fault::operation(refusal));
        }
        set(self.gl, offset as *const c_void);
        self.check()?;
        slot.inspect(|&slot| self.context.bindings.point_array(slot));
        match (slot, source.bytes()) {
            (Some(slot), Some(bytes @ [_, ..])) => self.client_array(slot.code(), 0, bytes),
            _ => Ok(()),
        }
    }

    pub fn interleaved_arrays(&mut self, format: u32, stride: i32, source: Source) -> Outcome {
        let Some(Slot::TexCoord(unit)) = self.slot_of(TEXTURE_COORD_ARRAY) else { return self.suspect(None) };
        // SAFETY: it only keeps the pointer.
        let outcome = self
            .set_pointer(None, stride, source, |gl, pointer| unsafe { gl.interleaved_arrays(format, stride, pointer) });
        for (slot, array) in interleaved(format, stride, unit).into_iter().flatten() {
            self.suspect(Some(slot))?;
            if outcome.is_ok() && array.is_some() {
                self.context.bindings.point_array(slot);
            }
            if let Some(bytes @ [_, ..]) =
                array.zip(source.bytes()).and_then(|((_, offset), bytes)| bytes.get(offset..))
            {
                self.client_array(slot.code(), 0, bytes)?;
            }
        }
        outcome
    }

    /// Answers with an offset. The client knows the addresses of its own memory.
    pub fn get_pointerv(&mut self, pname: u32) -> Outcome {
        let mut pointer = null_mut();
        // SAFETY: the array is longer than any answer.
        unsafe { self.gl.get_pointerv(pname, &mut pointer) };
        let is_ours = matches!(pname, FEEDBACK_BUFFER_POINTER | SELECTION_BUFFER_POINTER);
        self.reply.values(&[if is_ours { null() } else { pointer.cast_const() }.addr() as u64]);
        Ok(())
    }

    pub fn get_vertex_attrib_pointerv(&mut self, index: u32, pname: u32) -> Outcome {
        let mut pointer = null_mut();
        // SAFETY: the array is longer than any answer.
        unsafe { self.gl.get_vertex_attrib_pointerv(index, pname, &mut pointer) };
        self.reply.values(&[pointer.addr() as u64]);
        Ok(())
    }
}

macro_rules! pointer_commands {
    ($($name:ident($($argument:ident: $ty:ty),*; $stride:ident) => |$x:pat_param| $slot:expr;)*) => {
        impl Executor<'_> {$(
            pub fn $name(&mut self, $($argument: $ty,)* $stride: i32, source: Source) -> Outcome {
                let $x = &*self;
                // SAFETY: it only keeps the pointer.
                self.set_pointer($slot, $stride, source, |gl, at| unsafe { gl.$name($($argument,)* $stride, at) })
            }
        )*}
    };
}

pointer_commands! {
    vertex_pointer(size: i32, ty: u32; stride) => |_| Some(Slot::Vertex);
    normal_pointer(ty: u32; stride) => |_| Some(Slot::Normal);
    color_pointer(size: i32, ty: u32; stride) => |_| Some(Slot::Color);
    secondary_color_pointer(size: i32, ty: u32; stride) => |_| Some(Slot::SecondaryColor);
    fog_coord_pointer(ty: u32; stride) => |_| Some(Slot::FogCoord);
    index_pointer(ty: u32; stride) => |_| Some(Slot::Index);
    edge_flag_pointer(; stride) => |_| Some(Slot::EdgeFlag);
    tex_coord_pointer(size: i32, ty: u32; stride) => |x| x.slot_of(TEXTURE_COORD_ARRAY);
    vertex_attrib_pointer(index: u32, size: i32, ty: u32, normalized: u8; stride) => |_| Slot::generic(index);
    vertex_attrib_i_pointer(index: u32, size: i32, ty: u32; stride) => |_| Slot::generic(index);
}

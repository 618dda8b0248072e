//! The commands that enable vertex arrays, point them somewhere, and ask where they point.

use std::{ffi::c_void, ptr::null_mut};

use telegl_commands::{Source, arrays::Slot, gl::*};
use telegl_state::{BufferTarget, Layout, rules::GUARANTEED_STRIDE, slots_in};

use crate::{
    driver::{Driver, plain},
    executor::{Executor, Fault, Outcome},
};

/// An attribute that has no slot could not be kept track of, so the driver is given one that it refuses.
fn attribute(index: u32) -> u32 {
    Slot::generic(index).map_or(u32::MAX, |_| index)
}

impl Executor<'_> {
    fn switch_array(&mut self, slot: Option<Slot>, enabled: bool, switch: impl FnOnce(&Driver)) -> Outcome {
        switch(self.gl);
        self.check()?;
        slot.inspect(|&slot| self.context.model.vertex_array_mut().enable(slot, enabled));
        Ok(())
    }

    /// Drivers let glEnable enable an array too.
    pub fn enable(&mut self, cap: u32) -> Outcome {
        self.switch_array(self.context.model.slot_of(cap), true, |gl| plain!(gl.enable(cap)))
    }

    pub fn disable(&mut self, cap: u32) -> Outcome {
        self.switch_array(self.context.model.slot_of(cap), false, |gl| plain!(gl.disable(cap)))
    }

    pub fn enable_client_state(&mut self, cap: u32) -> Outcome {
        self.switch_array(self.context.model.slot_of(cap), true, |gl| plain!(gl.enable_client_state(cap)))
    }

    pub fn disable_client_state(&mut self, cap: u32) -> Outcome {
        self.switch_array(self.context.model.slot_of(cap), false, |gl| plain!(gl.disable_client_state(cap)))
    }

    pub fn enable_vertex_attrib_array(&mut self, index: u32) -> Outcome {
        self.switch_array(Slot::generic(index), true, |gl| plain!(gl.enable_vertex_attrib_array(attribute(index))))
    }

    pub fn disable_vertex_attrib_array(&mut self, index: u32) -> Outcome {
        self.switch_array(Slot::generic(index), false, |gl| plain!(gl.disable_vertex_attrib_array(attribute(index))))
    }

    pub fn vertex_attrib_divisor(&mut self, index: u32, divisor: u32) -> Outcome {
        plain!(self.gl.vertex_attrib_divisor(attribute(index), divisor));
        self.check()?;
        Slot::generic(index).inspect(|&slot| self.context.model.vertex_array_mut().set_divisor(slot, divisor));
        Ok(())
    }

    pub fn client_active_texture(&mut self, texture: u32) -> Outcome {
        let unit = texture.wrapping_sub(TEXTURE0);
        plain!(self.gl.client_active_texture(if unit < Slot::TEX_COORDS { texture } else { NONE }));
        self.check().map(|()| self.context.model.client_unit = unit as u8)
    }

    pub fn primitive_restart_index(&mut self, index: u32) -> Outcome {
        plain!(self.gl.primitive_restart_index(index));
        self.check().map(|()| self.context.model.restart_index = index)
    }

    /// The offset that the driver is given for a gl*Pointer command. Bytes mean an array of the client's.
    fn array_offset(&self, stride: i32, source: Source) -> Outcome<u64> {
        const MAX_VERTEX_ATTRIB_STRIDE: u32 = 0x82E5;
        let is_past_limit = || stride > self.gl.integer(MAX_VERTEX_ATTRIB_STRIDE) && !self.gl.failed();
        if stride < 0 || (stride > GUARANTEED_STRIDE && is_past_limit()) {
            return Err(Fault::value(format!("the stride {stride} is out of range")));
        }
        let model = &self.context.model;
        let refusal = match (source, model.buffer(BufferTarget::Array).is_some()) {
            (Source::Null | Source::Offset(0), _) => return Ok(0),
            (Source::Offset(offset), true) => return Ok(offset),
            (_, true) => "a buffer is bound to GL_ARRAY_BUFFER, so the pointer must be an offset",
            (Source::Offset(_), false) => "an offset needs a buffer bound to GL_ARRAY_BUFFER",
            _ if model.allows_client_arrays(self.context.profile) => return Ok(0),
            _ => "a vertex array object needs buffers",
        };
        Err(Fault::operation(refusal))
    }

    /// Runs a gl*Pointer command. Any bytes are the array's first contents.
    fn set_pointer(
        &mut self,
        array: Option<(Slot, Layout)>,
        source: Source,
        set: impl FnOnce(&Driver, *const c_void),
    ) -> Outcome {
        let (slot, layout) = array.ok_or_else(|| Fault::value("there is no such array"))?;
        let offset = self.array_offset(layout.format.stride, source)?;
        set(self.gl, offset as *const c_void);
        // A driver may raise an error and set the array all the same.
        self.check().inspect_err(|_| self.restore_driver_arrays(slot.bit()))?;
        self.context.model.point_array(slot, layout, offset, source.bytes().is_some());
        match source.bytes() {
            Some(bytes @ [_, ..]) => self.client_array(slot.code(), 0, bytes),
            _ => Ok(()),
        }
    }

    /// Drivers differ on the arrays that it disables, so they are given the commands that it stands for.
    pub fn interleaved_arrays(&mut self, format: u32, stride: i32, source: Source) -> Outcome {
        let offset = self.array_offset(stride, source)?;
        let model = &mut self.context.model;
        let changed = model.interleave_arrays(format, stride, offset, source.bytes().is_some());
        let changed = changed.ok_or_else(|| Fault::enumeration("the format is not one of interleaved arrays"))?;
        let pointed = changed & model.vertex_array().enabled();
        self.restore_driver_arrays(changed);
        for slot in slots_in(pointed) {
            let start = self.context.model.vertex_array().array(slot).pointer as usize;
            if let Some(bytes @ [_, ..]) = source.bytes().and_then(|bytes| bytes.get(start..)) {
                self.client_array(slot.code(), 0, bytes)?;
            }
        }
        Ok(())
    }

    /// Answers with an offset, once the driver has accepted the query. The client knows its own addresses.
    fn answer_pointer(&mut self, slot: Option<Slot>) -> Outcome {
        self.check()?;
        self.reply.values(&[slot.map_or(0, |slot| self.context.model.vertex_array().array(slot).pointer)]);
        Ok(())
    }

    pub fn get_pointerv(&mut self, pname: u32) -> Outcome {
        // SAFETY: it writes one pointer.
        unsafe { self.gl.get_pointerv(pname, &mut null_mut()) };
        self.answer_pointer(self.context.model.slot_of_pointer(pname))
    }

    pub fn get_vertex_attrib_pointerv(&mut self, index: u32, pname: u32) -> Outcome {
        // SAFETY: it writes one pointer.
        unsafe { self.gl.get_vertex_attrib_pointerv(attribute(index), pname, &mut null_mut()) };
        self.answer_pointer(Slot::generic(index))
    }
}

macro_rules! pointer_commands {
    ($($name:ident $op:ident ($($argument:ident: $ty:ty),*) => |$model:pat_param| $array:expr;)*) => {
        impl Executor<'_> {$(
            pub fn $name(&mut self, $($argument: $ty,)* source: Source) -> Outcome {
                let $model = &self.context.model;
                // SAFETY: it only keeps the pointer.
                self.set_pointer($array, source, |gl, pointer| unsafe { gl.$name($($argument,)* pointer) })
            }
        )*}
    };
}

telegl_state::for_pointer_commands!(pointer_commands);

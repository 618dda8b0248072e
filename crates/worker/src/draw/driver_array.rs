//! Sets a vertex array in the driver: fixed-function and generic arrays behind one interface.

use std::ffi::c_void;

use telegl_commands::{
    arrays::{ArrayFormat, Slot},
    gl::*,
};
use telegl_state::{BufferTarget, Layout, slots_in};

use crate::{
    driver::{Driver, plain},
    executor::Executor,
};

/// Gives an array of the driver's the bound buffer, and this offset into it.
///
/// # Safety
///
/// With no buffer bound the offset is an address, so no draw may read the array until it has a buffer.
unsafe fn set_pointer(gl: &Driver, slot: Slot, layout: Layout, offset: u64) {
    let (ArrayFormat { size, ty, stride }, pointer) = (layout.format, offset as *const c_void);
    // SAFETY: these only keep the pointer.
    unsafe {
        match slot {
            Slot::Generic(index) if layout.integer => {
                gl.vertex_attrib_i_pointer(index.into(), size, ty, stride, pointer)
            }
            Slot::Generic(index) => {
                gl.vertex_attrib_pointer(index.into(), size, ty, layout.normalized.into(), stride, pointer)
            }
            Slot::TexCoord(_) => gl.tex_coord_pointer(size, ty, stride, pointer),
            Slot::Vertex => gl.vertex_pointer(size, ty, stride, pointer),
            Slot::Normal => gl.normal_pointer(ty, stride, pointer),
            Slot::Color => gl.color_pointer(size, ty, stride, pointer),
            Slot::SecondaryColor => gl.secondary_color_pointer(size, ty, stride, pointer),
            Slot::FogCoord => gl.fog_coord_pointer(ty, stride, pointer),
            Slot::Index => gl.index_pointer(ty, stride, pointer),
            Slot::EdgeFlag => gl.edge_flag_pointer(stride, pointer),
        }
    }
}

impl Executor<'_> {
    /// Runs `work` with the client's active texture set to that of a texture coordinate array.
    fn at_unit(&self, slot: Slot, work: impl FnOnce(&Driver)) {
        let (gl, active) = (self.gl, self.context.model.client_unit);
        match slot {
            Slot::TexCoord(unit) if unit != active => {
                plain!(gl.client_active_texture(TEXTURE0 + u32::from(unit)));
                work(gl);
                plain!(gl.client_active_texture(TEXTURE0 + u32::from(active)));
            }
            _ => work(gl),
        }
    }

    /// Points an array at an offset into one of the driver's buffers, which it leaves bound to `GL_ARRAY_BUFFER`.
    ///
    /// # Safety
    ///
    /// If `buffer` is 0, the model has no buffer for the array either, so that the draw gate covers it.
    pub(super) unsafe fn point_driver_array(&self, slot: Slot, layout: Layout, buffer: u32, offset: u64) {
        plain!(self.gl.bind_buffer(ARRAY_BUFFER, buffer));
        // SAFETY: with no buffer the pointer is null, and the caller promises that no draw reads it.
        self.at_unit(slot, |gl| unsafe { set_pointer(gl, slot, layout, if buffer == 0 { 0 } else { offset }) });
    }

    pub(super) fn switch_driver_array(&self, slot: Slot, enabled: bool) {
        self.at_unit(slot, |gl| match (slot, enabled) {
            (Slot::Generic(index), true) => plain!(gl.enable_vertex_attrib_array(index.into())),
            (Slot::Generic(index), false) => plain!(gl.disable_vertex_attrib_array(index.into())),
            (slot, true) => plain!(gl.enable_client_state(slot.cap())),
            (slot, false) => plain!(gl.disable_client_state(slot.cap())),
        });
    }

    /// Gives the driver the model's state of a set of the bound object's arrays.
    pub fn restore_driver_arrays(&self, slots: u64) {
        let arrays = self.context.model.vertex_array();
        for slot in slots_in(slots) {
            let array = arrays.array(slot);
            let buffer = array.buffer().map_or(0, |buffer| buffer.name());
            // SAFETY: the buffer is the model's.
            unsafe { self.point_driver_array(slot, array.layout, buffer, array.pointer) };
            self.switch_driver_array(slot, arrays.enabled() & slot.bit() != 0);
        }
        self.restore_buffer_binding(BufferTarget::Array);
    }

    /// Likewise for all of the bound object. The driver refuses the arrays that it lacks.
    pub fn restore_driver_vertex_array(&self) {
        let (gl, model) = (self.gl, &self.context.model);
        plain!(gl.bind_vertex_array(model.vertex_array_name()));
        self.restore_driver_arrays(!0);
        self.restore_buffer_binding(BufferTarget::ElementArray);
        for index in 0..Slot::GENERICS {
            plain!(gl.vertex_attrib_divisor(index, model.vertex_array().array(Slot::Generic(index as u8)).divisor));
        }
        gl.failed();
    }
}

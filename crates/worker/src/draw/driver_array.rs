//! One vertex array as the driver has it: fixed-function and generic arrays behind one type.

use std::{ffi::c_void, ptr::null_mut};

use telegl_commands::{
    arrays::{ArrayFormat, Slot},
    gl::*,
};

use crate::driver::{Driver, first, plain};

/// An enabled array, as the driver has it.
#[derive(Clone, Copy)]
pub(crate) struct Array {
    pub slot: Slot,
    pub format: ArrayFormat,
    pub normalized: bool,
    pub integer: bool,
    pub buffer: u32,
    pub offset: usize,
}

/// The queries for a fixed-function array's buffer, size, type, stride and pointer; 0 where it has no choice.
fn queries(slot: Slot) -> [u32; 5] {
    match slot {
        Slot::Vertex => [
            VERTEX_ARRAY_BUFFER_BINDING,
            VERTEX_ARRAY_SIZE,
            VERTEX_ARRAY_TYPE,
            VERTEX_ARRAY_STRIDE,
            VERTEX_ARRAY_POINTER,
        ],
        Slot::Normal => [NORMAL_ARRAY_BUFFER_BINDING, 0, NORMAL_ARRAY_TYPE, NORMAL_ARRAY_STRIDE, NORMAL_ARRAY_POINTER],
        Slot::Color => {
            [COLOR_ARRAY_BUFFER_BINDING, COLOR_ARRAY_SIZE, COLOR_ARRAY_TYPE, COLOR_ARRAY_STRIDE, COLOR_ARRAY_POINTER]
        }
        Slot::SecondaryColor => [
            SECONDARY_COLOR_ARRAY_BUFFER_BINDING,
            SECONDARY_COLOR_ARRAY_SIZE,
            SECONDARY_COLOR_ARRAY_TYPE,
            SECONDARY_COLOR_ARRAY_STRIDE,
            SECONDARY_COLOR_ARRAY_POINTER,
        ],
        Slot::FogCoord => {
            [FOG_COORD_ARRAY_BUFFER_BINDING, 0, FOG_COORD_ARRAY_TYPE, FOG_COORD_ARRAY_STRIDE, FOG_COORD_ARRAY_POINTER]
        }
        Slot::Index => [INDEX_ARRAY_BUFFER_BINDING, 0, INDEX_ARRAY_TYPE, INDEX_ARRAY_STRIDE, INDEX_ARRAY_POINTER],
        Slot::EdgeFlag => [EDGE_FLAG_ARRAY_BUFFER_BINDING, 0, 0, EDGE_FLAG_ARRAY_STRIDE, EDGE_FLAG_ARRAY_POINTER],
        Slot::TexCoord(_) | Slot::Generic(_) => [
            TEXTURE_COORD_ARRAY_BUFFER_BINDING,
            TEXTURE_COORD_ARRAY_SIZE,
            TEXTURE_COORD_ARRAY_TYPE,
            TEXTURE_COORD_ARRAY_STRIDE,
            TEXTURE_COORD_ARRAY_POINTER,
        ],
    }
}

/// Runs `work` with the client's active texture set to that of a texture coordinate array.
fn at_unit<R>(gl: &Driver, slot: Slot, work: impl FnOnce() -> R) -> R {
    let Slot::TexCoord(unit) = slot else { return work() };
    let active = gl.integer(CLIENT_ACTIVE_TEXTURE) as u32;
    plain!(gl.client_active_texture(TEXTURE0 + u32::from(unit)));
    let result = work();
    plain!(gl.client_active_texture(active));
    result
}

impl Array {
    /// The array in a slot, if it is enabled, and either has no buffer or `buffered_too` is set.
    pub fn query(gl: &Driver, slot: Slot, buffered_too: bool) -> Option<Self> {
        let mut pointer = null_mut();
        if let Slot::Generic(index) = slot {
            // SAFETY: the array is longer than any answer.
            let get = |pname| first::<_, 1>(|value| unsafe { gl.get_vertex_attribiv(index.into(), pname, value) })[0];
            let buffer =
                (get(VERTEX_ATTRIB_ARRAY_ENABLED) != 0).then(|| get(VERTEX_ATTRIB_ARRAY_BUFFER_BINDING) as u32);
            let buffer = buffer.filter(|&buffer| buffer == 0 || buffered_too)?;
            // SAFETY: the array is longer than any answer.
            unsafe { gl.get_vertex_attrib_pointerv(index.into(), VERTEX_ATTRIB_ARRAY_POINTER, &mut pointer) };
            let [size, ty, stride] =
                [VERTEX_ATTRIB_ARRAY_SIZE, VERTEX_ATTRIB_ARRAY_TYPE, VERTEX_ATTRIB_ARRAY_STRIDE].map(get);
            let [normalized, integer] =
                [VERTEX_ATTRIB_ARRAY_NORMALIZED, VERTEX_ATTRIB_ARRAY_INTEGER].map(|it| get(it) != 0);
            let format = ArrayFormat { size, ty: ty as u32, stride };
            return Some(Self { slot, format, normalized, integer, buffer, offset: pointer.addr() });
        }
        at_unit(gl, slot, || {
            let [buffer, size, ty, stride, place] = queries(slot);
            let buffer = gl.enabled(slot.cap()).then(|| gl.integer(buffer) as u32);
            let buffer = buffer.filter(|&buffer| buffer == 0 || buffered_too)?;
            // SAFETY: the array is longer than any answer.
            unsafe { gl.get_pointerv(place, &mut pointer) };
            let get = |pname, fixed| if pname == 0 { fixed } else { gl.integer(pname) };
            let size = get(size, if slot == Slot::Normal { 3 } else { 1 });
            let format = ArrayFormat { size, ty: get(ty, UNSIGNED_BYTE as i32) as u32, stride: gl.integer(stride) };
            let normalized = matches!(slot, Slot::Normal | Slot::Color | Slot::SecondaryColor);
            Some(Self { slot, format, normalized, integer: false, buffer, offset: pointer.addr() })
        })
    }

    /// Points it at an offset of the bound buffer.
    pub fn point(&self, gl: &Driver, offset: usize) {
        let (ArrayFormat { size, ty, stride }, pointer) = (self.format, offset as *const c_void);
        // SAFETY: these only keep the pointer, and no draw follows it unless it has a buffer.
        at_unit(gl, self.slot, || unsafe {
            match self.slot {
                Slot::Generic(index) if self.integer => {
                    gl.vertex_attrib_i_pointer(index.into(), size, ty, stride, pointer)
                }
                Slot::Generic(index) => {
                    gl.vertex_attrib_pointer(index.into(), size, ty, self.normalized.into(), stride, pointer)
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
        });
    }

    pub fn set_enabled(&self, gl: &Driver, enabled: bool) {
        at_unit(gl, self.slot, || match (self.slot, enabled) {
            (Slot::Generic(index), true) => plain!(gl.enable_vertex_attrib_array(index.into())),
            (Slot::Generic(index), false) => plain!(gl.disable_vertex_attrib_array(index.into())),
            (slot, true) => plain!(gl.enable_client_state(slot.cap())),
            (slot, false) => plain!(gl.disable_client_state(slot.cap())),
        });
    }
}

//! The vertex arrays that OpenGL lacks: fixed-point ones, byte coordinates and point sizes. A draw turns them into floats.

use std::{collections::BTreeMap, ffi::c_void, ptr, slice};

use telegl_client::gl::{
    self,
    entry::{self, functions},
};
use telegl_commands::counts::{index_size, indices};

use super::{numbers::from_fixed, with_state};
use crate::gl::{bind_buffer, client_active_texture, integer, is_enabled};

const POINT_SIZE_ARRAY: u32 = 0x8B9C;

/// Those of a context.
#[derive(Default)]
pub struct Arrays {
    /// By the array's name and its texture unit, which is 0 if it has none.
    converted: BTreeMap<(u32, u32), Array>,
    uses_point_sizes: bool,
}

#[derive(Clone, Copy)]
struct Array {
    components: usize,
    ty: u32,
    stride: usize,
    buffer: u32,
    /// An address, or an offset into the buffer.
    pointer: usize,
}

impl Array {
    /// The components of its first `count` elements. It binds no array buffer on return.
    ///
    /// # Safety
    /// The program's memory has that many.
    unsafe fn floats(self, count: usize) -> Option<Vec<f32>> {
        let size = if self.ty == gl::BYTE { 1 } else { 4 };
        let stride = if self.stride == 0 { size * self.components } else { self.stride };
        bind_buffer(gl::ARRAY_BUFFER, self.buffer);
        // SAFETY: the caller promises this.
        let bytes = unsafe {
            fetch(gl::ARRAY_BUFFER, self.buffer, self.pointer, (count - 1) * stride + size * self.components)
        };
        bind_buffer(gl::ARRAY_BUFFER, 0);
        let number = |bytes: &[u8]| match (self.ty, bytes.first_chunk()) {
            (gl::FLOAT, Some(&word)) => f32::from_ne_bytes(word),
            (gl::FIXED, Some(&word)) => from_fixed(i32::from_ne_bytes(word)) as f32,
            _ => bytes[0].cast_signed().into(),
        };
        let bytes = bytes?;
        let element = |index| bytes[index * stride..].chunks(size).take(self.components).map(number);
        Some((0..count).flat_map(element).collect())
    }
}

/// Bytes of the buffer that is bound to `target`, or with none those of the program's memory.
///
/// # Safety
/// With no buffer, `pointer` is null or the address of that many bytes.
unsafe fn fetch(target: u32, buffer: u32, pointer: usize, len: usize) -> Option<Vec<u8>> {
    if buffer == 0 {
        // SAFETY: the caller promises this.
        return (pointer != 0)
            .then(|| unsafe { slice::from_raw_parts(ptr::with_exposed_provenance(pointer), len) }.into());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(len).ok()?;
    bytes.resize(len, 0);
    // SAFETY: there is room for them.
    unsafe { functions::get_buffer_sub_data(target, pointer as _, len as _, bytes.as_mut_ptr().cast()) };
    Some(bytes)
}

/// OpenGL's function for an array.
///
/// # Safety
/// The pointer keeps GL's rules.
#[inline]
unsafe fn forward(array: u32, size: i32, ty: u32, stride: i32, pointer: *const c_void) {
    // SAFETY: the caller promises this.
    unsafe {
        match array {
            gl::VERTEX_ARRAY => functions::vertex_pointer(size, ty, stride, pointer),
            gl::COLOR_ARRAY => functions::color_pointer(size, ty, stride, pointer),
            gl::NORMAL_ARRAY => functions::normal_pointer(ty, stride, pointer),
            gl::TEXTURE_COORD_ARRAY => functions::tex_coord_pointer(size, ty, stride, pointer),
            _ => entry::raise(gl::INVALID_ENUM, "glPointSizePointerOES: the type is neither GL_FIXED nor GL_FLOAT"),
        }
    }
}

pub unsafe extern "C" fn pointer<const ARRAY: u32>(size: i32, ty: u32, stride: i32, pointer: *const c_void) {
    let kept = with_state(|Arrays { converted, .. }| {
        let key = (ARRAY, if ARRAY == gl::TEXTURE_COORD_ARRAY { integer(gl::CLIENT_ACTIVE_TEXTURE) as u32 } else { 0 });
        let is_ours = matches!(
            (ty, ARRAY),
            (gl::FIXED, _) | (gl::BYTE, gl::VERTEX_ARRAY | gl::TEXTURE_COORD_ARRAY) | (gl::FLOAT, POINT_SIZE_ARRAY)
        );
        if !is_ours {
            converted.remove(&key);
            return None;
        }
        if stride < 0 || !(1..=4).contains(&size) {
            entry::raise(gl::INVALID_VALUE, "the stride or the size of a vertex array is out of range");
            return Some(());
        }
        let (buffer, pointer) = (integer(gl::ARRAY_BUFFER_BINDING) as u32, pointer.expose_provenance());
        converted.insert(key, Array { components: size as usize, ty, stride: stride as usize, buffer, pointer });
        Some(())
    });
    if kept.is_none() {
        // SAFETY: these are the program's own arguments.
        unsafe { forward(ARRAY, size, ty, stride, pointer) };
    }
}

pub unsafe extern "C" fn normal_pointer(ty: u32, stride: i32, data: *const c_void) {
    // SAFETY: these are the program's own arguments.
    unsafe { pointer::<{ gl::NORMAL_ARRAY }>(3, ty, stride, data) }
}

pub unsafe extern "C" fn point_size_pointer(ty: u32, stride: i32, data: *const c_void) {
    // SAFETY: these are the program's own arguments.
    unsafe { pointer::<POINT_SIZE_ARRAY>(1, ty, stride, data) }
}

pub extern "C" fn set_enabled<const ON: bool>(array: u32) {
    if array != POINT_SIZE_ARRAY || with_state(|arrays| Some(&mut arrays.uses_point_sizes).map(|it| *it = ON)).is_none()
    {
        if ON { crate::gl::enable_client_state(array) } else { crate::gl::disable_client_state(array) }
    }
}

impl Arrays {
    /// Draws these vertices through `draw`, with float copies in place of the arrays that are ours.
    ///
    /// # Safety
    /// The program's arrays have those vertices.
    unsafe fn draw(&self, mode: u32, vertices: impl Iterator<Item = u32> + Clone, draw: impl FnOnce()) -> Option<()> {
        let count = vertices.clone().max()? as usize + 1;
        let (buffer, active) = (integer(gl::ARRAY_BUFFER_BINDING) as u32, integer(gl::CLIENT_ACTIVE_TEXTURE) as u32);
        let (mut copies, mut sizes) = (Vec::new(), None);
        for (&(name, unit), &array) in &self.converted {
            client_active_texture(if unit == 0 { active } else { unit });
            // SAFETY: the caller promises this, and each copy lasts until after the draw.
            unsafe {
                if name == POINT_SIZE_ARRAY {
                    sizes = (self.uses_point_sizes && mode == gl::POINTS).then(|| array.floats(count)).flatten();
                } else if is_enabled(name) != 0 {
                    let copy = copies.push_mut(array.floats(count));
                    let start = copy.as_ref().map_or(ptr::null(), |floats| floats.as_ptr().cast());
                    forward(name, array.components as i32, gl::FLOAT, 0, start);
                }
            }
        }
        client_active_texture(active);
        bind_buffer(gl::ARRAY_BUFFER, buffer);
        let Some(sizes) = sizes else {
            draw();
            return Some(());
        };
        // SAFETY: the query has one value, and the arrays have these vertices.
        unsafe {
            let mut size = 1.0;
            functions::get_floatv(gl::POINT_SIZE, &raw mut size);
            for vertex in vertices.filter(|&vertex| sizes[vertex as usize] > 0.0) {
                functions::point_size(sizes[vertex as usize]);
                functions::draw_arrays(mode, vertex.cast_signed(), 1);
            }
            functions::point_size(size);
        }
        Some(())
    }
}

/// Runs `body` if the current context has any array that is ours.
#[inline]
fn with_converted(body: impl FnOnce(&Arrays) -> Option<()>) -> Option<()> {
    with_state(|arrays| if arrays.converted.is_empty() { None } else { body(arrays) })
}

pub unsafe extern "C" fn draw_arrays(mode: u32, first: i32, count: i32) {
    // SAFETY: these are the program's own arguments.
    unsafe {
        let draw = || functions::draw_arrays(mode, first, count);
        let vertices = || Some(u32::try_from(first).ok()?..first.checked_add(count)?.try_into().ok()?);
        with_converted(|arrays| arrays.draw(mode, vertices()?, draw)).unwrap_or_else(draw);
    }
}

pub unsafe extern "C" fn draw_elements(mode: u32, count: i32, ty: u32, pointer: *const c_void) {
    // SAFETY: these are the program's own arguments.
    unsafe {
        let draw = || functions::draw_elements(mode, count, ty, pointer);
        let convert = |arrays: &Arrays| {
            let (size, buffer) = (index_size(ty)?, integer(gl::ELEMENT_ARRAY_BUFFER_BINDING) as u32);
            let len = size * usize::try_from(count).ok()?;
            let bytes = fetch(gl::ELEMENT_ARRAY_BUFFER, buffer, pointer.expose_provenance(), len)?;
            arrays.draw(mode, Vec::from_iter(indices(&bytes, size)).into_iter(), draw)
        };
        with_converted(convert).unwrap_or_else(draw);
    }
}

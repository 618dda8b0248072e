//! The entry points that `[entry]` of the override file names: their pointers need more than a length.

#![allow(unsafe_op_in_unsafe_fn)]

use std::{
    collections::BTreeSet,
    ffi::{CStr, CString, c_char, c_void},
    slice,
};

use parking_lot::Mutex;
use telegl_commands::{counts::evaluator_span, gl::*};

use super::{
    pointers::{array, text, write},
    with_current,
};
use crate::gl::{Encoder, memory::Pointer};

macro_rules! evaluators {
    ($($map_1:ident $map_2:ident $ty:ty;)*) => {$(
        pub(super) unsafe extern "system" fn $map_1(target: u32, u1: $ty, u2: $ty, stride: i32, order: i32, points: *const $ty) {
            with_current(|encoder| {
                let count = evaluator_span(target, &[(stride, order)]).filter(|_| !points.is_null());
                let points = array(encoder, points, count.unwrap_or(0))?;
                encoder.$map_1(target, u1, u2, stride, order, &points);
                Some(())
            })
        }

        pub(super) unsafe extern "system" fn $map_2(
            target: u32,
            u1: $ty, u2: $ty, ustride: i32, uorder: i32,
            v1: $ty, v2: $ty, vstride: i32, vorder: i32,
            points: *const $ty,
        ) {
            with_current(|encoder| {
                let count = evaluator_span(target, &[(ustride, uorder), (vstride, vorder)]).filter(|_| !points.is_null());
                let points = array(encoder, points, count.unwrap_or(0))?;
                encoder.$map_2(target, u1, u2, ustride, uorder, v1, v2, vstride, vorder, &points);
                Some(())
            })
        }
    )*};
}

evaluators! {
    map_1f map_2f f32;
    map_1d map_2d f64;
}

pub(super) unsafe extern "system" fn shader_source(
    shader: u32,
    count: i32,
    strings: *const *const c_char,
    lengths: *const i32,
) {
    with_current(|encoder| {
        // A driver looks at the shader first, so with a bad one the strings need not exist.
        if !encoder.is_shader_or_program(shader) {
            encoder.get_shaderiv(shader, SHADER_TYPE)?;
        }
        let addresses = array(encoder, strings.cast::<usize>(), count.max(0) as usize)?;
        if addresses.contains(&0) {
            encoder.get_shaderiv(shader, SHADER_TYPE)?;
            let code = if strings.is_null() { INVALID_VALUE } else { INVALID_OPERATION };
            encoder.raise(code, "glShaderSource: a pointer is to no string");
            return None;
        }
        let string = |(index, &address): (usize, &usize)| match lengths.is_null() || *lengths.add(index) < 0 {
            true => text(address as *const c_char),
            false => slice::from_raw_parts(address as *const u8, *lengths.add(index) as usize),
        };
        encoder.shader_source(shader, count, &Vec::from_iter(addresses.iter().enumerate().map(string)));
        Some(())
    })
}

/// Runs a command that cannot be refused before it is sent.
fn run<R: Default>(work: impl FnOnce(&mut Encoder) -> R) -> R {
    with_current(|encoder| Some(work(encoder)))
}

pub(super) unsafe extern "system" fn select_buffer(size: i32, buffer: *mut u32) {
    run(|encoder| encoder.select_buffer(size, Pointer::new(buffer.cast())));
}

pub(super) unsafe extern "system" fn feedback_buffer(size: i32, ty: u32, buffer: *mut f32) {
    // A null pointer with a non-zero size is GL_INVALID_VALUE.
    let size = if buffer.is_null() && size > 0 { -1 } else { size };
    run(|encoder| encoder.feedback_buffer(size, ty, Pointer::new(buffer.cast())));
}

pub(super) extern "system" fn render_mode(mode: u32) -> i32 {
    run(|encoder| encoder.render_mode(mode).0)
}

pub extern "system" fn get_error() -> u32 {
    run(|encoder| encoder.get_error())
}

pub(super) extern "system" fn get_graphics_reset_status() -> u32 {
    run(|encoder| encoder.get_graphics_reset_status())
}

pub(super) extern "system" fn map_buffer(target: u32, access: u32) -> *mut u8 {
    with_current(|encoder| Some(encoder.map_buffer(target, access)?.0))
}

pub(super) extern "system" fn map_buffer_range(target: u32, offset: isize, length: isize, access: u32) -> *mut u8 {
    with_current(|encoder| Some(encoder.map_buffer_range(target, offset as i64, length as i64, access)?.0))
}

pub(super) extern "system" fn unmap_buffer(target: u32) -> u8 {
    run(|encoder| encoder.unmap_buffer(target))
}

/// A string that lasts as long as the process, as programs expect of GL's. Few are distinct.
fn lasting(text: Vec<u8>) -> Option<*const c_char> {
    static KEPT: Mutex<BTreeSet<&'static CStr>> = Mutex::new(BTreeSet::new());
    let (text, mut kept) = (CString::new(text).ok()?, KEPT.lock());
    let text = kept.get(&*text).copied().unwrap_or_else(|| Box::leak(text.into_boxed_c_str()));
    kept.insert(text);
    Some(text.as_ptr())
}

pub extern "system" fn get_string(name: u32) -> *const c_char {
    with_current(|encoder| lasting(encoder.get_string(name)?))
}

pub extern "system" fn get_stringi(name: u32, index: u32) -> *const c_char {
    with_current(|encoder| lasting(encoder.get_stringi(name, index)?))
}

pub unsafe extern "system" fn get_pointerv(pname: u32, pointer: *mut usize) {
    with_current(|encoder| Some(write(pointer, &[encoder.get_pointerv(pname)?])));
}

pub(super) unsafe extern "system" fn get_buffer_pointerv(target: u32, pname: u32, pointer: *mut usize) {
    with_current(|encoder| Some(write(pointer, &[encoder.get_buffer_pointerv(target, pname)?])));
}

pub(super) unsafe extern "system" fn get_vertex_attrib_pointerv(index: u32, pname: u32, pointer: *mut usize) {
    with_current(|encoder| Some(write(pointer, &[encoder.get_vertex_attrib_pointerv(index, pname)?])));
}

unsafe fn multi_draw(
    mode: u32,
    counts: *const i32,
    ty: u32,
    indices: *const usize,
    draws: i32,
    bases: Option<*const i32>,
) {
    with_current(|encoder| {
        let count = draws.max(0) as usize;
        let counts = array(encoder, counts, count)?;
        let pointers =
            Vec::from_iter(array(encoder, indices, count)?.iter().map(|&it| Pointer::new(it as *const c_void)));
        let bases = if let Some(bases) = bases { Some(array(encoder, bases, count)?) } else { None };
        encoder.multi_draw_pointers(mode, &counts, ty, &pointers, draws, bases.as_deref());
        Some(())
    })
}

pub(super) unsafe extern "system" fn multi_draw_elements(
    mode: u32,
    counts: *const i32,
    ty: u32,
    indices: *const usize,
    draws: i32,
) {
    multi_draw(mode, counts, ty, indices, draws, None);
}

pub(super) unsafe extern "system" fn multi_draw_elements_base_vertex(
    mode: u32,
    counts: *const i32,
    ty: u32,
    indices: *const usize,
    draws: i32,
    bases: *const i32,
) {
    multi_draw(mode, counts, ty, indices, draws, Some(bases));
}

//! Reads and writes what C's pointers point to. Every function here trusts its pointer to keep GL's rules, and takes
//! null as a driver would: for zeros, or for a result that is not wanted.

#![allow(unsafe_op_in_unsafe_fn)]

use std::{
    borrow::Cow,
    ffi::{CStr, c_char},
};

use bytemuck::Pod;
use telegl_commands::gl::*;

use crate::gl::{Encoder, memory::Pointer};

#[inline]
pub(super) unsafe fn fixed<T: Pod, const N: usize>(values: *const T) -> [T; N] {
    if values.is_null() { [T::zeroed(); N] } else { values.cast::<[T; N]>().read_unaligned() }
}

/// `None`, with an error raised, if the pointer cannot be to that many values.
#[inline]
pub(super) unsafe fn array<'m, T: Pod>(encoder: &mut Encoder, values: *const T, count: usize) -> Option<Cow<'m, [T]>> {
    match Pointer::new(values.cast()).bytes(count.saturating_mul(size_of::<T>())) {
        Some(bytes) => Some(
            bytemuck::try_cast_slice(bytes).map_or_else(|_| bytemuck::pod_collect_to_vec(bytes).into(), Cow::Borrowed),
        ),
        None if values.is_null() && count <= 1 << 16 => Some(vec![T::zeroed(); count].into()),
        None => {
            encoder.raise(INVALID_VALUE, format!("the pointer is not to {count} values"));
            None
        }
    }
}

pub(super) unsafe fn text<'m>(text: *const c_char) -> &'m [u8] {
    if text.is_null() { &[] } else { CStr::from_ptr(text).to_bytes() }
}

pub(super) unsafe fn texts<'m>(
    encoder: &mut Encoder,
    texts: *const *const c_char,
    count: usize,
) -> Option<Vec<&'m [u8]>> {
    Some(array(encoder, texts.cast::<usize>(), count)?.iter().map(|&address| text(address as *const c_char)).collect())
}

/// Gives the number of values.
pub(super) unsafe fn write<T: Pod>(to: *mut T, values: &[T]) -> usize {
    if !to.is_null() {
        to.cast::<u8>().copy_from_nonoverlapping(values.as_ptr().cast(), size_of_val(values));
    }
    values.len()
}

pub(super) unsafe fn write_within<T: Pod>(to: *mut T, capacity: usize, values: &[T]) -> usize {
    write(to, &values[..values.len().min(capacity)])
}

/// Writes as much as fits with its closing zero, and gives the length of that.
pub(super) unsafe fn write_text(to: *mut c_char, capacity: i32, text: &[u8]) -> usize {
    if capacity <= 0 || to.is_null() {
        return 0;
    }
    let length = write_within(to.cast(), capacity as usize - 1, text);
    to.add(length).write(0);
    length
}

//! Reads and writes what C's pointers point to. Every function here trusts its pointer to keep GL's rules, and takes
//! null as a driver would: for zeros, or for a result that is not wanted.

#![allow(unsafe_op_in_unsafe_fn)]

use std::{
    borrow::Cow,
    ffi::{CStr, c_char},
};

use bytemuck::Pod;
use telegl_commands::{counts::query_count, gl::*};

use crate::gl::{Cursor, memory::Pointer};

#[inline]
pub(super) unsafe fn fixed<T: Pod, const N: usize>(values: *const T) -> [T; N] {
    if values.is_null() { [T::zeroed(); N] } else { values.cast::<[T; N]>().read_unaligned() }
}

/// `None`, with an error raised, if there are plainly not that many values.
#[inline]
pub(super) unsafe fn array<'m, T: Pod>(cursor: &mut Cursor, values: *const T, count: usize) -> Option<Cow<'m, [T]>> {
    match Pointer::new(values.cast()).bytes(count.saturating_mul(size_of::<T>())) {
        Some(bytes) => Some(
            bytemuck::try_cast_slice(bytes).map_or_else(|_| bytemuck::pod_collect_to_vec(bytes).into(), Cow::Borrowed),
        ),
        None if values.is_null() && count <= 1 << 16 => Some(vec![T::zeroed(); count].into()),
        None => {
            cursor.raise(INVALID_VALUE, format!("the pointer is not to {count} values"));
            None
        }
    }
}

/// The count to send for a glUniform*v. GL ignores the values past the uniform's end, so they need not exist.
#[inline]
pub(super) unsafe fn uniform_count<T>(count: i32, values: *const T, factor: usize) -> i32 {
    /// More elements than any uniform has.
    const MOST: i32 = 1 << 16;
    let exist = |count: i32| Pointer::new(values.cast()).bytes(count as usize * factor * size_of::<T>()).is_some();
    if count <= 2 || values.is_null() || (count <= MOST && exist(count)) {
        return count;
    }
    (0..=MOST.ilog2()).rev().fold(2, |known, bit| {
        if known + (1 << bit) <= count && exist(known + (1 << bit)) { known + (1 << bit) } else { known }
    })
}

pub(super) unsafe fn text<'m>(text: *const c_char) -> &'m [u8] {
    if text.is_null() { &[] } else { CStr::from_ptr(text).to_bytes() }
}

pub(super) unsafe fn texts<'m>(
    cursor: &mut Cursor,
    texts: *const *const c_char,
    count: usize,
) -> Option<Vec<&'m [u8]>> {
    Some(array(cursor, texts.cast::<usize>(), count)?.iter().map(|&address| text(address as *const c_char)).collect())
}

/// The most values that the caller of a query has room for.
pub(super) fn room_for(pname: u32) -> usize {
    if pname == COMPRESSED_TEXTURE_FORMATS { usize::MAX } else { query_count(pname) }
}

/// Gives the number of values.
pub(super) unsafe fn write<T: Pod>(to: *mut T, values: &[T]) -> usize {
    if !to.is_null() {
        to.cast::<u8>().copy_from_nonoverlapping(values.as_ptr().cast(), size_of_val(values));
    }
    values.len()
}

pub(super) unsafe fn write_within<T: Pod>(to: *mut T, room: usize, values: &[T]) -> usize {
    write(to, &values[..values.len().min(room)])
}

/// Writes as much as fits with its closing zero, and gives the length of that.
pub(super) unsafe fn write_text(to: *mut c_char, room: i32, text: &[u8]) -> usize {
    if room <= 0 || to.is_null() {
        return 0;
    }
    let length = write_within(to.cast(), room as usize - 1, text);
    to.add(length).write(0);
    length
}

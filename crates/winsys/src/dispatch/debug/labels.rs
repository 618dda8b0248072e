//! Objects' labels.

use std::{
    ffi::{CString, c_char, c_void},
    ptr,
};

use telegl_client::gl::{
    FRAMEBUFFER, INVALID_ENUM, INVALID_VALUE, RENDERBUFFER, SYNC_FENCE, TEXTURE,
    entry::{self, functions},
};

use super::{
    command::{Outcome, command, ensure},
    messages::read_text,
};
use crate::{context::Context, debug_output::Labels, gl};

pub const MAX_LENGTH: usize = 256;

const VERTEX_ARRAY: u32 = 0x8074;
const BUFFER: u32 = 0x82E0;
const SHADER: u32 = 0x82E1;
const PROGRAM: u32 = 0x82E2;
const QUERY: u32 = 0x82E3;
const SAMPLER: u32 = 0x82E6;
const DISPLAY_LIST: u32 = 0x82E7;
const TRANSFORM_FEEDBACK: u32 = 0x8E22;

fn labels(context: &Context, kind: u32) -> &Labels {
    match kind {
        FRAMEBUFFER | QUERY | TRANSFORM_FEEDBACK | VERTEX_ARRAY => &context.own_labels,
        _ => &context.shared_labels,
    }
}

/// An object's key, if it exists.
fn find(context: &Context, kind: u32, name: u32) -> Outcome<(u32, usize)> {
    let exists = match kind {
        BUFFER => gl::is_buffer,
        DISPLAY_LIST if !context.is_es() => gl::is_list,
        FRAMEBUFFER => gl::is_framebuffer,
        PROGRAM => gl::is_program,
        QUERY => gl::is_query,
        RENDERBUFFER => gl::is_renderbuffer,
        SAMPLER => gl::is_sampler,
        SHADER => gl::is_shader,
        TEXTURE => gl::is_texture,
        TRANSFORM_FEEDBACK => gl::is_transform_feedback,
        VERTEX_ARRAY => gl::is_vertex_array,
        _ => return Err((INVALID_ENUM, "there is no such kind of object")),
    };
    ensure(exists(name) != 0, INVALID_VALUE, "there is no such object").map(|()| (kind, name as usize))
}

fn find_sync(sync: usize) -> Outcome<(u32, usize)> {
    ensure(gl::is_sync(sync) != 0, INVALID_VALUE, "there is no such sync object").map(|()| (SYNC_FENCE, sync))
}

/// # Safety
/// The label is null, or as [`read_text`] asks.
unsafe fn store(context: &Context, key: (u32, usize), length: i32, label: *const c_char) -> Outcome {
    // SAFETY: the caller promises the same.
    let label = if label.is_null() { CString::default() } else { unsafe { read_text(label, length, MAX_LENGTH) }? };
    labels(context, key.0).lock().insert(key, label);
    Ok(())
}

/// # Safety
/// `length` is null or can be written, and `label` is null or has `room` bytes.
unsafe fn fetch(context: &Context, key: (u32, usize), room: i32, length: *mut i32, label: *mut u8) -> Outcome {
    let room = usize::try_from(room).or(Err((INVALID_VALUE, "the size is negative")))?;
    let text = labels(context, key.0).lock().get(&key).cloned().unwrap_or_default();
    let mut count = text.count_bytes();
    // SAFETY: the caller has room for all that is written.
    unsafe {
        if !label.is_null() && room > 0 {
            count = count.min(room - 1);
            ptr::copy_nonoverlapping(text.as_ptr().cast(), label, count);
            label.add(count).write(0);
        }
        if !length.is_null() {
            length.write_unaligned(count as i32);
        }
    }
    Ok(())
}

pub unsafe extern "C" fn set(kind: u32, name: u32, length: i32, label: *const c_char) {
    // SAFETY: GL asks the same of the program.
    command("glObjectLabel", |context| unsafe { store(context, find(context, kind, name)?, length, label) });
}

pub unsafe extern "C" fn set_of_sync(sync: usize, length: i32, label: *const c_char) {
    // SAFETY: GL asks the same of the program.
    command("glObjectPtrLabel", |context| unsafe { store(context, find_sync(sync)?, length, label) });
}

pub unsafe extern "C" fn get(kind: u32, name: u32, room: i32, length: *mut i32, label: *mut u8) {
    // SAFETY: GL asks the same of the program.
    command("glGetObjectLabel", |context| unsafe { fetch(context, find(context, kind, name)?, room, length, label) });
}

pub unsafe extern "C" fn get_of_sync(sync: usize, room: i32, length: *mut i32, label: *mut u8) {
    // SAFETY: GL asks the same of the program.
    command("glGetObjectPtrLabel", |context| unsafe { fetch(context, find_sync(sync)?, room, length, label) });
}

/// Keeps the labels of deleted objects from passing to the next objects of their names.
fn forget(kind: u32, names: impl IntoIterator<Item = usize>) {
    command("glDelete", |context| {
        let labels = &mut labels(context, kind).lock();
        if !labels.is_empty() {
            names.into_iter().for_each(|name| _ = labels.remove(&(kind, name)));
        }
        Ok(())
    });
}

macro_rules! deleters {
    ($($name:literal: $kind:ident, $real:ident($($argument:ident: $ty:ty),*), $names:expr;)*) => {
        /// Ours in place of a function that deletes objects, by any of its names.
        pub fn deleter(name: &str) -> Option<*const c_void> {
            let address = name.starts_with("glDelete").then(|| entry::address(name))??;
            $(if Some(address) == entry::address($name) {
                unsafe extern "C" fn delete($($argument: $ty),*) {
                    // SAFETY: these are the program's own arguments.
                    unsafe {
                        forget($kind, $names);
                        functions::$real($($argument as _),*)
                    }
                }
                return Some(delete as _);
            })*
            None
        }
    };
}

/// # Safety
/// `names` is null, or has `count` names.
unsafe fn each(count: i32, names: *const u32) -> impl Iterator<Item = usize> {
    let count = if names.is_null() { 0 } else { count.max(0) as usize };
    // SAFETY: the caller promises this many.
    (0..count).map(move |index| unsafe { names.add(index).read_unaligned() } as usize)
}

deleters! {
    "glDeleteBuffers": BUFFER, delete_buffers(count: i32, names: *const u32), each(count, names);
    "glDeleteFramebuffers": FRAMEBUFFER, delete_framebuffers(count: i32, names: *const u32), each(count, names);
    "glDeleteLists": DISPLAY_LIST, delete_lists(first: u32, count: i32), (first as usize..).take(count.max(0) as usize);
    "glDeleteProgram": PROGRAM, delete_program(name: u32), [name as usize];
    "glDeleteQueries": QUERY, delete_queries(count: i32, names: *const u32), each(count, names);
    "glDeleteRenderbuffers": RENDERBUFFER, delete_renderbuffers(count: i32, names: *const u32), each(count, names);
    "glDeleteSamplers": SAMPLER, delete_samplers(count: i32, names: *const u32), each(count, names);
    "glDeleteShader": SHADER, delete_shader(name: u32), [name as usize];
    "glDeleteSync": SYNC_FENCE, delete_sync(sync: usize), [sync];
    "glDeleteTextures": TEXTURE, delete_textures(count: i32, names: *const u32), each(count, names);
    "glDeleteTransformFeedbacks": TRANSFORM_FEEDBACK, delete_transform_feedbacks(count: i32, names: *const u32), each(count, names);
    "glDeleteVertexArrays": VERTEX_ARRAY, delete_vertex_arrays(count: i32, names: *const u32), each(count, names);
}

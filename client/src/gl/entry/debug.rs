//! The C entry points of `KHR_debug`.

#![allow(unsafe_op_in_unsafe_fn)]

use std::{
    ffi::{c_char, c_void},
    slice,
    sync::Arc,
};

use telegl_commands::gl::INVALID_VALUE;

use super::{
    pointers::{array, text, write, write_text},
    with_current,
};
use crate::gl::{
    DebugMessage, Encoder,
    debug::{Callback, MESSAGE_LIMIT},
    encoder::Labelled,
};

type Function = unsafe extern "system" fn(u32, u32, u32, u32, i32, *const c_char, usize);

macro_rules! entry_points {
    ($($name:literal $function:ident $(, $arb:literal)?;)*) => {
        /// OpenGL ES has them with a suffix, and `ARB_debug_output` has some.
        pub(super) const ENTRY_POINTS: &[(&str, *const c_void)] = &[$(
            ($name, $function as _),
            (concat!($name, "KHR"), $function as _),
            $((concat!($name, $arb), $function as _),)?
        )*];
    };
}

entry_points! {
    "glDebugMessageCallback" set_callback, "ARB";
    "glDebugMessageControl" control, "ARB";
    "glDebugMessageInsert" insert, "ARB";
    "glGetDebugMessageLog" get_log, "ARB";
    "glGetObjectLabel" get_label;
    "glGetObjectPtrLabel" get_sync_label;
    "glObjectLabel" set_label;
    "glObjectPtrLabel" set_sync_label;
    "glPopDebugGroup" pop_group;
    "glPushDebugGroup" push_group;
}

/// A text of `length` bytes, or up to its zero if that is negative. One that is too long for any command is not read.
unsafe fn counted_text<'m>(start: *const c_char, length: i32) -> &'m [u8] {
    match usize::try_from(length) {
        Ok(MESSAGE_LIMIT..) if !start.is_null() => &[0; MESSAGE_LIMIT],
        Ok(length) if !start.is_null() => slice::from_raw_parts(start.cast(), length),
        _ => text(start),
    }
}

fn require(encoder: &mut Encoder, condition: bool, message: &str) -> Option<()> {
    if !condition {
        encoder.raise(INVALID_VALUE, message);
    }
    condition.then_some(())
}

unsafe extern "system" fn set_callback(function: Option<Function>, parameter: usize) {
    let callback = function.map(|function| Callback {
        call: Arc::new(move |&DebugMessage { source, ty, id, severity, ref text }| {
            function(source, ty, id, severity, text.count_bytes() as i32, text.as_ptr(), parameter)
        }),
        addresses: [function as usize, parameter],
    });
    with_current(|encoder| {
        encoder.debug_message_callback(callback);
        Some(())
    })
}

unsafe extern "system" fn control(source: u32, ty: u32, severity: u32, count: i32, ids: *const u32, enabled: u8) {
    with_current(|encoder| {
        let is_valid = count == 0 || count > 0 && !ids.is_null();
        require(encoder, is_valid, "glDebugMessageControl: the count is negative, or the ids are null")?;
        let ids = array(encoder, ids, count as usize)?;
        encoder.debug_message_control(source, ty, severity, &ids, enabled != 0);
        Some(())
    })
}

unsafe extern "system" fn insert(source: u32, ty: u32, id: u32, severity: u32, length: i32, text: *const c_char) {
    with_current(|encoder| {
        require(encoder, !text.is_null(), "glDebugMessageInsert: the text is null")?;
        encoder.debug_message_insert(source, ty, id, severity, counted_text(text, length));
        Some(())
    })
}

unsafe extern "system" fn push_group(source: u32, id: u32, length: i32, text: *const c_char) {
    with_current(|encoder| {
        require(encoder, !text.is_null(), "glPushDebugGroup: the text is null")?;
        encoder.push_debug_group(source, id, counted_text(text, length));
        Some(())
    })
}

extern "system" fn pop_group() {
    with_current(|encoder| {
        encoder.pop_debug_group();
        Some(())
    })
}

#[allow(clippy::too_many_arguments)]
unsafe extern "system" fn get_log(
    count: u32,
    capacity: i32,
    sources: *mut u32,
    types: *mut u32,
    ids: *mut u32,
    severities: *mut u32,
    lengths: *mut u32,
    texts: *mut u8,
) -> u32 {
    with_current(|encoder| {
        require(encoder, capacity >= 0 || texts.is_null(), "glGetDebugMessageLog: the size is negative")?;
        let log = encoder.get_debug_message_log(count, if texts.is_null() { usize::MAX } else { capacity as usize });
        let column = |field: fn(&DebugMessage) -> u32| Vec::from_iter(log.iter().map(field));
        write(sources, &column(|message| message.source));
        write(types, &column(|message| message.ty));
        write(ids, &column(|message| message.id));
        write(severities, &column(|message| message.severity));
        write(lengths, &column(|message| message.text.count_bytes() as u32 + 1));
        write(texts, &Vec::from_iter(log.iter().flat_map(|message| message.text.as_bytes_with_nul()).copied()));
        Some(log.len() as u32)
    })
}

fn sync(handle: usize) -> Labelled {
    Labelled::Sync(handle.try_into().unwrap_or(u32::MAX))
}

unsafe fn store_label(object: Labelled, length: i32, label: *const c_char) {
    with_current(|encoder| {
        encoder.object_label(object, counted_text(label, length));
        Some(())
    })
}

unsafe extern "system" fn set_label(identifier: u32, name: u32, length: i32, label: *const c_char) {
    store_label(Labelled::Object(identifier, name), length, label);
}

unsafe extern "system" fn set_sync_label(handle: usize, length: i32, label: *const c_char) {
    store_label(sync(handle), length, label);
}

/// With nowhere to write the label, the length is that of all of it.
unsafe fn fetch_label(object: Labelled, capacity: i32, length: *mut i32, to: *mut c_char) {
    with_current(|encoder| {
        let label = encoder.get_object_label(object)?;
        require(encoder, capacity >= 0, "glGetObjectLabel: the size is negative")?;
        let written = write_text(to, capacity, label.as_bytes());
        write(length, &[if to.is_null() || capacity == 0 { label.count_bytes() } else { written } as i32]);
        Some(())
    })
}

unsafe extern "system" fn get_label(identifier: u32, name: u32, capacity: i32, length: *mut i32, to: *mut c_char) {
    fetch_label(Labelled::Object(identifier, name), capacity, length, to);
}

unsafe extern "system" fn get_sync_label(handle: usize, capacity: i32, length: *mut i32, to: *mut c_char) {
    fetch_label(sync(handle), capacity, length, to);
}

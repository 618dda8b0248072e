//! The commands that send, filter and fetch messages.

use std::{
    ffi::{CStr, CString, c_char},
    slice,
};

use telegl_client::gl::{DONT_CARE, INVALID_ENUM, INVALID_OPERATION, INVALID_VALUE, STACK_OVERFLOW, STACK_UNDERFLOW};

use super::command::{Outcome, command, ensure};
use crate::debug_output::{
    Callback, Class, MAX_GROUPS, MAX_LENGTH, Message, SEVERITY_HIGH, SEVERITY_LOW, SOURCE_API, TYPE_ERROR, up_to_zero,
};

const SOURCE_THIRD_PARTY: u32 = 0x8249;
const SOURCE_APPLICATION: u32 = 0x824A;
const SOURCE_OTHER: u32 = 0x824B;
const TYPE_OTHER: u32 = 0x8251;
const TYPE_MARKER: u32 = 0x8268;
const TYPE_PUSH_GROUP: u32 = 0x8269;
const TYPE_POP_GROUP: u32 = 0x826A;
const SEVERITY_NOTIFICATION: u32 = 0x826B;

fn is_kind(kind: u32) -> bool {
    matches!(kind, TYPE_ERROR..=TYPE_OTHER | TYPE_MARKER..=TYPE_POP_GROUP)
}

fn is_severity(severity: u32) -> bool {
    matches!(severity, SEVERITY_HIGH..=SEVERITY_LOW | SEVERITY_NOTIFICATION)
}

/// A program's text, which must be shorter than `limit`.
///
/// # Safety
/// It has `length` bytes, or ends with a zero if `length` is negative.
pub unsafe fn read_text(text: *const c_char, length: i32, limit: usize) -> Outcome<CString> {
    ensure(!text.is_null(), INVALID_VALUE, "the text is null")?;
    // SAFETY: the caller promises the zero.
    let length = usize::try_from(length).unwrap_or_else(|_| unsafe { CStr::from_ptr(text) }.count_bytes());
    ensure(length < limit, INVALID_VALUE, "the text is too long")?;
    // SAFETY: the caller promises the bytes.
    Ok(up_to_zero(unsafe { slice::from_raw_parts(text.cast(), length) }))
}

/// # Safety
/// As [`read_text`].
unsafe fn of_program(class: Class, text: *const c_char, length: i32) -> Outcome<Message> {
    let is_source = matches!(class.source, SOURCE_THIRD_PARTY | SOURCE_APPLICATION);
    let known = is_source && is_kind(class.kind) && is_severity(class.severity);
    ensure(known, INVALID_ENUM, "a program's message cannot have this source, type or severity")?;
    // SAFETY: the caller promises the same.
    Ok(Message { class, text: unsafe { read_text(text, length, MAX_LENGTH) }? })
}

pub extern "C" fn set_callback(callback: Option<Callback>, user_data: usize) {
    command("glDebugMessageCallback", |context| {
        let mut output = context.debug.lock();
        (output.callback, output.user_data) = (callback, user_data);
        Ok(())
    });
}

pub unsafe extern "C" fn control(source: u32, kind: u32, severity: u32, count: i32, ids: *const u32, enabled: u8) {
    command("glDebugMessageControl", |context| {
        let known = matches!(source, SOURCE_API..=SOURCE_OTHER | DONT_CARE)
            && (is_kind(kind) || kind == DONT_CARE)
            && (is_severity(severity) || severity == DONT_CARE);
        ensure(known, INVALID_ENUM, "there is no such source, type or severity")?;
        ensure(count == 0 || count > 0 && !ids.is_null(), INVALID_VALUE, "the count is negative, or the ids are null")?;
        let is_exact = source != DONT_CARE && kind != DONT_CARE && severity == DONT_CARE;
        ensure(count == 0 || is_exact, INVALID_OPERATION, "ids need a source and a type, and no severity")?;
        // SAFETY: the program passes this many.
        let ids = (0..count as usize).map(|index| Some(unsafe { ids.add(index).read_unaligned() }));
        for id in ids.chain((count == 0).then_some(None)) {
            context.debug.lock().filter.add(Class { source, kind, id, severity }, enabled != 0);
        }
        Ok(())
    });
}

pub unsafe extern "C" fn insert(source: u32, kind: u32, id: u32, severity: u32, length: i32, text: *const c_char) {
    command("glDebugMessageInsert", |context| {
        // SAFETY: GL asks the same of the program.
        context.send_message(&unsafe { of_program(Class { source, kind, id, severity }, text, length) }?);
        Ok(())
    });
}

pub unsafe extern "C" fn push_group(source: u32, id: u32, length: i32, text: *const c_char) {
    command("glPushDebugGroup", |context| {
        let class = Class { source, kind: TYPE_PUSH_GROUP, id, severity: SEVERITY_NOTIFICATION };
        // SAFETY: GL asks the same of the program.
        let message = unsafe { of_program(class, text, length) }?;
        ensure(context.debug.lock().groups.len() + 1 < MAX_GROUPS, STACK_OVERFLOW, "too many groups are open")?;
        context.send_message(&message);
        let output = &mut *context.debug.lock();
        output.groups.push((message, output.filter.clone()));
        Ok(())
    });
}

pub extern "C" fn pop_group() {
    command("glPopDebugGroup", |context| {
        let mut output = context.debug.lock();
        let (mut message, filter) = output.groups.pop().ok_or((STACK_UNDERFLOW, "no group is open"))?;
        (output.filter, message.class.kind) = (filter, TYPE_POP_GROUP);
        drop(output);
        context.send_message(&message);
        Ok(())
    });
}

#[allow(clippy::too_many_arguments)]
pub unsafe extern "C" fn get_log(
    count: u32,
    room: i32,
    sources: *mut u32,
    kinds: *mut u32,
    ids: *mut u32,
    severities: *mut u32,
    lengths: *mut u32,
    texts: *mut u8,
) -> u32 {
    command("glGetDebugMessageLog", |context| {
        ensure(room >= 0 || texts.is_null(), INVALID_VALUE, "the size is negative")?;
        context.collect_error();
        let (log, mut taken, mut used) = (&mut context.debug.lock().log, 0, 0);
        while let Some(Message { class, text }) = log.front().filter(|_| taken < count) {
            let text = text.as_bytes_with_nul();
            if !texts.is_null() {
                if used + text.len() > room as usize {
                    break;
                }
                // SAFETY: the program has `room` bytes there.
                unsafe { texts.add(used).copy_from_nonoverlapping(text.as_ptr(), text.len()) };
            }
            let values = [class.source, class.kind, class.id, class.severity, text.len() as u32];
            for (array, value) in [sources, kinds, ids, severities, lengths].into_iter().zip(values) {
                if !array.is_null() {
                    // SAFETY: each array has room for `count` values.
                    unsafe { array.add(taken as usize).write_unaligned(value) };
                }
            }
            (taken, used) = (taken + 1, used + text.len());
            log.pop_front();
        }
        Ok(taken)
    })
}

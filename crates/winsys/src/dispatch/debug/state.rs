//! What the extension adds to GL's switches, queries and error flag.

use std::ffi::{CStr, c_char};

use telegl_client::gl::{CONTEXT_FLAGS, EXTENSIONS, NUM_EXTENSIONS, entry::functions};

use super::{command::command, labels};
use crate::{
    context::Context,
    current,
    debug_output::{MAX_GROUPS, MAX_LENGTH, MAX_LOGGED, up_to_zero},
    gl, launcher,
};

const NAME: &CStr = c"GL_KHR_debug";
const DEBUG_OUTPUT: u32 = 0x92E0;
const DEBUG_OUTPUT_SYNCHRONOUS: u32 = 0x8242;
const NEXT_LOGGED_MESSAGE_LENGTH: u32 = 0x8243;
const CALLBACK_FUNCTION: u32 = 0x8244;
const CALLBACK_USER_PARAM: u32 = 0x8245;
const MAX_GROUP_STACK_DEPTH: u32 = 0x826C;
const GROUP_STACK_DEPTH: u32 = 0x826D;
const MAX_LABEL_LENGTH: u32 = 0x82E8;
const MAX_MESSAGE_LENGTH: u32 = 0x9143;
const MAX_LOGGED_MESSAGES: u32 = 0x9144;
const LOGGED_MESSAGES: u32 = 0x9145;
const CONTEXT_FLAG_DEBUG_BIT: i32 = 2;

pub extern "C" fn get_error() -> u32 {
    command("glGetError", |context| {
        let mut output = context.debug.lock();
        if output.enabled && !output.synchronous || launcher::settings().evidence {
            drop(output);
            context.report_error();
            output = context.debug.lock();
        }
        let taken = output.error.take();
        drop(output);
        Ok(taken.unwrap_or_else(gl::get_error))
    })
}

fn switch(capability: u32, on: bool) {
    command("glEnable", |context| {
        // An error from before the switch belongs to the old setting.
        let earlier = context.gl.check().err().and_then(|error| error.gl_code());
        let output = &mut *context.debug.lock();
        output.error = output.error.or(earlier);
        *(if capability == DEBUG_OUTPUT { &mut output.enabled } else { &mut output.synchronous }) = on;
        context.gl.set_strict(output.enabled && output.synchronous || launcher::settings().log_errors);
        Ok(())
    });
}

fn is_ours(capability: u32) -> bool {
    matches!(capability, DEBUG_OUTPUT | DEBUG_OUTPUT_SYNCHRONOUS)
}

pub extern "C" fn enable(capability: u32) {
    if is_ours(capability) { switch(capability, true) } else { gl::enable(capability) }
}

pub extern "C" fn disable(capability: u32) {
    if is_ours(capability) { switch(capability, false) } else { gl::disable(capability) }
}

pub extern "C" fn is_enabled(capability: u32) -> u8 {
    if is_ours(capability) { answer(capability).unwrap_or(0) as u8 } else { gl::is_enabled(capability) }
}

/// The value of a query that the extension adds or changes.
fn answer(name: u32) -> Option<i32> {
    let ask: fn(&Context) -> usize = match name {
        MAX_GROUP_STACK_DEPTH => |_| MAX_GROUPS,
        MAX_LABEL_LENGTH => |_| labels::MAX_LENGTH,
        MAX_LOGGED_MESSAGES => |_| MAX_LOGGED,
        MAX_MESSAGE_LENGTH => |_| MAX_LENGTH,
        DEBUG_OUTPUT => |context| context.debug.lock().enabled.into(),
        DEBUG_OUTPUT_SYNCHRONOUS => |context| context.debug.lock().synchronous.into(),
        GROUP_STACK_DEPTH => |context| context.debug.lock().groups.len() + 1,
        LOGGED_MESSAGES => |context| {
            context.collect_error();
            context.debug.lock().log.len()
        },
        NEXT_LOGGED_MESSAGE_LENGTH => |context| {
            context.collect_error();
            context.debug.lock().log.front().map_or(0, |message| message.text.count_bytes() + 1)
        },
        NUM_EXTENSIONS => |_| gl::integer(NUM_EXTENSIONS) as usize + 1,
        // ES 3.0 has no such query.
        CONTEXT_FLAGS if current::with_context(|it| !it.is_es() && it.debug.lock().requested)? => {
            |_| (gl::integer(CONTEXT_FLAGS) | CONTEXT_FLAG_DEBUG_BIT) as usize
        }
        _ => return None,
    };
    command("glGet", |context| Ok(Some(ask(context) as i32)))
}

macro_rules! queries {
    ($($function:ident: $ty:ty = $convert:expr;)*) => {$(
        pub unsafe extern "C" fn $function(name: u32, values: *mut $ty) {
            // SAFETY: the program has room for the query's values, and ours have one each.
            unsafe {
                match answer(name).filter(|_| !values.is_null()) {
                    Some(value) => values.write_unaligned($convert(value)),
                    None => functions::$function(name, values.cast()),
                }
            }
        }
    )*};
}

queries! {
    get_booleanv: u8 = |value| u8::from(value != 0);
    get_doublev: f64 = f64::from;
    get_floatv: f32 = |value| value as f32;
    get_integerv: i32 = i32::from;
    get_integer_64v: i64 = i64::from;
}

pub unsafe extern "C" fn get_pointerv(name: u32, pointer: *mut usize) {
    let ask: fn(&Context) -> usize = match name {
        CALLBACK_FUNCTION if !pointer.is_null() => {
            |it| it.debug.lock().callback.map_or(0, |callback| callback as usize)
        }
        CALLBACK_USER_PARAM if !pointer.is_null() => |it| it.debug.lock().user_data,
        // SAFETY: these are the program's own arguments.
        _ => return unsafe { functions::get_pointerv(name, pointer) },
    };
    // SAFETY: the program has room for a pointer.
    unsafe { pointer.write_unaligned(command("glGetPointerv", |context| Ok(ask(context)))) };
}

pub extern "C" fn get_string(name: u32) -> *const c_char {
    let text = functions::get_string(name);
    if name != EXTENSIONS || text.is_null() {
        return text;
    }
    command("glGetString", |context| {
        // SAFETY: it is a string that lasts as long as the context.
        let list =
            || up_to_zero(&[unsafe { CStr::from_ptr(text) }.to_bytes().trim_ascii(), NAME.to_bytes()].join(&b' '));
        Ok(context.debug.lock().extensions.get_or_insert_with(list).as_ptr())
    })
}

pub extern "C" fn get_stringi(name: u32, index: u32) -> *const c_char {
    let is_ours = name == EXTENSIONS && index.cast_signed() == gl::integer(NUM_EXTENSIONS);
    if is_ours { NAME.as_ptr() } else { functions::get_stringi(name, index) }
}

//! `GL_KHR_debug`, kept wholly on this side. Every driver has it, so programs use it without asking, as PyOpenGL does.
//!
//! Its messages are GL's errors, with the sentences that the server gives them, and the program's own.

mod labels;
mod messages;
mod output;
mod state;

use std::ffi::c_void;

pub use self::{
    labels::Labels,
    output::Output,
    state::{collect_error, collect_error_in, on_error},
};

const DEBUG_OUTPUT: u32 = 0x92E0;
const DEBUG_OUTPUT_SYNCHRONOUS: u32 = 0x8242;

/// The extension's own functions, and ours in place of those that it adds to. ES has them with a suffix.
pub fn address(name: &str) -> Option<*const c_void> {
    let bare = name.strip_suffix("KHR").or(name.strip_suffix("ARB")).unwrap_or(name);
    Some(match bare {
        "glDebugMessageCallback" => messages::set_callback as _,
        "glDebugMessageControl" => messages::control as _,
        "glDebugMessageInsert" => messages::insert as _,
        "glGetDebugMessageLog" => messages::get_log as _,
        "glPopDebugGroup" => messages::pop_group as _,
        "glPushDebugGroup" => messages::push_group as _,

        "glGetObjectLabel" => labels::get as _,
        "glGetObjectPtrLabel" => labels::get_of_sync as _,
        "glObjectLabel" => labels::set as _,
        "glObjectPtrLabel" => labels::set_of_sync as _,

        "glDisable" => state::disable as _,
        "glEnable" => state::enable as _,
        "glGetBooleanv" => state::get_booleans as _,
        "glGetDoublev" => state::get_doubles as _,
        "glGetError" => state::get_error as _,
        "glGetFloatv" => state::get_floats as _,
        "glGetInteger64v" => state::get_longs as _,
        "glGetIntegerv" => state::get_integers as _,
        "glGetPointerv" => state::get_pointer as _,
        "glGetString" => state::get_string as _,
        "glGetStringi" => state::get_string_at as _,
        "glIsEnabled" => state::is_enabled as _,
        _ => return labels::deleter(name),
    })
}

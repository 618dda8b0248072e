//! `GL_KHR_debug`, kept wholly on this side. Every driver has it, so programs use it without asking, as PyOpenGL does.
//!
//! Its messages are GL's errors, with the sentences that the server gives them, and the program's own.

mod command;
mod labels;
mod messages;
mod state;

use std::ffi::c_void;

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
        "glGetBooleanv" => state::get_booleanv as _,
        "glGetDoublev" => state::get_doublev as _,
        "glGetError" => state::get_error as _,
        "glGetFloatv" => state::get_floatv as _,
        "glGetInteger64v" => state::get_integer_64v as _,
        "glGetIntegerv" => state::get_integerv as _,
        "glGetPointerv" => state::get_pointerv as _,
        "glGetString" => state::get_string as _,
        "glGetStringi" => state::get_stringi as _,
        "glIsEnabled" => state::is_enabled as _,
        _ => return labels::deleter(name),
    })
}

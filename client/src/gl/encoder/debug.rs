//! The commands of `KHR_debug`, and what it adds to GL's switches and queries.

use std::ffi::CString;

use telegl_commands::{Space, gl::*};
use telegl_state::rules::Violation;

use super::Encoder;
use crate::gl::debug::{Callback, DebugMessage, DebugOutput, LABEL_LIMIT, MESSAGE_LIMIT, Rule, enums::*, up_to_zero};

/// The error is GL's code, and the rule that was broken.
type Checked<T = ()> = Result<T, (u32, &'static str)>;

fn ensure(condition: bool, code: u32, rule: &'static str) -> Checked {
    if condition { Ok(()) } else { Err((code, rule)) }
}

fn is_type(ty: u32) -> bool {
    matches!(ty, DEBUG_TYPE_ERROR..=DEBUG_TYPE_OTHER | DEBUG_TYPE_MARKER..=DEBUG_TYPE_POP_GROUP)
}

fn is_severity(severity: u32) -> bool {
    matches!(severity, DEBUG_SEVERITY_HIGH..=DEBUG_SEVERITY_LOW | DEBUG_SEVERITY_NOTIFICATION)
}

fn text_within(text: &[u8], limit: usize) -> Checked<CString> {
    ensure(text.len() < limit, INVALID_VALUE, "the text is too long").map(|()| up_to_zero(text))
}

fn message_of_program(source: u32, ty: u32, id: u32, severity: u32, text: &[u8]) -> Checked<DebugMessage> {
    let is_source = matches!(source, DEBUG_SOURCE_THIRD_PARTY | DEBUG_SOURCE_APPLICATION);
    let is_known = is_source && is_type(ty) && is_severity(severity);
    ensure(is_known, INVALID_ENUM, "a program's message cannot have this source, type or severity")?;
    Ok(DebugMessage { source, ty, id, severity, text: text_within(text, MESSAGE_LIMIT)? })
}

/// An object that can have a label.
#[derive(Clone, Copy)]
pub(crate) enum Labelled {
    /// By the identifier of its kind, and its name.
    Object(u32, u32),
    Sync(u32),
}

impl Encoder<'_> {
    fn debug_command<T>(&mut self, name: &str, work: impl FnOnce(&mut Self) -> Checked<T>) -> Option<T> {
        let (code, rule) = match self.is_inside_begin_end() {
            true => (INVALID_OPERATION, Violation::InsideBeginEnd.to_string()),
            false => match work(self) {
                Ok(result) => return Some(result),
                Err((code, rule)) => (code, rule.into()),
            },
        };
        self.raise(code, format!("{name}: {rule}"));
        None
    }

    pub fn debug_message_callback(&mut self, callback: Option<Callback>) {
        self.state.debug.callback = callback;
    }

    pub fn debug_message_control(&mut self, source: u32, ty: u32, severity: u32, ids: &[u32], enabled: bool) {
        self.debug_command("glDebugMessageControl", |it| {
            let is_known = matches!(source, DEBUG_SOURCE_API..=DEBUG_SOURCE_OTHER | DONT_CARE)
                && (is_type(ty) || ty == DONT_CARE)
                && (is_severity(severity) || severity == DONT_CARE);
            ensure(is_known, INVALID_ENUM, "there is no such source, type or severity")?;
            let is_exact = source != DONT_CARE && ty != DONT_CARE && severity == DONT_CARE;
            ensure(ids.is_empty() || is_exact, INVALID_OPERATION, "ids need a source and a type, and no severity")?;
            for id in ids.iter().copied().map(Some).chain(ids.is_empty().then_some(None)) {
                it.state.debug.control(Rule { source, ty, id, severity }, enabled);
            }
            Ok(())
        });
    }

    pub fn debug_message_insert(&mut self, source: u32, ty: u32, id: u32, severity: u32, text: &[u8]) {
        self.debug_command("glDebugMessageInsert", |it| {
            message_of_program(source, ty, id, severity, text).map(|message| it.state.debug.emit(message))
        });
    }

    pub fn push_debug_group(&mut self, source: u32, id: u32, text: &[u8]) {
        self.debug_command("glPushDebugGroup", |it| {
            let message = message_of_program(source, DEBUG_TYPE_PUSH_GROUP, id, DEBUG_SEVERITY_NOTIFICATION, text)?;
            let fits = it.state.debug.group_depth() < DebugOutput::GROUP_LIMIT;
            ensure(fits, STACK_OVERFLOW, "too many groups are open").map(|()| it.state.debug.push_group(message))
        });
    }

    pub fn pop_debug_group(&mut self) {
        self.debug_command("glPopDebugGroup", |it| {
            it.state.debug.pop_group().ok_or((STACK_UNDERFLOW, "no group is open"))
        });
    }

    /// Takes up to `count` messages from the log, whose texts fit `capacity` bytes with their zeros.
    pub fn get_debug_message_log(&mut self, count: u32, mut capacity: usize) -> Vec<DebugMessage> {
        self.report_error_to_debug_output();
        let (log, mut taken) = (&mut self.state.debug.log, Vec::new());
        while let Some(message) =
            log.pop_front_if(|it| taken.len() < count as usize && it.text.count_bytes() < capacity)
        {
            capacity -= message.text.count_bytes() + 1;
            taken.push(message);
        }
        taken
    }

    /// An object's key among the labels, if it exists.
    fn find_labelled(&mut self, object: Labelled) -> Checked<(Space, u32)> {
        let (space, name, exists) = match object {
            Labelled::Sync(name) => (Space::Sync, name, self.is_sync(name)),
            Labelled::Object(BUFFER, name) => (Space::Buffer, name, self.is_buffer(name)),
            Labelled::Object(DISPLAY_LIST, name) if self.state.profile.has_fixed_function() => {
                (Space::List, name, self.is_list(name))
            }
            Labelled::Object(FRAMEBUFFER, name) => (Space::Framebuffer, name, self.is_framebuffer(name)),
            Labelled::Object(PROGRAM, name) => (Space::Program, name, self.is_program(name)),
            Labelled::Object(QUERY, name) => (Space::Query, name, self.is_query(name)),
            Labelled::Object(RENDERBUFFER, name) => (Space::Renderbuffer, name, self.is_renderbuffer(name)),
            Labelled::Object(SAMPLER, name) => (Space::Sampler, name, self.is_sampler(name)),
            Labelled::Object(SHADER, name) => (Space::Program, name, self.is_shader(name)),
            Labelled::Object(TEXTURE, name) => (Space::Texture, name, self.is_texture(name)),
            Labelled::Object(TRANSFORM_FEEDBACK, name) => {
                (Space::TransformFeedback, name, self.is_transform_feedback(name))
            }
            Labelled::Object(VERTEX_ARRAY, name) => (Space::VertexArray, name, self.is_vertex_array(name)),
            Labelled::Object(..) => return Err((INVALID_ENUM, "there is no such kind of object")),
        };
        ensure(exists != 0, INVALID_VALUE, "there is no such object").map(|()| (space, name))
    }

    pub fn object_label(&mut self, object: Labelled, label: &[u8]) {
        self.debug_command(if let Labelled::Sync(_) = object { "glObjectPtrLabel" } else { "glObjectLabel" }, |it| {
            let (space, name) = it.find_labelled(object)?;
            text_within(label, LABEL_LIMIT).map(|label| it.names(space).labels.insert(name, label))
        });
    }

    pub fn get_object_label(&mut self, object: Labelled) -> Option<CString> {
        let command = if let Labelled::Sync(_) = object { "glGetObjectPtrLabel" } else { "glGetObjectLabel" };
        self.debug_command(command, |it| {
            let (space, name) = it.find_labelled(object)?;
            Ok(it.names(space).labels.get(&name).cloned().unwrap_or_default())
        })
    }

    /// glEnable or glDisable of one of the extension's capabilities.
    #[cold]
    pub(super) fn switch_debug_output(&mut self, cap: u32, enabled: bool) {
        self.debug_command(if enabled { "glEnable" } else { "glDisable" }, |it| {
            // An error from before the switch belongs to the old setting.
            it.report_error();
            let debug = &mut it.state.debug;
            *(if cap == DEBUG_OUTPUT { &mut debug.enabled } else { &mut debug.synchronous }) = enabled;
            Ok(())
        });
    }

    /// The value of a state variable that the extension adds.
    pub(in crate::gl) fn debug_query(&mut self, pname: u32) -> Option<i32> {
        if matches!(pname, DEBUG_LOGGED_MESSAGES | DEBUG_NEXT_LOGGED_MESSAGE_LENGTH) {
            self.report_error_to_debug_output();
        }
        let debug = &self.state.debug;
        let value = match pname {
            MAX_DEBUG_GROUP_STACK_DEPTH => DebugOutput::GROUP_LIMIT,
            MAX_DEBUG_LOGGED_MESSAGES => DebugOutput::LOG_LIMIT,
            MAX_DEBUG_MESSAGE_LENGTH => MESSAGE_LIMIT,
            MAX_LABEL_LENGTH => LABEL_LIMIT,
            DEBUG_OUTPUT => debug.enabled.into(),
            DEBUG_OUTPUT_SYNCHRONOUS => debug.synchronous.into(),
            DEBUG_GROUP_STACK_DEPTH => debug.group_depth(),
            DEBUG_LOGGED_MESSAGES => debug.log.len(),
            DEBUG_NEXT_LOGGED_MESSAGE_LENGTH => debug.log.front().map_or(0, |message| message.text.count_bytes() + 1),
            _ => return None,
        };
        Some(value as i32)
    }

    /// The value of a pointer that the extension adds.
    pub(super) fn debug_pointer(&self, pname: u32) -> Option<usize> {
        let index = [DEBUG_CALLBACK_FUNCTION, DEBUG_CALLBACK_USER_PARAM].iter().position(|it| *it == pname)?;
        Some(self.state.debug.callback.as_ref().map_or(0, |callback| callback.addresses[index]))
    }
}

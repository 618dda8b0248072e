//! A context's debug output: which messages it lets through, and where they go (OpenGL 4.6, chapter 20).

use std::{collections::VecDeque, ffi::CString, mem, sync::Arc};

use telegl_commands::gl::{DONT_CARE, NO_ERROR};

use super::{MESSAGE_LIMIT, enums::*};
use crate::GlError;

/// A message of `KHR_debug`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DebugMessage {
    /// One of `DEBUG_SOURCE_*`.
    pub source: u32,
    /// One of `DEBUG_TYPE_*`.
    pub ty: u32,
    /// The code of a GL error, or the number that the program gave.
    pub id: u32,
    /// One of `DEBUG_SEVERITY_*`.
    pub severity: u32,
    /// What it says.
    pub text: CString,
}

impl DebugMessage {
    fn of_error(error: &GlError) -> Self {
        let text = error.to_string();
        let text = up_to_zero(&text.as_bytes()[..text.floor_char_boundary(MESSAGE_LIMIT - 1)]);
        Self { source: DEBUG_SOURCE_API, ty: DEBUG_TYPE_ERROR, id: error.code, severity: DEBUG_SEVERITY_HIGH, text }
    }
}

pub(crate) fn up_to_zero(bytes: &[u8]) -> CString {
    CString::new(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap_or_default()
}

/// Where messages go in place of the log.
#[derive(Clone)]
pub(crate) struct Callback {
    pub call: Arc<dyn Fn(&DebugMessage) + Send + Sync>,
    /// What glGetPointerv gives for the function and for its parameter.
    pub addresses: [usize; 2],
}

/// The messages that a glDebugMessageControl means, with `DONT_CARE` and `None` for any.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub source: u32,
    pub ty: u32,
    pub id: Option<u32>,
    pub severity: u32,
}

impl Rule {
    fn covers(&self, other: &Self) -> bool {
        let fields = [(self.source, other.source), (self.ty, other.ty), (self.severity, other.severity)];
        fields.iter().all(|&(ours, its)| ours == DONT_CARE || ours == its) && (self.id.is_none() || self.id == other.id)
    }
}

/// Rules, and whether each enables its messages. The last one that covers a message decides.
type Filter = Vec<(Rule, bool)>;

type Observer = fn(&GlError);

/// Calls into the program, which are made once the session is unlocked.
#[derive(Default)]
pub(crate) struct Deliveries {
    errors: Vec<(Observer, GlError)>,
    messages: Vec<(Callback, DebugMessage)>,
}

impl Deliveries {
    pub fn run(self) {
        self.errors.iter().for_each(|(observer, error)| observer(error));
        self.messages.iter().for_each(|(callback, message)| (callback.call)(message));
    }
}

#[derive(Default)]
pub(crate) struct DebugOutput {
    pub is_debug_context: bool,
    pub enabled: bool,
    pub synchronous: bool,
    pub callback: Option<Callback>,
    pub observer: Option<Observer>,
    pub log: VecDeque<DebugMessage>,
    filter: Filter,
    /// Each open group's message, and the filter from before it.
    groups: Vec<(DebugMessage, Filter)>,
    deliveries: Option<Box<Deliveries>>,
}

impl DebugOutput {
    pub const LOG_LIMIT: usize = 64;
    /// With the default group.
    pub const GROUP_LIMIT: usize = 64;

    pub fn new(is_debug_context: bool) -> Self {
        Self { is_debug_context, enabled: is_debug_context, ..Self::default() }
    }

    /// Whether each command that may fail must wait for its outcome.
    #[inline]
    pub fn is_synchronous(&self) -> bool {
        self.enabled && self.synchronous
    }

    pub fn control(&mut self, rule: Rule, enabled: bool) {
        self.filter.retain(|(older, _)| !rule.covers(older));
        self.filter.push((rule, enabled));
    }

    fn passes(&self, &DebugMessage { source, ty, id, severity, .. }: &DebugMessage) -> bool {
        let exact = Rule { source, ty, id: Some(id), severity };
        self.filter.iter().rfind(|(rule, _)| rule.covers(&exact)).map_or(severity != DEBUG_SEVERITY_LOW, |rule| rule.1)
    }

    pub fn emit(&mut self, message: DebugMessage) {
        match &self.callback {
            _ if !self.enabled || !self.passes(&message) => {}
            Some(callback) => self.deliveries.get_or_insert_default().messages.push((callback.clone(), message)),
            None if self.log.len() < Self::LOG_LIMIT => self.log.push_back(message),
            None => {}
        }
    }

    pub fn emit_error(&mut self, error: &GlError) {
        debug_assert_ne!(error.code, NO_ERROR);
        if self.enabled {
            self.emit(DebugMessage::of_error(error));
        }
    }

    pub fn notify_observer(&mut self, error: &GlError) {
        if let Some(observer) = self.observer {
            self.deliveries.get_or_insert_default().errors.push((observer, error.clone()));
        }
    }

    /// `GL_DEBUG_GROUP_STACK_DEPTH`.
    pub fn group_depth(&self) -> usize {
        self.groups.len() + 1
    }

    pub fn push_group(&mut self, message: DebugMessage) {
        self.emit(message.clone());
        self.groups.push((message, self.filter.clone()));
    }

    /// `None` if no group is open.
    pub fn pop_group(&mut self) -> Option<()> {
        let (message, filter) = self.groups.pop()?;
        self.filter = filter;
        self.emit(DebugMessage { ty: DEBUG_TYPE_POP_GROUP, ..message });
        Some(())
    }

    #[inline]
    pub fn take_deliveries(&mut self) -> Option<Box<Deliveries>> {
        mem::take(&mut self.deliveries)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANY: Rule = Rule { source: DONT_CARE, ty: DONT_CARE, id: None, severity: DONT_CARE };

    fn message(id: u32, severity: u32) -> DebugMessage {
        DebugMessage { source: DEBUG_SOURCE_APPLICATION, ty: DEBUG_TYPE_OTHER, id, severity, text: c"text".into() }
    }

    fn logged(output: &mut DebugOutput) -> Vec<u32> {
        output.log.drain(..).map(|message| message.id).collect()
    }

    #[test]
    fn low_severity_starts_disabled_and_the_last_rule_decides() {
        let mut output = DebugOutput::new(true);
        let send = |output: &mut DebugOutput| {
            output.emit(message(1, DEBUG_SEVERITY_LOW));
            output.emit(message(2, DEBUG_SEVERITY_HIGH));
            logged(output)
        };
        assert_eq!(send(&mut output), [2]);
        output.control(ANY, false);
        output.control(Rule { source: DEBUG_SOURCE_APPLICATION, ty: DEBUG_TYPE_OTHER, id: Some(1), ..ANY }, true);
        assert_eq!(send(&mut output), [1]);
        output.control(ANY, true);
        assert_eq!(send(&mut output), [1, 2]);
    }

    #[test]
    fn popping_a_group_restores_the_filter_before_its_message_is_sent() {
        let mut output = DebugOutput::new(true);
        output.push_group(message(7, DEBUG_SEVERITY_NOTIFICATION));
        output.control(ANY, false);
        output.emit(message(8, DEBUG_SEVERITY_HIGH));
        assert_eq!((output.pop_group(), output.pop_group()), (Some(()), None));
        assert_eq!(output.log.back().map(|message| message.ty), Some(DEBUG_TYPE_POP_GROUP));
        assert_eq!(logged(&mut output), [7, 7]);
    }

    #[test]
    fn a_full_log_keeps_its_oldest_messages() {
        let mut output = DebugOutput::new(true);
        (0..100).for_each(|id| output.emit(message(id, DEBUG_SEVERITY_HIGH)));
        assert_eq!(logged(&mut output), Vec::from_iter(0..DebugOutput::LOG_LIMIT as u32));
    }
}

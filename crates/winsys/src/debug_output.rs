//! A context's debug output: which messages it lets through, and where they go.

use std::{
    collections::{BTreeMap, VecDeque},
    ffi::{CString, c_char},
};

use telegl_client::gl::DONT_CARE;

pub const MAX_LENGTH: usize = 4096;
pub const MAX_LOGGED: usize = 64;
pub const MAX_GROUPS: usize = 64;

pub const SOURCE_API: u32 = 0x8246;
pub const TYPE_ERROR: u32 = 0x824C;
pub const SEVERITY_HIGH: u32 = 0x9146;
pub const SEVERITY_LOW: u32 = 0x9148;

pub type Callback = unsafe extern "C" fn(u32, u32, u32, u32, i32, *const c_char, usize);

/// The labels of a share group, or of the objects that a context keeps to itself, by kind and name.
pub type Labels = parking_lot::Mutex<BTreeMap<(u32, usize), CString>>;

/// What kind of message something is or, with `DONT_CARE` and `None` for any, what kinds are meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Class<Id = u32> {
    pub source: u32,
    pub kind: u32,
    pub id: Id,
    pub severity: u32,
}

impl Class<Option<u32>> {
    fn covers(&self, other: &Self) -> bool {
        let fields = [(self.source, other.source), (self.kind, other.kind), (self.severity, other.severity)];
        fields.iter().all(|&(ours, its)| ours == DONT_CARE || ours == its) && (self.id.is_none() || self.id == other.id)
    }
}

#[derive(Clone)]
pub struct Message {
    pub class: Class,
    pub text: CString,
}

/// The rules of `glDebugMessageControl`. The last one that covers a message decides.
#[derive(Clone, Default)]
pub struct Filter(Vec<(Class<Option<u32>>, bool)>);

impl Filter {
    pub fn add(&mut self, rule: Class<Option<u32>>, enabled: bool) {
        self.0.retain(|(older, _)| !rule.covers(older));
        self.0.push((rule, enabled));
    }

    fn passes(&self, Class { source, kind, id, severity }: Class) -> bool {
        let class = Class { source, kind, id: Some(id), severity };
        self.0.iter().rfind(|(rule, _)| rule.covers(&class)).map_or(severity != SEVERITY_LOW, |rule| rule.1)
    }
}

#[derive(Default)]
pub struct Output {
    /// Whether the program asked for a debug context.
    pub requested: bool,
    pub enabled: bool,
    pub synchronous: bool,
    pub callback: Option<Callback>,
    pub user_data: usize,
    pub filter: Filter,
    /// Each open group's message, and the filter from before it.
    pub groups: Vec<(Message, Filter)>,
    pub log: VecDeque<Message>,
    /// The first error that was taken from the server to be reported, and that `glGetError` has yet to give.
    pub error: Option<u32>,
    /// `GL_EXTENSIONS`, once it has been asked for.
    pub extensions: Option<CString>,
}

impl Output {
    pub fn new(requested: bool) -> Self {
        Self { requested, enabled: requested, ..Self::default() }
    }

    /// Logs the message or drops it, unless it is for the callback. That is for the caller to call, with no lock held.
    pub fn route(&mut self, message: &Message) -> Option<(Callback, usize)> {
        if !self.enabled || !self.filter.passes(message.class) {
            return None;
        }
        if self.callback.is_none() && self.log.len() < MAX_LOGGED {
            self.log.push_back(message.clone());
        }
        Some((self.callback?, self.user_data))
    }
}

pub fn up_to_zero(bytes: &[u8]) -> CString {
    CString::new(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap_or_default()
}

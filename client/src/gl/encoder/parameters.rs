//! glGet* of context state, glIsEnabled and glGetString: answered by the client where it knows, and else by the server.

use telegl_commands::{counts::is_constant, encode, gl::*};
use telegl_state::BufferTarget;

use super::Encoder;
use crate::gl::debug::{EXTENSION, enums::*};

macro_rules! getters {
    ($($name:ident: $ty:ty = $convert:expr;)*) => {
        impl Encoder<'_> {$(
            pub fn $name(&mut self, pname: u32) -> Option<Vec<$ty>> {
                match self.own_parameter(pname) {
                    Some(value) => Some(vec![$convert(value)]),
                    None => self.ask_parameter(pname, encode::$name),
                }
            }
        )*}
    };
}

getters! {
    get_booleanv: u8 = |value| u8::from(value != 0);
    get_doublev: f64 = f64::from;
    get_floatv: f32 = |value| value as f32;
    get_integerv: i32 = i32::from;
    get_integer_64v: i64 = i64::from;
}

impl Encoder<'_> {
    /// The first value of a glGetIntegerv.
    pub(in crate::gl) fn integer(&mut self, pname: u32) -> Option<i32> {
        self.get_integerv(pname)?.first().copied()
    }

    fn ask_parameter<T: bytemuck::Pod>(&mut self, pname: u32, encode: fn(&mut Vec<u8>, u32)) -> Option<Vec<T>> {
        self.ask_or_recall(is_constant(pname), pname != TIMESTAMP, |out| encode(out, pname))?.values()
    }

    /// The server's answer to glGetIntegerv, if it is sure to have one.
    fn servers_integer(&mut self, pname: u32) -> Option<i32> {
        (!self.is_inside_begin_end()).then(|| self.ask_parameter(pname, encode::get_integerv)?.first().copied())?
    }

    /// The value of a state variable that the client keeps or adds to. Between glBegin and glEnd the server refuses.
    fn own_parameter(&mut self, pname: u32) -> Option<i32> {
        match pname {
            NUM_EXTENSIONS => return Some(self.servers_integer(pname)?.saturating_add(1)),
            // OpenGL ES 3.0 has no such query.
            CONTEXT_FLAGS if self.state.debug.is_debug_context && self.state.profile != telegl_pixels::Profile::Es => {
                return Some(self.servers_integer(pname)? | CONTEXT_FLAG_DEBUG_BIT as i32);
            }
            _ => {}
        }
        if let Some(value) = self.debug_query(pname) {
            return (!self.is_inside_begin_end()).then_some(value);
        }
        let model = &self.state.model;
        let name = match BufferTarget::from_query(pname) {
            _ if self.state.may_be_inside_begin_end => return None,
            Some(target) => self.known_buffer(target)?,
            None if pname == VERTEX_ARRAY_BINDING => model.vertex_array_name(),
            None => return model.store.get(self.state.profile, pname),
        };
        // Only the server converts a name that is no GLint exactly.
        name.try_into().ok()
    }

    pub fn is_enabled(&mut self, cap: u32) -> u8 {
        let own = matches!(cap, DEBUG_OUTPUT | DEBUG_OUTPUT_SYNCHRONOUS).then(|| self.own_parameter(cap)).flatten();
        let ask = || self.ask_or_recall(false, true, |out| encode::is_enabled(out, cap))?.value();
        own.map(|value| value as u8).or_else(ask).unwrap_or(0)
    }

    pub fn get_string(&mut self, name: u32) -> Option<Vec<u8>> {
        let text: Vec<u8> = self.ask_or_recall(true, false, |out| encode::get_string(out, name))?.values()?;
        Some(if name == EXTENSIONS { [text.trim_ascii(), EXTENSION.as_bytes()].join(&b' ') } else { text })
    }

    pub fn get_stringi(&mut self, name: u32, index: u32) -> Option<Vec<u8>> {
        if name == EXTENSIONS && self.servers_integer(NUM_EXTENSIONS) == Some(index.cast_signed()) {
            return Some(EXTENSION.into());
        }
        self.ask_or_recall(true, false, |out| encode::get_stringi(out, name, index))?.values()
    }
}

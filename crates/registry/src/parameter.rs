//! Decides how a parameter travels: from its C declaration, or from the notation of `overrides.txt`.

use crate::model::variable;
use crate::{Kind, Length, Parameter, Scalar};

/// A parameter or a prototype as gl.xml declares it.
pub(crate) struct Declaration {
    pub name: String,
    pub base: String,
    pub constant: bool,
    pub pointers: usize,
    pub length: String,
}

impl Declaration {
    pub fn parameter(&self, command: &str) -> Parameter {
        Parameter { name: self.name.clone(), c_type: self.c_type(), kind: self.kind(command) }
    }

    pub fn returned(&self) -> Option<Parameter> {
        let kind = match (Scalar::parse(&self.base), self.pointers) {
            (None, 0) if self.base == "void" => return None,
            (Some(scalar), 0) => Kind::Scalar(scalar),
            (Some(_), _) => Kind::OutText(Length::Free),
            (None, _) => Kind::Out(Scalar::U8, Length::Free),
        };
        Some(Parameter { name: "return".into(), c_type: self.c_type(), kind })
    }

    fn c_type(&self) -> String {
        let base = match self.base.as_str() {
            "void" => "c_void",
            "GLchar" | "GLcharARB" => "c_char",
            "GLintptr" | "GLsizeiptr" => "isize",
            "GLsync" | "GLDEBUGPROC" => "*const c_void",
            other => Scalar::parse(other).unwrap_or_else(|| panic!("unknown type {other}")).rust_type(),
        };
        (if self.constant { "*const " } else { "*mut " }).repeat(self.pointers) + base
    }

    fn kind(&self, command: &str) -> Kind {
        let is_text = self.base.starts_with("GLchar");
        let length = self.parsed_length();
        match (Scalar::parse(&self.base), self.pointers, self.space()) {
            (_, 0, Some(space)) => Kind::Name(space),
            (_, 0, None) if self.base == "GLenum" => Kind::Enum,
            (Some(scalar), 0, None) => Kind::Scalar(scalar),
            (_, _, Some(space)) if self.constant => Kind::Names(space, length),
            (_, _, Some(space)) if !command.starts_with("glGet") => Kind::NewNames(space, length),
            (Some(scalar), ..) if self.constant => Kind::Array(scalar, length),
            (Some(_), ..) if self.name == "length" => Kind::OutLength,
            (Some(scalar), ..) => Kind::Out(scalar, length),
            (None, 2, _) if is_text => Kind::Texts(length),
            (None, ..) if is_text && self.constant => Kind::Text,
            (None, ..) if is_text => Kind::OutText(length),
            (None, ..) if self.constant => Kind::Source,
            (None, ..) => Kind::Destination,
        }
    }

    /// The kind of object that the parameter names, going by its own name.
    fn space(&self) -> Option<String> {
        let singular = self.name.trim_end_matches('s');
        let space = match (self.base.as_str(), singular) {
            ("GLsync", _) => "sync",
            ("GLhandleARB", _) | ("GLuint", "program" | "shader") => "program",
            ("GLuint", "array") => "vertex_array",
            ("GLuint", "texture" | "buffer" | "framebuffer" | "renderbuffer" | "sampler") => singular,
            _ => return None,
        };
        Some(space.to_owned())
    }

    fn parsed_length(&self) -> Length {
        match self.length.as_str() {
            "COMPSIZE(pname)" => Length::Pname("pname".into()),
            text if text.starts_with("COMPSIZE") => Length::Free,
            text => parse_length(text),
        }
    }
}

fn parse_length(text: &str) -> Length {
    if text.is_empty() {
        Length::Free
    } else if let Ok(count) = text.parse() {
        Length::Fixed(count)
    } else if let Some(pname) = text.strip_prefix('@') {
        Length::Pname(variable(pname))
    } else {
        let (count, factor) = text.split_once('*').unwrap_or((text, "1"));
        Length::Count(variable(count), factor.parse().expect("a factor"))
    }
}

/// Parses the notation that `overrides.txt` describes.
pub(crate) fn parse_kind(notation: &str) -> Kind {
    let (head, length) = match notation.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((head, length)) => (head, Some(parse_length(length))),
        None => (notation, None),
    };
    let scalar = |name| Scalar::parse(name).unwrap_or_else(|| panic!("cannot read `{notation}`"));
    match (head.split_once(':').unwrap_or((head, "")), length) {
        (("enum", _), None) => Kind::Enum,
        (("name", space), None) => Kind::Name(space.into()),
        (("bind", space), None) => Kind::Bind(space.into()),
        (("names", space), Some(length)) => Kind::Names(space.into(), length),
        (("new", space), Some(Length::Fixed(1))) => Kind::NewName(space.into()),
        (("new", space), Some(length)) => Kind::NewNames(space.into(), length),
        (("text", _), None) => Kind::Text,
        (("texts", _), Some(length)) => Kind::Texts(length),
        (("source", _), None) => Kind::Source,
        (("destination", _), None) => Kind::Destination,
        (("length", _), None) => Kind::OutLength,
        (("skip", _), None) => Kind::Skip,
        (("out", name), Some(length)) => Kind::Out(scalar(name), length),
        ((name, _), Some(length)) => Kind::Array(scalar(name), length),
        ((name, _), None) => Kind::Scalar(scalar(name)),
    }
}

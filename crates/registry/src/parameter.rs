//! Decides how a parameter travels: from its C declaration, or from the notation of `overrides.txt`.

use crate::model::variable;
use crate::{Command, Kind, Length, Parameter, Scalar};

/// A parameter or a prototype as gl.xml declares it.
#[derive(Clone)]
pub(crate) struct Declaration {
    pub name: String,
    pub base: String,
    pub constant: bool,
    pub pointers: usize,
    pub length: String,
    /// The class of the objects that it names.
    pub class: Option<String>,
}

/// The command whose return value and parameters are declared so.
pub(crate) fn command(name: &str, declarations: &[Declaration]) -> Command {
    let parameters = declarations[1..].iter().map(|it| it.parameter(it.kind(name))).collect();
    Command { name: name.to_owned(), parameters, returns: declarations[0].returned(), ..Command::default() }
}

/// The space that the names of a class of objects belong to.
pub(crate) fn space_of(class: &str) -> &str {
    match class {
        "shader" => "program",
        "display_list" => "list",
        _ => class,
    }
}

impl Declaration {
    /// Whether its type is one in which GL passes the names of objects.
    pub fn may_name_object(&self) -> bool {
        matches!(self.base.as_str(), "GLuint" | "GLhandleARB" | "GLsync")
    }

    fn parameter(&self, kind: Kind) -> Parameter {
        let space = self.class.as_deref().map(|class| space_of(class).to_owned());
        Parameter { name: self.name.clone(), c_type: self.c_type(), kind, space }
    }

    fn returned(&self) -> Option<Parameter> {
        let kind = match (Scalar::parse(&self.base), self.pointers) {
            (None, 0) if self.base == "void" => return None,
            (Some(scalar), 0) => Kind::Scalar(scalar),
            (Some(_), _) => Kind::OutText(Length::Free),
            (None, _) => Kind::Out(Scalar::U8, Length::Free),
        };
        Some(self.parameter(kind))
    }

    fn c_type(&self) -> String {
        let base = match self.base.as_str() {
            "void" => "c_void",
            "GLchar" | "GLcharARB" => "c_char",
            "GLintptr" | "GLsizeiptr" => "isize",
            "GLsync" | "GLDEBUGPROC" | "GLeglImageOES" => "*const c_void",
            other => Scalar::parse(other).unwrap_or_else(|| panic!("unknown type {other}")).rust_type(),
        };
        (if self.constant { "*const " } else { "*mut " }).repeat(self.pointers) + base
    }

    fn kind(&self, command: &str) -> Kind {
        let is_text = self.base.starts_with("GLchar");
        let length = self.parsed_length();
        // Display lists are the worker's own, so their names are not mapped to the driver's.
        let space = self.class.as_deref().map(space_of).filter(|&space| space != "list").map(String::from);
        let makes_names = command.starts_with("glGen") || command.starts_with("glCreate");
        match (Scalar::parse(&self.base), self.pointers, space) {
            (_, 0, Some(space)) => Kind::Name(space),
            (_, 0, None) if self.base == "GLenum" => Kind::Enum,
            (Some(scalar), 0, None) => Kind::Scalar(scalar),
            (_, _, Some(space)) if self.constant => Kind::Names(space, length),
            (_, _, Some(space)) if makes_names => Kind::NewNames(space, length),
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

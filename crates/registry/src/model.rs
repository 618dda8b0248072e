//! Commands, their parameters and the features that require them.

use std::collections::{BTreeMap, BTreeSet};

use crate::overrides::COMMAND_SECTIONS;
use crate::{Effect, Property, QueryGroup, snake_case};

/// Everything that telegl supports.
pub struct Registry {
    /// In the order of their opcodes.
    pub commands: Vec<Command>,
    /// Functions that the worker calls for itself.
    pub driver_only: Vec<Command>,
    /// The supported versions of OpenGL.
    pub gl: Feature,
    /// The supported versions of OpenGL ES.
    pub es: Feature,
    /// The supported extensions.
    pub extensions: Vec<Feature>,
    /// Every enum of gl.xml, supported or not, by name.
    pub enums: BTreeMap<String, u64>,
    /// The enums that queries take.
    pub queries: Vec<QueryGroup>,
}

/// A version or an extension.
#[derive(Default)]
pub struct Feature {
    /// As in `GL_EXTENSIONS`.
    pub name: String,
    /// The commands that it adds, and the profiles that it adds each to.
    pub commands: Vec<(String, Profiles)>,
    /// The names of the enums that it adds.
    pub enums: BTreeSet<String>,
}

/// A set of profiles.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs)]
pub struct Profiles {
    pub compatibility: bool,
    pub core: bool,
    pub es: bool,
}

impl Profiles {
    pub(crate) const ALL: Self = Self { compatibility: true, core: true, es: true };

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            compatibility: self.compatibility || other.compatibility,
            core: self.core || other.core,
            es: self.es || other.es,
        }
    }
}

/// A GL command, or one of our own.
#[derive(Default)]
pub struct Command {
    /// Its number on the wire.
    pub opcode: usize,
    /// As in C.
    pub name: String,
    /// Its other names.
    pub aliases: BTreeSet<String>,
    /// In C's order.
    pub parameters: Vec<Parameter>,
    /// Its return value.
    pub returns: Option<Parameter>,
    /// The profiles that have it.
    pub profiles: Profiles,
    pub(crate) effects: BTreeSet<Effect>,
    pub(crate) properties: BTreeSet<Property>,
    pub(crate) sections: BTreeMap<&'static str, Option<&'static str>>,
}

impl Command {
    /// Whether its row in `effects.txt` has this effect.
    pub fn does(&self, effect: Effect) -> bool {
        self.effects.contains(&effect)
    }

    /// Whether its row in `effects.txt` has this property.
    pub fn is(&self, property: Property) -> bool {
        self.properties.contains(&property)
    }

    /// Whether the section of this name in `overrides.txt` lists it.
    pub fn has(&self, section: &str) -> bool {
        assert!(COMMAND_SECTIONS.contains(&section), "overrides.txt has no section [{section}] of commands");
        self.sections.contains_key(section)
    }

    /// The Rust expression that a section gives for it: `true` if it is listed with none, `false` if it is not listed.
    pub fn expression(&self, section: &str) -> &'static str {
        if self.has(section) { self.sections[section].unwrap_or("true") } else { "false" }
    }

    /// Its inputs as Rust variables, each followed by a comma.
    pub fn arguments(&self) -> String {
        self.inputs().map(|input| input.variable() + ", ").collect()
    }

    /// Its parameters and return type as a C function written in Rust: `(mode: u32) -> u8`.
    pub fn c_signature(&self) -> String {
        let parameters: String =
            self.parameters.iter().map(|it| format!("{}: {}, ", it.variable(), it.c_type)).collect();
        let returns = self.returns.as_ref().map_or(String::new(), |returns| format!(" -> {}", returns.c_type));
        format!("({parameters}){returns}")
    }

    /// Whether it is telegl's and not GL's.
    pub fn is_own(&self) -> bool {
        !self.name.starts_with("gl")
    }

    /// Its name without `gl`.
    pub fn short_name(&self) -> &str {
        self.name.strip_prefix("gl").unwrap_or(&self.name)
    }

    /// Its name as a Rust function: `tex_image_2d`.
    pub fn method(&self) -> String {
        snake_case(self.short_name())
    }

    /// What travels to the worker, in order. A name that the command returns is the client's pick, so it is last.
    pub fn inputs(&self) -> impl Iterator<Item = &Parameter> {
        let picked = self.returns.iter().filter(|returns| matches!(returns.kind, Kind::NewName(_)));
        self.parameters.iter().filter(|parameter| parameter.kind.is_input()).chain(picked)
    }

    /// What travels back, in order: the return value first.
    pub fn outputs(&self) -> impl Iterator<Item = &Parameter> {
        let returned = self.returns.iter().filter(|returns| !matches!(returns.kind, Kind::NewName(_)));
        returned.chain(self.parameters.iter().filter(|parameter| parameter.kind.is_output()))
    }

    /// Whether its caller waits for an answer.
    pub fn replies(&self) -> bool {
        self.outputs().next().is_some() || self.is(Property::Waits)
    }

    /// Whether a display list records it.
    pub fn listable(&self) -> bool {
        let names = self.inputs().any(|input| matches!(input.kind, Kind::NewName(_) | Kind::NewNames(..)));
        !(self.is_own() || self.replies() || names || self.is(Property::Immediate))
    }

    /// Whether an argument is memory that may also be an offset into a buffer.
    pub fn addresses_memory(&self) -> bool {
        self.parameters.iter().any(|parameter| matches!(parameter.kind, Kind::Source | Kind::Destination))
    }

    /// Whether the worker needs a hand-written method for it. Any other command goes straight to the driver.
    pub fn is_hand_written_in_worker(&self) -> bool {
        let needs_code = |it: &Parameter| {
            let is_unmapped_name = it.space.is_some() && it.kind.space().is_none();
            is_unmapped_name || matches!(it.kind, Kind::NewName(_)) || it.kind.length() == Some(&Length::Free)
        };
        self.is_own()
            || self.does(Effect::Allocates)
            || self.does(Effect::Draws)
            || self.has("worker")
            || self.has("pixels")
            || self.addresses_memory()
            || self.parameters.iter().chain(&self.returns).any(needs_code)
    }
}

/// A parameter or a return value.
pub struct Parameter {
    /// As in the registry.
    pub name: String,
    /// Its type in C, written in Rust: `*const f32`.
    pub c_type: String,
    /// How it travels.
    pub kind: Kind,
    /// The space of the objects that it names, even if it travels as plain numbers.
    pub(crate) space: Option<String>,
}

impl Parameter {
    /// Its name as a Rust variable.
    pub fn variable(&self) -> String {
        variable(&self.name)
    }
}

pub(crate) fn variable(name: &str) -> String {
    match name {
        "type" => "ty".into(),
        "ref" => "reference".into(),
        "return" => "name".into(),
        _ if name.ends_with(|last: char| last.is_ascii_digit()) => name.to_lowercase(),
        _ => snake_case(name),
    }
}

/// How a parameter travels. A `String` is the space that a name belongs to, such as `texture`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A number.
    Scalar(Scalar),
    /// A GL enum.
    Enum,
    /// An object's name.
    Name(String),
    /// An object's name; an unused one makes an object, where the profile allows that.
    Bind(String),
    /// Several names.
    Names(String, Length),
    /// A returned name, which the client picks.
    NewName(String),
    /// Names that the client picks.
    NewNames(String, Length),
    /// Numbers.
    Array(Scalar, Length),
    /// A string.
    Text,
    /// Several strings.
    Texts(Length),
    /// Bytes, or an offset into a bound buffer.
    Source,
    /// Bytes that come back, or an offset into a bound buffer.
    Destination,
    /// Numbers that come back.
    Out(Scalar, Length),
    /// A string that comes back.
    OutText(Length),
    /// The length of the command's last result.
    OutLength,
    /// Nothing travels.
    Skip,
}

impl Kind {
    fn is_input(&self) -> bool {
        !matches!(self, Self::Out(..) | Self::OutText(_) | Self::OutLength | Self::Skip)
    }

    fn is_output(&self) -> bool {
        matches!(self, Self::Out(..) | Self::OutText(_) | Self::Destination)
    }

    /// The space of the names that it holds, if it holds names.
    pub fn space(&self) -> Option<&str> {
        match self {
            Self::Name(space) | Self::Bind(space) | Self::NewName(space) => Some(space),
            Self::Names(space, _) | Self::NewNames(space, _) => Some(space),
            _ => None,
        }
    }

    /// The rule for its number of elements, if it has several.
    pub fn length(&self) -> Option<&Length> {
        match self {
            Self::Names(_, length) | Self::NewNames(_, length) | Self::Array(_, length) | Self::Out(_, length) => {
                Some(length)
            }
            Self::Texts(length) | Self::OutText(length) => Some(length),
            _ => None,
        }
    }

    /// The Rust type of an input on its way to the wire.
    pub fn rust_type(&self) -> String {
        match self {
            Self::Scalar(scalar) => scalar.rust_type().into(),
            Self::Enum | Self::Name(_) | Self::Bind(_) | Self::NewName(_) => "u32".into(),
            Self::Names(..) | Self::NewNames(..) => "&[u32]".into(),
            Self::Array(scalar, Length::Fixed(count)) => format!("[{}; {count}]", scalar.rust_type()),
            Self::Array(scalar, _) => format!("&[{}]", scalar.rust_type()),
            Self::Text => "&[u8]".into(),
            Self::Texts(_) => "&[&[u8]]".into(),
            Self::Source => "Source<'_>".into(),
            Self::Destination => "Destination".into(),
            _ => panic!("{self:?} is no input"),
        }
    }
}

/// How many elements an array has. A `String` is the Rust variable of another parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Length {
    /// Always this many.
    Fixed(usize),
    /// A parameter times a factor.
    Count(String, usize),
    /// As many as the enum in this parameter has values.
    Pname(String),
    /// Hand-written code works it out.
    Free,
}

/// A type of number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Scalar {
    Bool,
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    /// Its type in Rust. A `GLboolean` is a byte.
    pub fn rust_type(self) -> &'static str {
        ["u8", "i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64", "f32", "f64"][self as usize]
    }

    pub(crate) fn parse(name: &str) -> Option<Self> {
        Some(match name {
            "bool" | "GLboolean" => Self::Bool,
            "i8" | "GLbyte" => Self::I8,
            "u8" | "GLubyte" => Self::U8,
            "i16" | "GLshort" => Self::I16,
            "u16" | "GLushort" => Self::U16,
            "i32" | "GLint" | "GLsizei" => Self::I32,
            "u32" | "GLuint" | "GLenum" | "GLbitfield" | "GLhandleARB" => Self::U32,
            "i64" | "GLint64" | "GLintptr" | "GLsizeiptr" => Self::I64,
            "u64" | "GLuint64" => Self::U64,
            "f32" | "GLfloat" => Self::F32,
            "f64" | "GLdouble" => Self::F64,
            _ => return None,
        })
    }
}

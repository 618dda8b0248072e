//! Every command's parameters and every enum's value, by name.

use std::fmt;

use telegl_commands::{Op, Space};

include!(concat!(env!("OUT_DIR"), "/signatures.rs"));

pub(super) struct Signature {
    pub op: Op,
    pub parameters: &'static [Parameter],
    pub returns: Option<Parameter>,
}

pub(super) struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    /// The parameter that counts its values, and how many values there are to each count.
    pub count: Option<(usize, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Number(Scalar),
    Fixed(Scalar, usize),
    Array(Scalar),
    Text,
    Texts,
    Source,
    Destination,
    /// Names that the command makes.
    New(Space),
    Out(Scalar),
    OutText,
    /// A pointer that only C needs.
    Unused,
}

impl Kind {
    pub fn is_input(self) -> bool {
        !matches!(self, Self::Destination | Self::New(_) | Self::Out(_) | Self::OutText | Self::Unused)
    }

    /// Whether a command's `data` can stand for it.
    pub fn is_data(self) -> bool {
        matches!(self, Self::Source | Self::Array(_) | Self::Fixed(..))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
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
    pub fn size(self) -> usize {
        [1, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8][self as usize]
    }
}

impl Signature {
    pub fn find(name: &str) -> Option<&'static Self> {
        NAMES.binary_search_by_key(&name, |row| row.0).ok().map(|row| &SIGNATURES[usize::from(NAMES[row].1)])
    }

    /// The name of a command that `name` may have been meant as.
    pub fn suggest(name: &str) -> Option<&'static str> {
        let resembles = |known: &&str| known.eq_ignore_ascii_case(name) || known[2..].eq_ignore_ascii_case(name);
        NAMES.iter().map(|row| row.0).find(resembles)
    }
}

/// The value of an enum, with or without its `GL_`.
pub(super) fn enum_value(name: &str) -> Option<u64> {
    let name = name.strip_prefix("GL_").unwrap_or(name);
    ENUMS.binary_search_by_key(&name, |row| &row.0[3..]).ok().map(|row| ENUMS[row].1)
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |parameter: &Parameter| {
            let kind = match parameter.kind {
                Kind::Number(scalar) => format!("{scalar:?}"),
                Kind::Fixed(scalar, count) => format!("[{scalar:?}; {count}]"),
                Kind::Array(scalar) => format!("[{scalar:?}]"),
                Kind::Text => "string".into(),
                Kind::Texts => "[string]".into(),
                _ => "data or offset".into(),
            };
            format!("{}: {}", parameter.name, kind.to_lowercase())
        };
        let inputs: Vec<_> = self.parameters.iter().filter(|it| it.kind.is_input()).map(describe).collect();
        write!(f, "{}({})", self.op.name(), inputs.join(", "))
    }
}

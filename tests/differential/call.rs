//! A sequence as data, which holds no address and no object name, so that any part of it can run on either side.

use std::fmt;

use telegl_client::Profile;
use telegl_registry::{Command, Kind, Scalar};

use crate::{REGISTRY, memory::Pool};

/// The slot of a name that nothing has generated.
pub const STRANGER: usize = 9;

#[derive(Clone, Debug)]
pub enum Argument {
    Number(f64),
    Numbers(Vec<f64>),
    /// Objects, by slot. Slot 0 is the name 0.
    Slots(Vec<usize>),
    Texts(Vec<String>),
    /// The location of this uniform in the current program.
    Uniform(String),
    /// Memory from `start` on, or `offset` where a buffer is bound.
    Memory {
        pool: Pool,
        start: usize,
        offset: u64,
    },
    Null,
    /// Room for a result.
    Out,
}

#[derive(Clone)]
pub struct Call {
    pub command: &'static Command,
    /// One for each parameter, and then the slot for a name that the command returns.
    pub arguments: Vec<Argument>,
    /// The call as it was before an argument was spoilt. It runs next if this one fails.
    pub unspoilt: Option<Box<Call>>,
}

impl Call {
    pub fn name(&self) -> &'static str {
        self.command.short_name()
    }

    /// The number that is given for a parameter.
    pub fn number(&self, parameter: &str) -> Option<i64> {
        match self.arguments[self.command.parameters.iter().position(|it| it.name == parameter)?] {
            Argument::Number(number) => Some(number as i64),
            _ => None,
        }
    }

    pub fn enumerant(&self, parameter: &str) -> Option<u32> {
        self.number(parameter).map(|number| number as u32)
    }
}

/// Calls that belong together. glBegin and its glEnd are always in one step.
#[derive(Clone)]
pub struct Step {
    pub calls: Vec<Call>,
    /// Whether glGetError follows. Where it does not, the first error must stick.
    pub checked: bool,
}

pub fn is_in(profile: Profile, command: &Command) -> bool {
    match profile {
        Profile::Core => command.profiles.core,
        Profile::Es => command.profiles.es,
        _ => command.profiles.compatibility,
    }
}

pub fn enum_name(value: u32) -> String {
    let names = REGISTRY.enums.iter().filter(|(_, it)| **it == u64::from(value) && value > 0xFF).map(|it| it.0);
    let best = names.min_by_key(|name| (!REGISTRY.gl.enums.contains(*name), name.len()));
    best.map_or(value.to_string(), |name| name[3..].to_owned())
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.name())?;
        let kinds = self.command.parameters.iter().chain(&self.command.returns).map(|it| &it.kind);
        self.arguments.iter().zip(kinds).try_for_each(|pair| match pair {
            (&Argument::Number(number), kind)
                if *kind == Kind::Enum || (*kind == Kind::Scalar(Scalar::U32) && number > 255.0) || number > 8192.0 =>
            {
                write!(f, " {}", enum_name(number as u32))
            }
            (Argument::Number(number), _) => write!(f, " {number}"),
            (Argument::Numbers(numbers), _) => write!(f, " {:?}", &numbers[..4]),
            (Argument::Slots(slots), Kind::Names(..) | Kind::NewNames(..)) => write!(f, " #{slots:?}"),
            (Argument::Slots(slots), _) => write!(f, " #{}", slots[0]),
            (Argument::Texts(texts), _) => write!(f, " {}", texts.join(",")),
            (Argument::Uniform(name), _) => write!(f, " @{name}"),
            (Argument::Memory { pool, offset, .. }, _) => write!(f, " {pool:?}+{offset}"),
            (Argument::Null, _) => write!(f, " null"),
            (Argument::Out, _) => write!(f, " _"),
        })
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", Vec::from_iter(self.calls.iter().map(Call::to_string)).join("; "))
    }
}

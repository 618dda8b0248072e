//! Why a command did not run.

use telegl_commands::{Malformed, Op, gl::*};
use telegl_pixels::PixelError;
use telegl_state::rules::Violation;

use crate::{
    driver::CONTEXT_LOST,
    model::{Failure, GlError, Reset},
};

/// The result of a command.
pub(crate) type Outcome<T = ()> = Result<T, Fault>;

/// A GL error, or a failure that ends the request. It is boxed to keep an [`Outcome`] in a register.
#[derive(Debug)]
pub(crate) struct Fault(Box<Cause>);

#[derive(Debug)]
enum Cause {
    /// A GL error whose message does not yet name its command.
    Bare(GlError),
    Worded(GlError),
    Failure(Failure),
}

impl Fault {
    #[cold]
    pub fn new(code: u32, message: impl Into<String>) -> Self {
        Self(Box::new(Cause::Bare(GlError { code, message: message.into() })))
    }

    /// One whose message names its command already.
    pub fn worded(code: u32, message: String) -> Self {
        Self(Box::new(Cause::Worded(GlError { code, message })))
    }

    pub fn operation(message: impl Into<String>) -> Self {
        Self::new(INVALID_OPERATION, message)
    }

    pub fn value(message: impl Into<String>) -> Self {
        Self::new(INVALID_VALUE, message)
    }

    pub fn enumeration(message: impl Into<String>) -> Self {
        Self::new(INVALID_ENUM, message)
    }

    pub fn memory(message: impl Into<String>) -> Self {
        Self::new(OUT_OF_MEMORY, message)
    }

    /// Names the command, unless one that it ran is named already.
    #[cold]
    pub fn in_command(self, op: Op) -> Self {
        self.named(op.name())
    }

    pub fn named(self, command: &str) -> Self {
        match *self.0 {
            Cause::Bare(GlError { code, message }) => Self::worded(code, format!("{command}: {message}")),
            _ => self,
        }
    }

    /// Tells a GL error from a failure.
    pub fn sort(self) -> Result<GlError, Failure> {
        match *self.0 {
            Cause::Bare(error) | Cause::Worded(error) if error.code == CONTEXT_LOST => {
                Err(Failure::Lost(Reset::Unknown.to_string()))
            }
            Cause::Bare(error) | Cause::Worded(error) => Ok(error),
            Cause::Failure(failure) => Err(failure),
        }
    }

    /// As the failure of a request that has no place for a GL error.
    pub fn into_failure(self) -> Failure {
        self.sort().map_or_else(|failure| failure, |error| Failure::Precondition(error.message))
    }
}

impl From<PixelError> for Fault {
    fn from(error: PixelError) -> Self {
        Self::new(error.code(), error.to_string())
    }
}

impl From<Violation> for Fault {
    fn from(violation: Violation) -> Self {
        Self::new(violation.code(), violation.to_string())
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self(Box::new(Cause::Failure(failure)))
    }
}

impl From<Malformed> for Fault {
    #[cold]
    fn from(error: Malformed) -> Self {
        Failure::Lost(format!("the command stream is corrupt: {error}")).into()
    }
}

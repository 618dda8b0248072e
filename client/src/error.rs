//! What can go wrong, sorted by what the caller can do about it.

use std::io;

use telegl_proto::v1 as proto;
use tokio_rustls::rustls;
use tonic::{Code, Status};

/// The result of a call to the server.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What glGetError would return, and a sentence that names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {message}", self.name())]
pub struct GlError {
    /// `GL_INVALID_ENUM` or one of its kin.
    pub code: u32,
    /// The rule that was broken, with the offending values.
    pub message: String,
}

impl GlError {
    /// The error of a command that breaks a pixel rule.
    pub(crate) fn of(command: &str, error: telegl_pixels::PixelError) -> Self {
        Self { code: error.code(), message: format!("{command}: {error}") }
    }

    /// The code's name in C, such as `"GL_INVALID_ENUM"`.
    pub fn name(&self) -> &'static str {
        match self.code {
            0x0500 => "GL_INVALID_ENUM",
            0x0501 => "GL_INVALID_VALUE",
            0x0502 => "GL_INVALID_OPERATION",
            0x0503 => "GL_STACK_OVERFLOW",
            0x0504 => "GL_STACK_UNDERFLOW",
            0x0505 => "GL_OUT_OF_MEMORY",
            0x0506 => "GL_INVALID_FRAMEBUFFER_OPERATION",
            0x0507 => "GL_CONTEXT_LOST",
            _ => "GL error",
        }
    }
}

impl From<proto::GlError> for GlError {
    fn from(error: proto::GlError) -> Self {
        Self { code: error.code, message: error.message }
    }
}

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// GL refused the command, which had no effect. The context is as usable as before.
    #[error(transparent)]
    Gl(#[from] GlError),
    /// The context is gone for good: its worker or server died, its lease ran out, or it was destroyed.
    #[error("context lost: {0}")]
    ContextLost(String),
    /// No connection could be made.
    #[error("cannot connect to {server}: {reason}")]
    Connect {
        /// The server's URL.
        server: String,
        /// The cause.
        reason: String,
    },
    /// The server cannot be reached or takes no new sessions. Trying again may help.
    #[error("server unavailable: {0}")]
    Unavailable(String),
    /// The token is missing or wrong, or does not allow this.
    #[error("access denied: {0}")]
    Denied(String),
    /// No context has that id or name.
    #[error("{0}")]
    NotFound(String),
    /// The request goes past one of the server's limits.
    #[error("{0}")]
    Limit(String),
    /// The request or the options make no sense.
    #[error("{0}")]
    Invalid(String),
    /// The server's answer breaks the protocol.
    #[error("bad answer from the server: {0}")]
    Protocol(String),
    /// Any other failure of the server.
    #[error("{0}")]
    Server(String),
}

impl Error {
    /// The GL error code, if this is a GL error.
    pub fn gl_code(&self) -> Option<u32> {
        match self {
            Self::Gl(error) => Some(error.code),
            _ => None,
        }
    }

    /// The error for a status about a context that is known to have existed, and so is lost if it is not found.
    pub(crate) fn in_session(status: Status) -> Self {
        match status.into() {
            Self::NotFound(reason) => Self::ContextLost(reason),
            error => error,
        }
    }
}

impl From<Status> for Error {
    fn from(status: Status) -> Self {
        // Only a status that the transport made up has a source.
        if let Some(source) = std::error::Error::source(&status) {
            return Self::Unavailable(root_cause(source));
        }
        let message = match status.message() {
            "" => status.code().description().to_owned(),
            message => message.to_owned(),
        };
        match status.code() {
            Code::Aborted | Code::DataLoss => Self::ContextLost(message),
            Code::Unavailable => Self::Unavailable(message),
            Code::Unauthenticated | Code::PermissionDenied => Self::Denied(message),
            Code::NotFound => Self::NotFound(message),
            Code::ResourceExhausted => Self::Limit(message),
            Code::InvalidArgument | Code::OutOfRange | Code::AlreadyExists => Self::Invalid(message),
            _ => Self::Server(message),
        }
    }
}

/// The innermost error's text, with advice for the usual mistakes. The layers above it say only "transport error".
pub(crate) fn root_cause(mut error: &(dyn std::error::Error + 'static)) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    let tls = error.downcast_ref::<io::Error>().and_then(|error| error.get_ref()?.downcast_ref());
    match tls {
        Some(rustls::Error::InvalidMessage(_)) => "the answer is not TLS; a server without it needs http://".into(),
        Some(rustls::Error::InvalidCertificate(cause)) => {
            format!("its certificate is not trusted ({cause}); TELEGL_CA_CERT names the authority to trust")
        }
        _ => error.to_string(),
    }
}

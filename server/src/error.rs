//! Why the server could not start.

use std::io;

/// Why the server could not start. Each text is a whole message for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is malformed or unsafe, or names a file that cannot be used.
    #[error("{0}")]
    Config(String),
    /// GL cannot start here. The text says what to install or change.
    #[error("{0}")]
    Gl(String),
    /// An address cannot be bound.
    #[error("cannot listen on {address}: {reason}")]
    Listen {
        /// The address as given.
        address: String,
        /// What the system said.
        reason: io::Error,
    },
    /// The system refused a thread, a signal handler or the like.
    #[error(transparent)]
    System(#[from] io::Error),
}

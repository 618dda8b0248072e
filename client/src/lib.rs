//! OpenGL on another machine: the client of a telegl server.
//!
//! [`Client`] connects and creates contexts; [`blocking`] has the same without `async`. The crate needs no GL library
//! and knows nothing of the server but its protocol. It finds GL's errors by the code that the server runs, so most
//! of them cost no round trip.

#![deny(unsafe_code)]

pub mod blocking;
mod client;
mod connect;
mod context;
mod error;
pub mod gl;
mod options;
mod pipe;
#[cfg(feature = "snapshot")]
pub mod snapshot;
pub mod watch;

pub use client::Client;
pub use connect::ConnectOptions;
pub use context::{Capture, Command, Context, PixelStream, Plane, ViewLink};
pub use error::{Error, GlError, Result};
pub use options::{ContextOptions, Profile};
/// The protocol's messages, which listings and [`Client::server_info`] return.
pub use telegl_proto::v1 as proto;

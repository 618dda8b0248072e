//! OpenGL on another machine: the client of a telegl server.
//!
//! [`Client`] connects and creates contexts; [`blocking`] has the same without `async`. The crate needs no GL library
//! and knows nothing of the server but its protocol. It finds GL's errors by the code that the server runs, so most
//! of them cost no round trip.
//!
//! ```no_run
//! use telegl_client::{ConnectOptions, ContextOptions, blocking::Client};
//!
//! const GL_RGBA: u32 = 0x1908;
//! const GL_UNSIGNED_BYTE: u32 = 0x1401;
//!
//! fn main() -> telegl_client::Result<()> {
//!     let client = Client::connect(ConnectOptions::from_env())?;
//!     let mut context = client.create_context(&ContextOptions::new(2, 1))?;
//!     let drawn = [255, 0, 0, 255, 0, 0, 255, 255];
//!     context.draw_pixels(2, 1, GL_RGBA, GL_UNSIGNED_BYTE, &drawn)?;
//!     let mut read = [0; 8];
//!     context.read_pixels(0, 0, 2, 1, GL_RGBA, GL_UNSIGNED_BYTE, &mut read)?;
//!     assert_eq!(read, drawn);
//!     Ok(())
//! }
//! ```

#![deny(unsafe_code)]

pub mod blocking;
mod client;
mod connect;
mod context;
mod error;
pub mod gl;
mod hold;
mod listing;
mod options;
mod pipe;
#[cfg(feature = "snapshot")]
pub mod snapshot;
pub mod watch;

/// The manual, whose code must compile.
#[cfg(all(doctest, feature = "glow"))]
#[doc = include_str!("../../docs/client.md")]
mod manual {}

pub use client::Client;
pub use connect::ConnectOptions;
pub use context::{Capture, Command, Context, PixelStream, Plane, ViewLink};
pub use error::{Error, GlError, Result};
/// The release of glow that [`gl::Gl::load_glow`] gives a context of.
#[cfg(feature = "glow")]
pub use glow;
pub use options::{ContextOptions, Profile};
/// The protocol's messages, which listings and [`Client::server_info`] return.
pub use telegl_proto::v1 as proto;

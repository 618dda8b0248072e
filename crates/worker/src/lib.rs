//! The process that owns a session's OpenGL contexts. Every call into a driver is made here.
//!
//! It knows nothing of gRPC: the server speaks to it over a socket and shared memory.

mod call;
mod gl;
mod pixel_path;
mod platform;
mod process;
mod quirks;
mod self_test;
mod session;
mod stream;

pub use platform::devices;
pub use process::{heartbeat, run};
pub use session::Session;
pub use telegl_link::{self as link, model};
pub use telegl_sandbox as sandbox;

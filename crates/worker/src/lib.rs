//! The process that owns a session's OpenGL contexts. Every call into a driver is made here.
//!
//! It knows nothing of gRPC: the server speaks to it over a socket and shared memory.

mod call;
mod draw;
mod driver;
mod executor;
mod legacy;
mod objects;
mod pixels;
mod platform;
mod process;
mod self_test;
mod session;
mod stream;
mod surface;

pub use platform::devices;
pub use process::{heartbeat, run};
pub use session::Session;
pub use telegl_link::{self as link, model};
pub use telegl_sandbox as sandbox;

//! The process that owns a session's OpenGL contexts. Every call into a driver is made here.
//!
//! It knows nothing of gRPC: the server speaks to it over a socket and shared memory.

pub mod link;
pub mod model;
mod process;
pub mod sandbox;
mod session;

pub use process::{heartbeat, run};
pub use session::{Session, devices};

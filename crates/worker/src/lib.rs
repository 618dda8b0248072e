//! The process that owns a session's OpenGL contexts. Every call into a driver is made here.
//!
//! It knows nothing of gRPC: the server speaks to it over a socket and shared memory.

pub mod model;
mod session;

pub use session::{Session, devices};

/// The whole life of a worker process.
pub fn run() -> std::process::ExitCode {
    unimplemented!()
}

/// Tells the server that another command has finished.
pub fn heartbeat() {}

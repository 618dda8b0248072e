//! The whole GL API over the `Execute` stream: OpenGL 3.3 and OpenGL ES 3.0.
//!
//! A [`Gl`] is a context. Its commands are encoded into a buffer that travels when it is full or an answer is needed, so
//! a command that returns nothing never waits for the network. The client picks object names, keeps the pixel-store
//! state, and answers from a cache what cannot have changed.
//!
//! Every GL enum is here too, without its `GL_`.

mod context;
mod debug;
#[allow(unsafe_code)]
mod encoder;
#[allow(unsafe_code)]
pub mod entry;
#[allow(unsafe_code)]
mod memory;
mod negotiation;
mod pending;
mod safe;
mod session;
mod surface;
mod wire;

pub use telegl_commands::gl::*;

pub use self::{
    context::Gl,
    debug::{DebugMessage, enums::*},
    pending::{Mark, PendingPixels},
    safe::*,
    session::{Session, Stats},
    surface::Surface,
};
pub(crate) use self::{
    encoder::Encoder,
    memory::{Input, Output, Pointer},
};

/// What glGetError returns, once, after a context is lost.
pub const CONTEXT_LOST: u32 = telegl_commands::reply::Trailer::CONTEXT_LOST;

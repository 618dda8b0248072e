//! What a window-system binding such as EGL or GLX needs besides its own ABI and attribute rules: the connection to the
//! server, contexts and surfaces, what is current on a thread, presenting to X11, and GL's functions by name.
//!
//! It runs inside other people's programs, so it must survive their forks, exit handlers and signals.

mod buffers;
mod clock;
mod connection;
mod context;
pub mod current;
pub mod dispatch;
mod error;
mod evidence;
mod fence;
pub mod fork;
mod frames;
mod gl;
mod image;
mod launcher;
mod lifeline;
mod offscreen;
mod owner;
mod process;
mod refusals;
mod remote;
mod renderer;
mod request;
mod stop;
mod surface;
mod texture;
mod threads;
pub mod x11;

pub use self::{
    buffers::{Buffers, MAX_SIDE},
    connection::Connection,
    context::{Context, DrawsTo},
    error::{Error, Result, contain, log},
    fence::Fence,
    image::Image,
    launcher::note_glx,
    process::start,
    renderer::Renderer,
    request::Request,
    surface::{Surface, Target},
};

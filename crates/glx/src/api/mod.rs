//! GLX's functions, by the objects that they act on.

pub mod config;
pub mod context;
pub mod current;
pub mod drawable;
pub mod font;
pub mod renderer;
pub mod strings;
pub mod swap;

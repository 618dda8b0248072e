//! EGL's functions, by the objects that they act on.

pub mod config;
pub mod context;
pub mod current;
pub mod device;
pub mod display;
pub mod fence;
pub mod image;
pub mod surface;

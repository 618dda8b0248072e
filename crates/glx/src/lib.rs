//! GLX 1.4 as a libglvnd vendor that renders on a telegl server. `telegl-egl` links it into the vendor library.
//!
//! It holds GLX's ABI, handles and attribute rules, over `telegl-winsys`. It sends the X server no GLX request: configs,
//! contexts and drawables exist only here, and errors go straight to the program's handler.

mod api;
mod boundary;
mod choice;
mod config;
mod context;
mod drawable;
mod error;
mod objects;
mod screen;
mod tokens;
mod vendor;

//! The X11 platform. X's libraries are loaded when a program first asks for it, so a machine without X needs none.
//!
//! Frames go out on a connection of our own, as they are sent from another thread and a program's `Display` need not be
//! safe for that. Questions go on the program's, from the program's thread, so that the answers follow its requests.

mod connection;
mod drawable;
mod presenter;
mod screen;
mod visuals;

pub use self::{
    drawable::{Drawable, Kind},
    screen::{Native, Screen},
    visuals::Visual,
};

//! The X11 platform. X's libraries are loaded when a program first asks for it, so a machine without X needs none.
//!
//! Frames go out on a connection of our own, as they are sent from another thread and a program's `Display` need not be
//! safe for that. Questions go on the program's, from the program's thread, so that the answers follow its requests.

mod connection;
mod drawable;
mod font;
mod image;
mod presenter;
mod screen;
mod stream;
mod visuals;
mod xlib;

pub(crate) use self::xlib::forget_all;
pub use self::{
    connection::{Connection, Description},
    drawable::{Drawable, Kind},
    font::Glyph,
    screen::{Native, Screen},
    visuals::{Shows, Visual},
    xlib::{Display, VisualInfo},
};

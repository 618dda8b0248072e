//! The pixel path, through a real server and driver.

mod buffers;
mod differential;
mod drawing;
mod errors;
mod faults;
mod index_mode;
mod local;
mod reading;
pub mod script;
mod state;
mod textures;

//! Image files and their comparison, for screenshot tests.
//!
//! This crate knows pictures and files. It knows nothing of GL, servers or the command line.

#![forbid(unsafe_code)]

mod atomic;
mod load;
mod picture;
mod save;

pub use atomic::write_atomically;
pub use load::{LoadError, LoadFault, MAX_BYTES, MAX_SIDE};
pub use picture::{Picture, Provenance};
pub use save::{FileFormat, SaveError};

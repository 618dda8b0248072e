//! Turns a series of pictures into patches that carry only what changed, and patches back into pictures.
//!
//! The sender keeps one [`Snapshot`] for all its watchers and a [`Cursor`] for each. A snapshot remembers when each tile
//! last changed, so a watcher that missed any number of pictures catches up in one step, and no old picture is kept for
//! it. The receiver calls [`Picture::apply`], which trusts nothing in a patch.
//!
//! The crate knows nothing of GL, of the network or of async, and reads no clock.

#![forbid(unsafe_code)]

mod codec;
mod cursor;
mod error;
pub mod payload;
mod picture;
mod scale;
mod snapshot;

pub use codec::{Codec, Patch};
pub use cursor::{Cursor, Plan, REST};
pub use error::DecodeError;
pub use picture::{Area, Picture};
pub use scale::fit;
pub use snapshot::{Method, Snapshot};

//! Turns a series of pictures into patches that carry only what changed, and patches back into pictures.
//!
//! The sender keeps one [`Snapshot`] for all its watchers and a [`Cursor`] for each. A snapshot remembers when each tile
//! last changed, so a watcher that missed any number of pictures catches up in one step, and no old picture is kept for
//! it. The receiver calls [`Picture::apply`], which trusts nothing in a patch.
//!
//! The crate knows nothing of GL, of the network or of async, and reads no clock. The sender's half is the
//! feature `encode`, which builds libjpeg-turbo; the rest is Rust alone.

#![forbid(unsafe_code)]

mod codec;
#[cfg(feature = "encode")]
mod cursor;
#[cfg(feature = "encode")]
mod encode;
mod error;
pub mod payload;
mod picture;
#[cfg(feature = "encode")]
mod scale;
#[cfg(feature = "encode")]
mod snapshot;

pub use self::{
    codec::{Codec, Patch},
    error::DecodeError,
    picture::{Area, Picture},
};
#[cfg(feature = "encode")]
pub use self::{
    cursor::{Cursor, Plan, REST},
    scale::fit,
    snapshot::{Method, Snapshot},
};

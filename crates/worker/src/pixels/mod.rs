//! The commands that move pixels between memory and the driver.
//!
//! Pixel-store state, transfer state and the maps live here, and the driver's own stay neutral. It is handed only tight
//! rows of a few plain formats, after validation, because drivers hang, crash or err on some of the others. What a
//! conversion gives is decided in `telegl-pixels`; the fragment operations remain the driver's.
#![allow(clippy::too_many_arguments, reason = "they are GL's")]

mod accumulation;
mod blit;
mod borrowed;
mod delivery;
mod draw;
mod fragments;
mod framebuffer;
mod index_mode;
mod points;
mod read;
mod reader;
mod resolve;
mod rpc;
mod source;
mod state;
mod texture;
mod texture_copy;

pub(crate) use read::send_window;
pub(crate) use state::PixelState;

use crate::model::CHUNK;

/// The bytes that go to or come from the driver at once. On the CPU a stripe stays in the cache from one step to the
/// next, whereas each exchange with a GPU is a wait.
fn stripe_size(on_cpu: bool) -> usize {
    if on_cpu { CHUNK } else { 32 << 20 }
}

/// How many of `rows` rows make a stripe of `size` bytes. It has at least one.
fn rows_in(size: usize, row_size: usize, rows: usize) -> usize {
    (size / row_size.max(1)).min(rows).max(1)
}

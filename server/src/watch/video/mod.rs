//! The adaptive mode for a watcher that decodes video.
//!
//! The whole picture is encoded, but a watcher takes from it only the tiles that changed. So what stands still stays exact
//! beside what moves, and a tile that comes to rest is repainted just as after JPEG.

mod channel;
mod member;
mod policy;

pub(super) use self::{
    channel::{Channels, Kind},
    member::Member,
    policy::{Policy, Way},
};

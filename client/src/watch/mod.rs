//! Watching a context's frames, and hearing what its viewers do.
//!
//! ```no_run
//! # async fn example(client: telegl_client::Client) -> telegl_client::Result<()> {
//! use telegl_client::watch::WatchOptions;
//!
//! let mut frames = client.watch_frames("dashboard", &WatchOptions::new().max_fps(10.0)).await?;
//! while let Some(frame) = frames.next().await {
//!     let frame = frame?;
//!     println!("{}×{}, top left {:?}", frame.width(), frame.height(), frame.rgba().first_chunk::<4>());
//! }
//! # Ok(()) }
//! ```

pub(crate) mod blocking;
mod frames;
mod input;
mod options;
#[cfg(feature = "video")]
mod video;

use std::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures_util::{Stream, StreamExt, stream::BoxStream};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

pub use self::{
    frames::Frame,
    input::{Event, Input, Key, Modifiers, Pointer, PointerAction, Resize, Wheel},
    options::{Encoding, WatchOptions},
};
use crate::Result;

impl crate::Context {
    /// The address of its page in the server's viewer. If the server wants a token, add that as the parameter `token`,
    /// or hand out a [`view_link`](Self::view_link) instead.
    pub fn viewer_url(&self) -> String {
        self.client().viewer_url(self.id())
    }
}

impl crate::Client {
    /// The address of the viewer's page for a context's id, or for a name that need not exist yet.
    pub fn viewer_url(&self, context: &str) -> String {
        const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
        self.page(&format!("/view/{}", utf8_percent_encode(context, RESERVED)))
    }
}

/// A context's [`Frame`]s or [`Input`]s. It ends when the context is destroyed, or after an error. Dropping it stops
/// watching.
#[must_use]
pub struct Subscription<T>(BoxStream<'static, Result<T>>);

impl<T> Subscription<T> {
    fn new(items: impl Stream<Item = Result<T>> + Send + 'static) -> Self {
        Self(items.fuse().boxed())
    }

    /// Waits for the next item. Cancelling the wait loses nothing.
    pub async fn next(&mut self) -> Option<Result<T>> {
        self.0.next().await
    }
}

impl<T> Stream for Subscription<T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(context)
    }
}

impl<T> fmt::Debug for Subscription<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}

//! Watching without `async`.

use std::time::Duration;

use futures_util::FutureExt;

use super::{Frame, Input, WatchOptions};
use crate::{
    Error, Result,
    blocking::{Client, Context},
};

impl Context {
    /// The address of its page in the server's viewer, as [the async context](crate::Context::viewer_url) has it.
    pub fn viewer_url(&self) -> String {
        self.client().viewer_url(self.id())
    }
}

impl Client {
    /// The address of a context's page, as [the async client](crate::Client::viewer_url) has it.
    pub fn viewer_url(&self, context: &str) -> String {
        self.as_async().viewer_url(context)
    }

    /// Watches a context's frames, as [the async client does](crate::Client::watch_frames).
    pub fn watch_frames(&self, context: &str, options: &WatchOptions) -> Result<Subscription<Frame>> {
        Ok(Subscription { inner: self.block_on(self.as_async().watch_frames(context, options))?, client: self.clone() })
    }

    /// Listens to a context's viewers, as [the async client does](crate::Client::watch_input).
    pub fn watch_input(&self, context: &str) -> Result<Subscription<Input>> {
        Ok(Subscription { inner: self.block_on(self.as_async().watch_input(context))?, client: self.clone() })
    }
}

/// A context's [`Frame`]s or [`Input`]s. It ends when the context is destroyed, or after an error. Dropping it stops
/// watching.
#[derive(Debug)]
#[must_use]
pub struct Subscription<T> {
    inner: super::Subscription<T>,
    client: Client,
}

impl<T: Send> Subscription<T> {
    /// The next item, or `None` if none comes in time. With no time at all, it takes what has arrived, which suits a
    /// render loop. The end of the stream is [`Error::ContextLost`].
    pub fn next_within(&mut self, timeout: Duration) -> Result<Option<T>> {
        let next = self.inner.next();
        let next = self.client.block_on(async {
            if timeout.is_zero() { next.now_or_never() } else { tokio::time::timeout(timeout, next).await.ok() }
        });
        next.map(|item| item.unwrap_or_else(|| Err(Error::ContextLost("its stream has ended".into())))).transpose()
    }
}

impl<T: Send> Iterator for Subscription<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.client.block_on(self.inner.next())
    }
}

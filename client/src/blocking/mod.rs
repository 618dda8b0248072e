//! The client without `async`.
//!
//! Each connection has one thread of its own. Calls work from any thread, inside another runtime too.

mod context;
mod driver;

use std::sync::Arc;

use telegl_proto::v1 as proto;

pub use self::context::{Context, PixelStream};
use self::driver::Driver;
pub(crate) use self::driver::block_signals;
pub use crate::watch::blocking::Subscription;
use crate::{ConnectOptions, Result};

/// A connection to a server. Clones share it.
#[derive(Clone, Debug)]
pub struct Client {
    inner: crate::Client,
    driver: Arc<Driver>,
}

impl Client {
    /// Connects to a URL, or as [`ConnectOptions`] say.
    pub fn connect(options: impl Into<ConnectOptions>) -> Result<Self> {
        let options = options.into();
        let driver = Driver::start().map_err(|error| options.failure(error.to_string()))?;
        Ok(Self { inner: driver.block_on(crate::Client::connect(options))?, driver: Arc::new(driver) })
    }

    /// The server's URL.
    pub fn url(&self) -> &str {
        self.inner.url()
    }

    /// The server's release, devices and limits.
    pub fn server_info(&self) -> Result<proto::GetServerInfoResponse> {
        self.block_on(self.inner.server_info())
    }

    /// The live contexts that the token may see.
    pub fn list_contexts(&self) -> Result<Vec<proto::Context>> {
        self.block_on(self.inner.list_contexts())
    }

    /// The async client on the same connection. It works as long as this one or a clone lives.
    pub fn as_async(&self) -> &crate::Client {
        &self.inner
    }

    /// Wraps a client that was derived from this one, such as a session's.
    pub(crate) fn wrap(&self, inner: crate::Client) -> Self {
        Self { inner, driver: self.driver.clone() }
    }

    /// Runs a future on the calling thread, with this connection's runtime as the current one.
    pub(crate) fn block_on<T: Send>(&self, future: impl Future<Output = T> + Send) -> T {
        self.driver.block_on(future)
    }
}

//! A display's way to the server.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::{error::Result, remote::Remote};

/// Holds the session in which a display's contexts and surfaces are created.
pub struct Connection(Mutex<Arc<Remote>>);

impl Connection {
    /// Connects to the server that the environment names, unless the process has.
    pub fn open() -> Result<Self> {
        Ok(Self(Mutex::new(Remote::new()?)))
    }

    /// The most samples of a surface.
    pub fn max_samples(&self) -> u32 {
        self.0.lock().max_samples()
    }

    /// The session for new objects. After a loss it is a new one, so that a program can create them all again.
    pub(crate) fn remote(&self) -> Result<Arc<Remote>> {
        let mut remote = self.0.lock();
        if remote.alive().is_err() {
            *remote = Remote::new()?;
        }
        Ok(remote.clone())
    }
}

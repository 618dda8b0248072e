//! A `glow::Context` over a remote context. Its trait is sealed, so it is loaded from our C entry points.

use std::ptr::null;

use super::Gl;
use crate::{Result, gl::entry};

impl Gl {
    /// Makes this context current on the calling thread, and loads a real `glow::Context` for it.
    ///
    /// As with a local driver, glow's calls go to whichever context is current on the thread that makes them:
    /// [`entry::make_current`] changes that, and a context lives for as long as it is current on any thread, even one
    /// that has ended. Calls through glow and through this `Gl` can be mixed.
    ///
    /// ```no_run
    /// use telegl_client::{ContextOptions, blocking::Client, glow::{self, HasContext}};
    ///
    /// let gl = Client::connect("http://127.0.0.1:7411")?.create_gl(&ContextOptions::new(640, 480))?;
    /// let glow = gl.load_glow()?;
    /// // SAFETY: the context is current.
    /// unsafe { glow.clear(glow::COLOR_BUFFER_BIT) };
    /// # Ok::<(), telegl_client::Error>(())
    /// ```
    #[allow(unsafe_code)]
    pub fn load_glow(&self) -> Result<glow::Context> {
        if let Some(lost) = self.session().lost() {
            return Err(lost);
        }
        entry::make_current(Some(self));
        // SAFETY: each address is the entry point of that name, and a context is current.
        Ok(unsafe { glow::Context::from_loader_function(|name| entry::address(name).unwrap_or(null())) })
    }
}

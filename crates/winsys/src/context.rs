//! Contexts, and where their GL errors go.

use std::sync::Arc;

use parking_lot::Mutex;
use telegl_client::{
    ContextOptions, GlError,
    gl::{DEBUG_OUTPUT, Gl},
};

use crate::{
    connection::Connection,
    error::{Result, log},
    evidence, launcher,
    owner::Owner,
    remote::Remote,
    x11::Kind,
};

/// A context on the server, with the state that this side keeps for it.
pub struct Context {
    pub(crate) gl: Gl,
    pub(crate) remote: Arc<Remote>,
    pub(crate) owner: Owner,
    pub(crate) draws_to: Mutex<DrawsTo>,
}

/// The kind of surface that a context draws to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DrawsTo {
    /// It is not current, or is current with no surface.
    Nothing,
    /// A pbuffer.
    Pbuffer,
    /// A window or a pixmap.
    Drawable(Kind),
}

impl Context {
    /// Creates a context with no surface. A `debug` one starts with its debug output enabled.
    pub fn new(connection: &Connection, options: ContextOptions, debug: bool, share: Option<&Self>) -> Result<Self> {
        let remote = share.map_or_else(|| connection.remote(), |share| Ok(share.remote.clone()))?;
        let gl = remote.create_context(options.debug(debug), share.map(|share| &share.gl))?;
        gl.observe_errors(|error| report(error, None));
        Ok(Self { gl, remote, owner: Owner::default(), draws_to: Mutex::new(DrawsTo::Nothing) })
    }

    /// What it draws to, on whichever thread it is current.
    pub fn draws_to(&self) -> DrawsTo {
        *self.draws_to.lock()
    }

    /// Reports the error that the server has by now, if the program wants messages.
    pub(crate) fn collect_error(&self) {
        if self.gl.is_enabled(DEBUG_OUTPUT) {
            self.report_error();
        }
    }

    /// Reports the error of the frame that is being drawn.
    pub(crate) fn report_error(&self) {
        self.report_error_of(None);
    }

    pub(crate) fn report_error_of(&self, frame: Option<u64>) {
        self.gl.collect_error().inspect(|error| report(error, frame));
    }
}

fn report(error: &GlError, frame: Option<u64>) {
    evidence::note_error(error, frame);
    if launcher::settings().log_errors {
        log(error);
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        evidence::take_last_error(&self.gl);
    }
}

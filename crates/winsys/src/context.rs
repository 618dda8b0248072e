//! Contexts, and where their GL errors go.

use std::sync::{
    Arc, Weak,
    atomic::{AtomicBool, AtomicU64},
};

use parking_lot::Mutex;
use telegl_client::{
    GlError,
    gl::{DEBUG_OUTPUT, Gl},
};

use crate::{
    connection::Connection,
    dispatch::es1,
    error::{Result, log},
    evidence, launcher,
    owner::Owner,
    remote::Remote,
    request::Request,
    surface::Surface,
    x11::Kind,
};

/// A context on the server, with the state that this side keeps for it.
pub struct Context {
    pub(crate) gl: Gl,
    pub(crate) remote: Arc<Remote>,
    pub(crate) request: Request,
    pub(crate) es1: Option<Mutex<es1::Arrays>>,
    pub(crate) owner: Owner,
    /// Whether it has ever chosen to draw to a front buffer. Display lists and glPopAttrib may do so again unseen.
    pub(crate) draws_to_front: AtomicBool,
    pub(crate) draws_to: Mutex<DrawsTo>,
    /// The surface that its watchers see: the last that it drew to, even while it is not current.
    pub(crate) shows: Mutex<Weak<Surface>>,
    /// How many frames in framebuffer objects it is known to have had.
    pub(crate) offscreen_frames: AtomicU64,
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
    /// Creates a context with no surface.
    pub fn new(connection: &Connection, request: Request, share: Option<&Self>) -> Result<Self> {
        request.validate(share.map(|share| &share.request))?;
        let remote = share.map_or_else(|| connection.remote(), |share| Ok(share.remote.clone()))?;
        let gl = remote.grant(&request, share.map(|share| &share.gl))?;
        gl.observe_errors(|error| report(error, None));
        let (owner, draws_to) = (Owner::default(), Mutex::new(DrawsTo::Nothing));
        let es1 = request.is_es1().then(es1::start);
        let (shows, offscreen_frames) = Default::default();
        Ok(Self { gl, remote, request, es1, owner, draws_to_front: false.into(), draws_to, shows, offscreen_frames })
    }

    /// What it draws to, on whichever thread it is current.
    pub fn draws_to(&self) -> DrawsTo {
        *self.draws_to.lock()
    }

    /// Whether it is current on any thread.
    pub fn is_current(&self) -> bool {
        self.owner.is_claimed()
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

//! Contexts, and where their GL errors go.

use std::sync::Arc;

use parking_lot::Mutex;
use telegl_client::{self as client, ContextOptions, Profile, gl::Gl};

use crate::{
    connection::Connection,
    debug_output::{Class, Labels, MAX_LENGTH, Message, Output, SEVERITY_HIGH, SOURCE_API, TYPE_ERROR, up_to_zero},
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
    pub(crate) debug: Mutex<Output>,
    pub(crate) own_labels: Labels,
    pub(crate) shared_labels: Arc<Labels>,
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
        Ok(Self {
            gl: remote.create_context(options, share.map(|share| &share.gl))?,
            remote,
            owner: Owner::default(),
            draws_to: Mutex::new(DrawsTo::Nothing),
            debug: Mutex::new(Output::new(debug)),
            own_labels: Labels::default(),
            shared_labels: share.map(|share| share.shared_labels.clone()).unwrap_or_default(),
        })
    }

    /// What it draws to, on whichever thread it is current.
    pub fn draws_to(&self) -> DrawsTo {
        *self.draws_to.lock()
    }

    pub(crate) fn is_es(&self) -> bool {
        self.gl.profile() == Profile::Es
    }

    /// Reports the error that the server has by now, if messages are wanted.
    pub(crate) fn collect_error(&self) {
        if self.debug.lock().enabled {
            self.report_error();
        }
    }

    /// Reports the error of the frame that is being drawn.
    pub(crate) fn report_error(&self) {
        self.report_error_of(None);
    }

    /// Moves the error from the server's flag to ours, so that the next one is seen too.
    pub(crate) fn report_error_of(&self, frame: Option<u64>) {
        let Err(client::Error::Gl(error)) = self.gl.check() else { return };
        evidence::note_error(&error, frame);
        self.debug.lock().error.get_or_insert(error.code);
        if launcher::settings().log_errors {
            log(&error);
        }
        let class = Class { source: SOURCE_API, kind: TYPE_ERROR, id: error.code, severity: SEVERITY_HIGH };
        let text = error.to_string();
        self.send_message(&Message { class, text: up_to_zero(&text.as_bytes()[..text.len().min(MAX_LENGTH - 1)]) });
    }

    /// Gives a debug message to the program's callback, or to the log.
    pub(crate) fn send_message(&self, message: &Message) {
        let route = self.debug.lock().route(message);
        if let Some((callback, user_data)) = route {
            let (Class { source, kind, id, severity }, text) = (message.class, &message.text);
            // SAFETY: the program gave this function for these arguments.
            unsafe { callback(source, kind, id, severity, text.count_bytes() as i32, text.as_ptr(), user_data) };
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        evidence::take_last_error(&self.gl);
    }
}

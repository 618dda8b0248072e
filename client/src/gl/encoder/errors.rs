//! GL's error flag. The server's is the real one, and the client knows its value whenever no command can have changed it.

use telegl_commands::{encode, gl::*, reply::Trailer};
use telegl_state::rules::Violation;

use super::Encoder;
use crate::{
    Error, GlError, Result,
    gl::{debug::Deliveries, wire::Ending},
};

/// Whether every profile has this capability.
pub(super) fn is_common_capability(cap: u32) -> bool {
    matches!(cap, BLEND | CULL_FACE | DEPTH_TEST | DITHER | POLYGON_OFFSET_FILL | SCISSOR_TEST | STENCIL_TEST)
}

/// Whether every profile has this blend factor, for source and destination alike.
pub(super) fn is_common_factor(factor: u32) -> bool {
    matches!(factor, ZERO | ONE | SRC_COLOR..=ONE_MINUS_DST_COLOR | CONSTANT_COLOR..=ONE_MINUS_CONSTANT_ALPHA)
}

impl Encoder<'_> {
    /// Notes that a command may have failed.
    #[inline]
    pub(super) fn mark_may_fail(&mut self) {
        self.state.server_error.may_fail();
    }

    /// Records an error that was found here. It goes to the server too, where an earlier one may be waiting.
    #[cold]
    pub fn raise(&mut self, code: u32, message: impl Into<String>) {
        let message = message.into();
        crate::gl::entry::note_error(code, &message);
        encode::raise_error(self.wire, code, message.as_bytes());
        self.state.server_error.raise(GlError { code, message });
    }

    /// Takes in the end of the reply to the latest command, and tells whether that succeeded.
    pub(super) fn conclude(&mut self, ending: Option<Ending>) -> bool {
        let Some(Ending { trailer, message }) = ending else { return false };
        self.state.may_be_inside_begin_end = trailer.inside_begin_end != 0;
        let pending = match trailer.pending_error {
            NO_ERROR => None,
            Trailer::CONTEXT_LOST => {
                self.wire.lose(Error::ContextLost("the context was destroyed".into()));
                None
            }
            code => Some(GlError { code, message }),
        };
        self.state.server_error.report(pending);
        trailer.failed == 0
    }

    /// Whether every command that may fail waits for its outcome.
    #[inline]
    pub(in crate::gl) fn checks_each_command(&self) -> bool {
        self.state.strict || self.state.debug.is_synchronous()
    }

    /// Whether the server is known to have an error, which would hide the next.
    pub(in crate::gl) fn has_pending_error(&self) -> bool {
        self.state.server_error.pending().is_some()
    }

    /// Waits for the outcome of the latest command, and gives the error that strict mode reports.
    #[cold]
    pub(in crate::gl) fn check_command(&mut self, is_new: bool) -> Option<GlError> {
        let error = if self.state.strict && is_new { self.pending_error() } else { None };
        if self.state.debug.is_synchronous() {
            self.report_error();
        }
        error
    }

    #[inline]
    pub(in crate::gl) fn take_deliveries(&mut self) -> Option<Box<Deliveries>> {
        self.state.debug.take_deliveries()
    }

    /// The error that the server has pending, which stays so.
    pub(super) fn pending_error(&mut self) -> Option<GlError> {
        if !self.state.server_error.is_known() {
            self.round_trip();
        }
        self.state.server_error.pending().cloned()
    }

    /// Moves the server's error to the client's flag, so that the next one is seen too.
    pub(in crate::gl) fn collect_error(&mut self) -> Option<GlError> {
        let error = self.pending_error()?;
        encode::clear_error(self.wire);
        self.state.server_error.take();
        self.state.errors_taken += 1;
        self.state.debug.emit_error(&error);
        self.state.collected_error.raise(error.clone());
        Some(error)
    }

    /// Likewise, and tells the observer.
    pub(super) fn report_error(&mut self) {
        self.collect_error().inspect(|error| self.state.debug.notify_observer(error));
    }

    pub(super) fn report_error_to_debug_output(&mut self) {
        if self.state.debug.enabled {
            self.report_error();
        }
    }

    /// While this stays the same and no error is pending, no command of this context has failed.
    pub(super) fn error_epoch(&self) -> (u32, u64) {
        (self.state.handle, self.state.errors_taken)
    }

    fn round_trip(&mut self) {
        self.ask(encode::round_trip);
    }

    pub(in crate::gl) fn take_error(&mut self) -> Result<()> {
        self.report_error();
        if let Some(lost) = &self.wire.lost {
            return Err(lost.clone());
        }
        self.state.collected_error.take().map_or(Ok(()), |error| Err(error.into()))
    }

    /// A lost context is reported once, because programs call this until it gives `GL_NO_ERROR`.
    #[inline]
    pub fn get_error(&mut self) -> u32 {
        if self.state.may_be_inside_begin_end {
            self.round_trip();
            if self.state.may_be_inside_begin_end && self.wire.lost.is_none() {
                self.raise(INVALID_OPERATION, format!("glGetError: {}", Violation::InsideBeginEnd));
                return NO_ERROR;
            }
        }
        match self.take_error() {
            Ok(()) => NO_ERROR,
            Err(Error::Gl(error)) => error.code,
            Err(_) if std::mem::replace(&mut self.state.has_told_loss, true) => NO_ERROR,
            Err(_) => Trailer::CONTEXT_LOST,
        }
    }

    pub fn get_graphics_reset_status(&mut self) -> u32 {
        const UNKNOWN_CONTEXT_RESET: u32 = 0x8255;
        if self.wire.lost.is_some() { UNKNOWN_CONTEXT_RESET } else { NO_ERROR }
    }
}

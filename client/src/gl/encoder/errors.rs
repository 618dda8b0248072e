//! GL's error flag. The server's is the real one, and the client knows its value whenever no command can have changed it.

use telegl_commands::{encode, gl::*, reply::Trailer};

use super::Encoder;
use crate::{Error, GlError, Result, gl::wire::Ending};

pub(super) enum ErrorState {
    Clear,
    Unknown,
    Set(GlError),
}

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
        if let ErrorState::Clear = self.state.error {
            self.state.error = ErrorState::Unknown;
        }
    }

    /// Records an error that was found here. It goes to the server too, where an earlier one may be waiting.
    #[cold]
    pub fn raise(&mut self, code: u32, message: impl Into<String>) {
        let message = message.into();
        encode::raise_error(self.wire, code, message.as_bytes());
        if let ErrorState::Clear = self.state.error {
            self.state.error = ErrorState::Set(GlError { code, message });
        }
    }

    /// Takes in the end of the reply to the latest command, and tells whether that succeeded.
    pub(super) fn conclude(&mut self, ending: Option<Ending>) -> bool {
        let Some(Ending { trailer, message }) = ending else { return false };
        self.state.may_be_inside_begin_end = trailer.inside_begin_end != 0;
        self.state.error = match trailer.pending_error {
            NO_ERROR => ErrorState::Clear,
            Trailer::CONTEXT_LOST => {
                self.wire.lose(Error::ContextLost("the context was destroyed".into()));
                ErrorState::Clear
            }
            code => ErrorState::Set(GlError { code, message }),
        };
        trailer.failed == 0
    }

    /// Whether strict mode is on, and an error would be a new one.
    #[inline]
    pub(in crate::gl) fn watches_for_errors(&self) -> bool {
        self.state.strict && !matches!(self.state.error, ErrorState::Set(_))
    }

    /// The error that is pending, which stays so.
    pub(in crate::gl) fn pending_error(&mut self) -> Option<GlError> {
        if let ErrorState::Unknown = self.state.error {
            self.round_trip();
        }
        if let ErrorState::Set(error) = &self.state.error { Some(error.clone()) } else { None }
    }

    /// While this stays the same and no error is pending, no command of this context has failed.
    pub(super) fn error_epoch(&self) -> (u32, u64) {
        (self.state.handle, self.state.errors_taken)
    }

    fn round_trip(&mut self) {
        self.ask(encode::round_trip);
    }

    pub(in crate::gl) fn take_error(&mut self) -> Result<()> {
        let error = self.pending_error();
        if let Some(lost) = &self.wire.lost {
            return Err(lost.clone());
        }
        let Some(error) = error else { return Ok(()) };
        encode::clear_error(self.wire);
        self.state.errors_taken += 1;
        self.state.error = ErrorState::Clear;
        Err(error.into())
    }

    /// A lost context is reported once, because programs call this until it gives `GL_NO_ERROR`.
    #[inline]
    pub fn get_error(&mut self) -> u32 {
        if self.state.may_be_inside_begin_end {
            self.round_trip();
            if self.state.may_be_inside_begin_end && self.wire.lost.is_none() {
                self.raise(INVALID_OPERATION, "glGetError: it cannot come between glBegin and glEnd");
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

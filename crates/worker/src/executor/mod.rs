//! Runs GL commands: the one executor behind `Execute`, `Call` and the typed RPCs.
//!
//! Most commands are regular, and their functions are generated (`build/dispatch.rs`). The others are the methods of
//! [`Executor`] in `objects`, `draw`, `legacy`, `surface` and `pixels`, each of which keeps its own state.
//! All of them keep one rule: a pointer that reaches the driver is
//! null, an offset into a buffer that is really bound, or memory of ours whose size we worked out.
//!
//! That rule is also the `SAFETY` of every call here whose arguments are all numbers, which goes through [`plain!`](driver::plain).

pub mod context;
pub mod fault;
mod queries;
mod reply;

#[allow(clippy::all, clippy::undocumented_unsafe_blocks, unused_variables)]
pub mod generated {
    use std::ptr::null;

    use telegl_commands::{Op, Shape, Source, Space, decode, encode};

    use super::{Executor, Fault, Outcome};
    use crate::driver::marshal::*;

    include!(concat!(env!("OUT_DIR"), "/dispatch.rs"));
}

use telegl_commands::{Op, Traits, gl::*};
use telegl_state::rules::Violation;

pub(crate) use self::{
    context::Context,
    fault::{Fault, Outcome},
    reply::Reply,
};
use crate::{
    driver::{self, Driver},
    legacy::elements,
    surface::Host,
};

/// A context that is current, and what its commands need.
pub(crate) struct Executor<'a> {
    pub gl: &'static Driver,
    pub host: &'a mut Host,
    pub context: &'a mut Context,
    pub reply: Reply<'a>,
}

impl<'a> Executor<'a> {
    /// Makes the context current.
    #[inline]
    pub fn enter(host: &'a mut Host, context: &'a mut Context, reply: Reply<'a>) -> Outcome<Self> {
        host.activate(context)?;
        Ok(Self { gl: host.gl, host, context, reply })
    }

    /// Runs a command as an application gives it: an open display list may record it.
    #[inline]
    pub fn submit(&mut self, op: Op, body: &[u8]) -> Outcome {
        let outcome = if !op.is(Traits::in_profile(self.context.profile)) {
            Err(Fault::operation(format!("the {} profile has no such command", self.context.profile)))
        } else if self.context.lists.is_compiling() && op.is(Traits::LISTABLE) {
            self.compile(op, body)
        } else {
            self.run(op, body)
        };
        outcome.map_err(|fault| fault.in_command(op))
    }

    /// Runs a command now.
    #[inline]
    pub fn run(&mut self, op: Op, body: &[u8]) -> Outcome {
        if self.context.inside_begin_end && !op.is(Traits::VERTEX) {
            op.check(body)?;
            return Err(Violation::InsideBeginEnd.into());
        }
        if op.is(Traits::READS) {
            self.settle_for_reading()?;
            if matches!(op, Op::ReadPixels | Op::ReadnPixels) {
                self.end_offscreen_frame(READ_FRAMEBUFFER)?;
            }
        }
        if op.is(Traits::RENDERS) {
            self.note_rendering();
        }
        if self.context.color_index {
            if op != Op::ArrayElement && elements::is_expandable(op) {
                let mut commands = Vec::new();
                return self.expand(op, body, &mut commands).and_then(|()| self.replay(&commands));
            }
            if let Some(outcome) = self.index_mode_command(op, body) {
                return outcome;
            }
        }
        if matches!(op, Op::Accum | Op::Clear) {
            return self.accumulation_command(op, body);
        }
        self.dispatch(op, body)
    }

    /// Decodes a command and runs its function, with no further checks.
    #[inline]
    pub fn dispatch(&mut self, op: Op, body: &[u8]) -> Outcome {
        self.context.unknown_enum.set(None);
        // A command that gives up may have left the driver with a second error, which must not fall to the next one.
        generated::dispatch(self, op, body).inspect_err(|_| _ = self.check())?;
        self.check()
    }

    /// The error that the driver has raised since this was last called.
    #[inline]
    pub fn check(&self) -> Outcome {
        if driver::has_raised() { self.take_raised() } else { Ok(()) }
    }

    #[cold]
    fn take_raised(&self) -> Outcome {
        let Some((code, message)) = self.gl.take_error(!self.context.inside_begin_end) else { return Ok(()) };
        Err(match self.context.unknown_enum.take() {
            Some(value) if code == INVALID_ENUM => {
                let what = if self.context.features.has_enum(value) { "query" } else { "enum of this context" };
                Fault::enumeration(format!("{value:#06X} is no {what}"))
            }
            _ => Fault::new(code, message),
        })
    }

    /// `value` if the context's version or extensions have such an enum, or else one that the driver refuses.
    #[inline]
    pub fn known(&self, value: u32) -> u32 {
        if self.context.features.has_enum(value) {
            return value;
        }
        self.context.unknown_enum.set(Some(value));
        0xFFFF
    }

    /// Whether a glBegin awaits its glEnd.
    pub fn inside_begin_end(&self) -> bool {
        self.context.inside_begin_end
    }

    fn round_trip(&mut self) -> Outcome {
        Ok(())
    }

    fn raise_error(&mut self, code: u32, message: &[u8]) -> Outcome {
        let code =
            if (INVALID_ENUM..=INVALID_FRAMEBUFFER_OPERATION).contains(&code) { code } else { INVALID_OPERATION };
        Err(Fault::worded(code, String::from_utf8_lossy(&message[..message.len().min(1024)]).into_owned()))
    }

    fn clear_error(&mut self) -> Outcome {
        self.context.error.take();
        Ok(())
    }

    fn get_error(&mut self) -> Outcome {
        self.reply.values(&[self.context.error.take().map_or(NO_ERROR, |error| error.code)]);
        Ok(())
    }

    /// A reset ends the session before any reply does, so a context that answers has had none.
    fn get_graphics_reset_status(&mut self) -> Outcome {
        self.reply.values(&[NO_ERROR]);
        Ok(())
    }
}

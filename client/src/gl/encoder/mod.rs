//! A context while its session is locked: a method for every command, below the safe API and the C entry points.
//!
//! The regular methods are generated (`build/encoder.rs`), and the files of this folder hold the rest. The client keeps a
//! copy of some state, and that copy must be exact: it decides whether a pointer is an address. So a command that
//! changes it is [confirmed](Encoder::send_confirmed): unless it is sure to succeed, the client waits to hear whether it did.

mod arrays;
mod buffers;
mod debug;
mod draws;
mod egl_images;
mod errors;
mod extent;
mod images;
mod interface;
mod lists;
mod objects;
mod offscreen;
mod parameters;
mod programs;
mod queries;
mod sizes;
mod state;
mod textures;
mod vertex_inputs;

#[allow(clippy::all, unused_parens)]
mod generated {
    use telegl_commands::{Op, Shape, Space, counts::is_proxy, encode, gl};

    use super::{Encoder, errors::is_common_factor, extent::Extent};
    use crate::gl::Input;

    include!(concat!(env!("OUT_DIR"), "/encoder.rs"));
}

use telegl_commands::{Op, Traits};

use self::queries::Results;
pub(super) use self::state::{ContextState, Group};
pub(super) use self::{debug::Labelled, egl_images::EglImages};
use super::wire::{Ticket, Wire};

pub(crate) struct Encoder<'a> {
    wire: &'a mut Wire,
    group: &'a mut Group,
    state: &'a mut ContextState,
    egl_images: &'a mut EglImages,
}

impl<'a> Encoder<'a> {
    #[inline]
    pub(super) fn new(
        wire: &'a mut Wire,
        group: &'a mut Group,
        state: &'a mut ContextState,
        egl_images: &'a mut EglImages,
    ) -> Self {
        Self { wire, group, state, egl_images }
    }

    /// Whether nothing but its arguments can make a command fail.
    #[inline]
    fn allows(&self, op: Op) -> bool {
        !self.state.may_be_inside_begin_end && op.is(self.state.commands) && self.wire.supports(op)
    }

    /// Whether a command that a display list could record is sure to run at once.
    #[inline]
    fn runs_now(&self) -> bool {
        !self.state.is_compiling && !self.state.may_be_inside_begin_end
    }

    /// Whether the context is between glBegin and glEnd. It waits if it may be.
    fn is_inside_begin_end(&mut self) -> bool {
        if self.state.may_be_inside_begin_end {
            self.ask(telegl_commands::encode::round_trip);
        }
        self.state.may_be_inside_begin_end
    }

    /// Sends a command. `is_valid` says that its arguments cannot make it fail.
    #[inline]
    fn send(&mut self, op: Op, is_valid: bool, encode: impl FnOnce(&mut Wire)) {
        if !(is_valid && self.allows(op) && !(self.state.is_compiling && op.is(Traits::LISTABLE))) {
            self.mark_may_fail();
        }
        encode(self.wire);
    }

    /// Sends a command, and tells whether it succeeded. It waits unless that is sure.
    #[inline]
    fn send_confirmed(&mut self, op: Op, is_valid: bool, encode: impl FnOnce(&mut Wire)) -> bool {
        if is_valid && self.allows(op) {
            encode(self.wire);
            return true;
        }
        self.ask(encode).is_some()
    }

    /// Sends a command and waits for its results. `None` if it failed.
    fn ask(&mut self, encode: impl FnOnce(&mut Wire)) -> Option<Results> {
        self.wire.request(encode);
        self.results()
    }

    /// Sends a command and lets `read` read each part of its reply, as [`Wire::each_part`] does.
    fn ask_reading(&mut self, encode: impl FnOnce(&mut Wire), read: impl FnMut(&mut Wire, u64) -> Option<()>) -> bool {
        self.wire.request(encode);
        let ending = self.wire.each_part(read);
        self.conclude(ending)
    }

    pub(super) fn ask_later(&mut self, encode: impl FnOnce(&mut Wire)) -> Ticket {
        self.mark_may_fail();
        let ticket = self.wire.request_later(encode);
        self.wire.flush();
        ticket
    }

    pub fn flush(&mut self) {
        self.send(Op::Flush, true, telegl_commands::encode::flush);
        self.wire.flush();
    }
}

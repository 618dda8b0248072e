//! Default framebuffers that belong to no one context, as EGL's surfaces do.

use parking_lot::Mutex;
use telegl_commands::{ACCUMULATION_SURFACE, SRGB_SURFACE, encode, reply::parts};

use super::{
    PendingPixels, Session,
    wire::{Ticket, Wire},
};
use crate::{ContextOptions, Error, Result};

/// A default framebuffer that any context of its session can be [bound to](super::Gl::bind_surfaces).
#[derive(Debug)]
pub struct Surface {
    session: Session,
    number: u32,
    size: Mutex<(u32, u32)>,
    /// Whether the server made it, or the claim on that answer.
    made: Mutex<std::result::Result<Result<()>, Ticket>>,
    checks_on_bind: bool,
}

impl Session {
    /// Creates a surface with the size and the buffers of `options`, without waiting: [`Surface::check`] does that.
    pub fn create_surface(&self, options: &ContextOptions) -> Surface {
        let (it, mut shared) = (&options.request, self.lock());
        shared.last_surface = shared.last_surface.wrapping_add(1) | 1 << 31;
        let (number, samples) = (shared.last_surface, if it.samples > 1 { it.samples } else { 0 });
        let samples =
            samples | (SRGB_SURFACE * u32::from(it.srgb)) | (ACCUMULATION_SURFACE * u32::from(it.accumulation_buffer));
        let (depth, stencil) = (it.depth_bits.unwrap_or(24), it.stencil_bits.unwrap_or(8));
        let (double, opaque) = (it.double_buffered.into(), it.opaque.into());
        let create = |out: &mut _| {
            encode::create_surface(out, number, it.width, it.height, depth, stencil, samples, double, opaque)
        };
        let ticket = shared.wire.request_later(create);
        shared.wire.flush();
        Surface {
            session: self.clone(),
            number,
            size: Mutex::new((it.width, it.height)),
            made: Mutex::new(Err(ticket)),
            checks_on_bind: true,
        }
    }
}

impl Surface {
    /// Whether the server could make it. That is known only once the session has had a context.
    pub fn check(&self) -> Result<()> {
        let mut made = self.made.lock();
        let wire = &mut self.session.lock().wire;
        if let (Err(ticket), true) = (&*made, wire.is_connected()) {
            let refusal = wire.redeem(*ticket, refusal);
            *made = Ok(refusal.unwrap_or_else(|| Err(wire.loss())));
        }
        made.clone().unwrap_or(Ok(()))
    }

    /// Its width and height, as it was created or last [resized](Self::resize).
    pub fn size(&self) -> (u32, u32) {
        *self.size.lock()
    }

    /// Gives it a new size, and clears it.
    pub fn resize(&self, width: u32, height: u32) -> Result<()> {
        let mut size = self.size.lock();
        resize(&self.session, self.number, width, height).map(|()| *size = (width, height))
    }

    /// Presents the frame. It waits only if the server is more than eight frames behind.
    pub fn swap(&self) -> Result<()> {
        self.session.lock().end_frame(|out| encode::swap_surface(out, self.number))
    }

    /// Starts to read its front buffer, or its only one, as `RGBA` or `BGRA` bytes from the bottom up.
    pub fn read_later(&self, format: u32) -> PendingPixels {
        PendingPixels::of_surface(&self.session, self.number, format)
    }

    /// Lets it be bound without waiting to hear that it was made. If it was not, drawing fails as with no surface, and
    /// [`check`](Self::check) tells why.
    #[must_use]
    pub fn unchecked(mut self) -> Self {
        self.checks_on_bind = false;
        self
    }

    pub(super) fn number_in(&self, session: &Session) -> Result<u32> {
        if !self.session.is(session) {
            return Err(Error::Invalid("the surface belongs to another session".into()));
        }
        if self.checks_on_bind { self.check().map(|()| self.number) } else { Ok(self.number) }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        if !self.session.is_inherited() {
            let wire = &mut self.session.lock().wire;
            if let Err(ticket) = self.made.get_mut() {
                wire.abandon(*ticket);
            }
            encode::destroy_surface(wire, self.number);
            wire.flush();
        }
    }
}

pub(super) fn resize(session: &Session, number: u32, width: u32, height: u32) -> Result<()> {
    let wire = &mut session.lock().wire;
    if !wire.is_connected() {
        encode::resize_surface(wire, number, width, height);
        return Ok(());
    }
    wire.request(|out| encode::resize_surface(out, number, width, height));
    refusal(wire).unwrap_or_else(|| Err(wire.loss()))
}

/// Reads a reply whose one part, if it has one, says why the server refused.
fn refusal(wire: &mut Wire) -> Option<Result<()>> {
    let mut reply = Vec::new();
    wire.results(Some(&mut reply))?;
    Some(parts(&reply).next().map_or(Ok(()), |why| Err(Error::Limit(String::from_utf8_lossy(why).into_owned()))))
}

//! Pixels that are on their way.

use telegl_commands::{Placement, encode};
use telegl_pixels::{Layout, Packing, PixelError, Profile};

use super::{
    Session,
    wire::{Ticket, Wire},
};
use crate::{Error, GlError, Result};

/// A read that was started, and travels while the caller goes on. Dropping it discards the pixels.
#[derive(Debug)]
#[must_use]
pub struct PendingPixels {
    session: Session,
    ticket: Ticket,
    /// The profile, format and type of a glReadPixels. A surface's pixels are bare bytes.
    image: Option<(Profile, u32, u32)>,
}

/// A place in a session's commands. What goes by another call than `Execute` can wait for the server to reach it.
#[doc(hidden)]
#[derive(Debug)]
#[must_use]
pub struct Mark(PendingPixels);

impl Mark {
    /// Waits until the commands before it have run, or the session is lost. Other threads may use the session meanwhile.
    pub fn wait(self) {
        self.0.wait_until_received();
    }
}

impl Session {
    /// Marks the commands so far, without waiting.
    #[doc(hidden)]
    pub fn mark(&self) -> Mark {
        let wire = &mut self.lock().wire;
        let ticket = wire.request_later(encode::round_trip);
        wire.flush();
        Mark(PendingPixels { session: self.clone(), ticket, image: None })
    }
}

/// Where pixels go: a caller's memory, or a vector that is made to fit.
enum Target<'a> {
    Slice(&'a mut [u8]),
    Vector(&'a mut Vec<u8>),
}

impl Target<'_> {
    fn zeroed(&mut self, size: usize, is_overwritten: bool) -> Result<&mut [u8]> {
        match self {
            Self::Slice(slice) => {
                let too_small =
                    Error::Invalid(format!("the pixels need {size} bytes, but the buffer has {}", slice.len()));
                let memory = slice.get_mut(..size).ok_or(too_small)?;
                if !is_overwritten {
                    memory.fill(0);
                }
                Ok(memory)
            }
            Self::Vector(vector) => {
                **vector =
                    bytemuck::try_zeroed_vec(size).map_err(|()| Error::Limit(format!("no memory for {size} bytes")))?;
                Ok(vector)
            }
        }
    }
}

impl PendingPixels {
    pub(super) fn of_surface(session: &Session, surface: u32, format: u32) -> Self {
        let wire = &mut session.lock().wire;
        let ticket = wire.request_later(|out| encode::read_surface(out, surface, format));
        wire.flush();
        Self { session: session.clone(), ticket, image: None }
    }

    pub(super) fn of_image(session: &Session, ticket: Ticket, profile: Profile, format: u32, ty: u32) -> Self {
        Self { session: session.clone(), ticket, image: Some((profile, format, ty)) }
    }

    /// Whether the server has answered, so that waiting takes only as long as the rest of the bytes do.
    pub fn is_ready(&self) -> bool {
        self.session.lock().wire.is_due(self.ticket)
    }

    /// Waits until the pixels are on this machine. Unlike [`wait`](Self::wait), it lets other threads use the session
    /// meanwhile.
    pub fn wait_until_received(&self) {
        let shortfall = || self.session.lock().wire.shortfall(self.ticket);
        while let Some((arrivals, total)) = shortfall() {
            arrivals.wait_for(total);
        }
    }

    /// Waits for the pixels.
    pub fn wait(self) -> Result<Vec<u8>> {
        let mut pixels = Vec::new();
        self.receive(Target::Vector(&mut pixels)).map(|()| pixels)
    }

    /// Waits for the pixels, and writes them to the start of `memory`.
    pub fn wait_into(self, memory: &mut [u8]) -> Result<()> {
        self.receive(Target::Slice(memory))
    }

    fn receive(&self, mut target: Target) -> Result<()> {
        let wire = &mut self.session.lock().wire;
        let mut outcome = Err(Error::Invalid("there is no surface to read".into()));
        let read = |wire: &mut Wire, len| {
            let (layout, placement) = match self.image {
                Some((profile, format, ty)) => {
                    read_placement(wire, len, profile, &Packing::TIGHT, format, ty).map(Some)?
                }
                None => None,
            }
            .unzip();
            let is_whole =
                layout.zip(placement).is_none_or(|(layout, placement)| placement.region() == layout.region());
            let memory = target.zeroed(layout.map_or(len as usize, |layout| layout.span()), is_whole);
            let memory = memory.inspect(|_| outcome = Ok(())).map_err(|error| outcome = Err(error)).ok();
            match (layout.zip(placement), memory) {
                (Some((layout, placement)), memory) => read_rows(wire, len, &layout, placement, memory),
                (None, Some(memory)) => wire.read_into(memory),
                (None, None) => wire.read(len, |_| ()),
            }
        };
        let ending = wire.redeem(self.ticket, |wire| wire.each_part(read)).ok_or_else(|| wire.loss())?;
        match ending.trailer.failed {
            0 => outcome,
            _ => Err(GlError { code: ending.trailer.pending_error, message: ending.message }.into()),
        }
    }
}

impl Drop for PendingPixels {
    fn drop(&mut self) {
        if !self.session.is_inherited() {
            self.session.lock().wire.abandon(self.ticket);
        }
    }
}

/// Reads the start of a part of `len` bytes that holds an image, and works out where the image lies under `packing`.
pub(super) fn read_placement(
    wire: &mut Wire,
    len: u64,
    profile: Profile,
    packing: &Packing,
    format: u32,
    ty: u32,
) -> Option<(Layout, Placement)> {
    if len < size_of::<Placement>() as u64 {
        return wire.refuse("an image has no placement");
    }
    let placement: Placement = wire.read_value()?;
    let layout: std::result::Result<_, PixelError> = placement.shape(format, ty).layout(profile, packing);
    layout.map_or_else(|error| wire.refuse(&error.to_string()), |layout| Some((layout, placement)))
}

/// Reads the rest of that part into memory that spans the layout, or drops it.
pub(super) fn read_rows(
    wire: &mut Wire,
    len: u64,
    layout: &Layout,
    placement: Placement,
    memory: Option<&mut [u8]>,
) -> Option<()> {
    let len = len - size_of::<Placement>() as u64;
    let Some(mut scatter) = layout.scatter(placement.region()).filter(|scatter| scatter.remaining() as u64 == len)
    else {
        return wire.refuse("an image has the wrong size");
    };
    match memory {
        Some(memory) => wire.read(len, |piece| _ = scatter.write(memory, piece)),
        None => wire.read(len, |_| ()),
    }
}

//! The frames of a context that presents no surface: what it has rendered to a framebuffer object when it reads pixels
//! from that, or finishes with it bound.

use telegl_commands::gl::*;

use super::pbuffers::Layer;
use crate::{
    executor::{Executor, Outcome},
    model::Failure,
    objects::Charge,
};

/// A width and a height, and RGBA rows from the bottom up.
pub(crate) type Picture = ([u32; 2], Vec<u8>);

#[derive(Default)]
pub(crate) struct Offscreen {
    /// Set for good once the context has presented a surface, or drawn where that shows without a swap.
    uses_surface: bool,
    /// Whether it has rendered to a framebuffer object since its last frame.
    has_rendered: bool,
    /// How many frames there have been.
    count: u64,
    frame: Option<Frame>,
    /// Whether the server has yet to hear of a change to `frame`.
    has_changed: bool,
}

struct Frame {
    /// The driver's name of the object.
    framebuffer: u32,
    size: [u32; 2],
    /// Its RGBA rows, which are kept only while the context is watched.
    copy: Option<(Vec<u8>, Charge)>,
}

impl Offscreen {
    /// Notes that the context's frames are those of its surface from now on.
    pub fn use_surface(&mut self) {
        self.uses_surface = true;
        self.has_changed |= self.frame.take().is_some();
    }

    /// The size of its latest frame.
    pub fn size(&self) -> Option<[u32; 2]> {
        self.frame.as_ref().map(|frame| frame.size)
    }

    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }

    pub fn forget_framebuffer(&mut self, name: u32) {
        self.has_changed |= self.frame.take_if(|frame| frame.framebuffer == name && frame.copy.is_none()).is_some();
    }
}

impl Executor<'_> {
    /// Notes a command that renders.
    #[inline]
    pub fn note_rendering(&mut self) {
        if self.context.offscreen.uses_surface {
            return;
        }
        if self.context.model.framebuffer_name(DRAW_FRAMEBUFFER) != 0 {
            self.context.offscreen.has_rendered = true;
        } else if self
            .draw_surface()
            .is_some_and(|it| !it.double_buffered || self.context.binding.draw.1 == Layer::Shown)
        {
            self.context.offscreen.use_surface();
        }
    }

    /// Takes the framebuffer object at `target` for a frame, if anything has been rendered since the last.
    #[inline]
    pub fn end_offscreen_frame(&mut self, target: u32) -> Outcome {
        let (offscreen, framebuffer) = (&self.context.offscreen, self.context.model.framebuffer_name(target));
        if !offscreen.has_rendered || offscreen.uses_surface || framebuffer == 0 {
            return Ok(());
        }
        let Some(size) = self.picture_size(framebuffer) else { return Ok(()) };
        self.context.offscreen.frame = None;
        // With no memory for the copy, watchers see the picture as it is being drawn.
        let charge = || self.host.budget.charge(4 * u64::from(size[0]) * u64::from(size[1])).ok();
        let copy = match self.context.watched.then(charge).flatten().map(|it| (self.read_picture(framebuffer), it)) {
            Some((Err(lost @ Failure::Lost(_)), _)) => return Err(lost.into()),
            Some((Ok((_, pixels)), charge)) => Some((pixels, charge)),
            _ => None,
        };
        let (count, frame) = (self.context.offscreen.count + 1, Some(Frame { framebuffer, size, copy }));
        self.context.offscreen =
            Offscreen { uses_surface: false, has_rendered: false, count, frame, has_changed: true };
        Ok(())
    }

    /// The latest frame. Unless that was watched, it is what its object holds now.
    pub fn offscreen_picture(&mut self) -> Option<Result<Picture, Failure>> {
        Some(match self.context.offscreen.frame.as_ref()? {
            Frame { size, copy: Some((pixels, _)), .. } => Ok((*size, pixels.clone())),
            &Frame { framebuffer, .. } => self.read_picture(framebuffer),
        })
    }

    /// Replies with how many frames there have been.
    pub fn count_offscreen_frames(&mut self) -> Outcome {
        self.reply.values(&[self.context.offscreen.count]);
        Ok(())
    }

    /// Replies with the size and the pixels of the latest frame, or with nothing.
    pub fn read_offscreen_frame(&mut self) -> Outcome {
        let (size, pixels) = match self.offscreen_picture() {
            Some(Err(lost @ Failure::Lost(_))) => return Err(lost.into()),
            picture => picture.and_then(Result::ok).unwrap_or_default(),
        };
        self.reply.values(&size);
        self.reply.values(&pixels);
        Ok(())
    }
}

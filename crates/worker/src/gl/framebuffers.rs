//! The default framebuffer as a context sees it: front and back, flushing and presenting.

use telegl_commands::{Space, gl::*};
use telegl_pixels::Profile;

use super::{Driver, Executor, Fault, Outcome, Side, driver::first, plain, surfaces::Layer};
use crate::model::{Failure, SurfaceSpec};

/// What glDrawBuffer and glReadBuffer chose of a double-buffered default framebuffer.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub draw: u32,
    pub read: u32,
}

impl Default for Choice {
    fn default() -> Self {
        Self { draw: BACK, read: BACK }
    }
}

impl Choice {
    pub fn layers(self, draw: SurfaceSpec, read: SurfaceSpec) -> [Layer; 2] {
        let layer = |is_front| if is_front { Layer::Shown } else { Layer::Main };
        [
            layer(draw.double_buffered && matches!(self.draw, FRONT | FRONT_LEFT)),
            layer(read.double_buffered && matches!(self.read, FRONT | FRONT_LEFT | LEFT | FRONT_AND_BACK)),
        ]
    }

    /// Drawing to both buffers draws to the back one, which is copied to the front when that can be noticed.
    fn draws_to_both(self) -> bool {
        matches!(self.draw, FRONT_AND_BACK | LEFT)
    }
}

fn is_window_buffer(buffer: u32) -> bool {
    matches!(buffer, FRONT | FRONT_LEFT | BACK | BACK_LEFT | LEFT | FRONT_AND_BACK)
}

impl Executor<'_> {
    pub fn draw_surface(&self) -> Option<SurfaceSpec> {
        self.host.surface_spec(self.context.binding.draw.0)
    }

    pub fn read_surface(&self) -> Option<SurfaceSpec> {
        self.host.surface_spec(self.context.binding.read.0)
    }

    /// Runs `work` in a private compatibility context, with a side of this context's surface as framebuffer 0.
    pub fn on_stage<R>(&mut self, side: Side, work: impl FnOnce(&'static Driver) -> R) -> Result<R, Failure> {
        let result = self.host.on_stage(self.context.surface(), side, work);
        self.host.activate(self.context).map_err(Fault::into_failure)?;
        result
    }

    /// Whether the framebuffer of a binding is one whose two colour buffers we stand in for.
    pub(super) fn has_two_layers(&self, binding: u32) -> bool {
        let surface = if binding == READ_FRAMEBUFFER_BINDING { self.read_surface() } else { self.draw_surface() };
        self.context.profile != Profile::Es
            && surface.is_some_and(|surface| surface.double_buffered)
            && self.gl.integer(binding) == 0
    }

    pub(super) fn choose_buffers(&mut self, choice: Choice) -> Outcome {
        if choice.draw != self.context.buffers.draw {
            self.mirror()?;
        }
        self.context.buffers = choice;
        let binding = self.context.binding;
        self.host.bind_surfaces(self.context, binding.draw.0, binding.read.0);
        self.host.activate(self.context)
    }

    fn mirror(&mut self) -> Outcome {
        if self.context.buffers.draws_to_both() && self.draw_surface().is_some_and(|it| it.double_buffered) {
            self.host.present(self.context.surface())?;
        }
        Ok(())
    }

    /// Makes the layer that is read hold what one framebuffer with two colour buffers would.
    pub fn settle_for_reading(&mut self) -> Outcome {
        let binding = self.context.binding;
        if binding.read != binding.draw {
            self.mirror()?;
            self.host.share_depth(binding.read)?;
            self.host.activate(self.context)?;
        }
        Ok(())
    }

    pub(super) fn draw_buffer(&mut self, buffer: u32) -> Outcome {
        let ours = self.has_two_layers(DRAW_FRAMEBUFFER_BINDING);
        plain!(self.gl.draw_buffer(if ours && is_window_buffer(buffer) { FRONT } else { buffer }));
        self.check()?;
        if ours { self.choose_buffers(Choice { draw: buffer, ..self.context.buffers }) } else { Ok(()) }
    }

    pub(super) fn draw_buffers(&mut self, count: i32, buffers: &[u32]) -> Outcome {
        let ours = self.has_two_layers(DRAW_FRAMEBUFFER_BINDING);
        let named = |buffer| ours && (buffer == BACK_LEFT || buffers == [BACK]);
        let native: Vec<_> = buffers.iter().map(|&it| if named(it) { FRONT_LEFT } else { self.known(it) }).collect();
        // SAFETY: the decoder has checked that there are `count` buffers.
        unsafe { self.gl.draw_buffers(count, native.as_ptr()) };
        self.check()?;
        let draw = buffers.iter().copied().find(|&buffer| buffer != NONE).unwrap_or(NONE);
        if ours { self.choose_buffers(Choice { draw, ..self.context.buffers }) } else { Ok(()) }
    }

    pub(super) fn read_buffer(&mut self, buffer: u32) -> Outcome {
        let ours = self.has_two_layers(READ_FRAMEBUFFER_BINDING);
        plain!(self.gl.read_buffer(if ours && is_window_buffer(buffer) { FRONT } else { buffer }));
        self.check()?;
        if ours { self.choose_buffers(Choice { read: buffer, ..self.context.buffers }) } else { Ok(()) }
    }

    /// Publishes what has been drawn where it shows without a swap.
    pub fn publish(&mut self) -> Outcome {
        let (surface, layer) = self.context.binding.draw;
        if layer == Layer::Shown {
            self.host.changed.insert(surface, true);
        } else if self.draw_surface().is_some_and(|it| !it.double_buffered || self.context.buffers.draws_to_both()) {
            self.host.present(surface)?;
        }
        self.host.activate(self.context)
    }

    pub(super) fn flush(&mut self) -> Outcome {
        plain!(self.gl.flush());
        self.publish()
    }

    pub(super) fn finish(&mut self) -> Outcome {
        plain!(self.gl.finish());
        self.publish()
    }

    pub fn swap_buffers(&mut self) -> Outcome {
        self.host.present(self.context.surface())?;
        self.host.activate(self.context)
    }

    pub(super) fn get_framebuffer_attachment_parameteriv(
        &mut self,
        target: u32,
        attachment: u32,
        pname: u32,
    ) -> Outcome {
        let binding = if target == READ_FRAMEBUFFER { READ_FRAMEBUFFER_BINDING } else { DRAW_FRAMEBUFFER_BINDING };
        let attachment = if attachment == BACK_LEFT && self.has_two_layers(binding) { FRONT_LEFT } else { attachment };
        let ask = |pname| {
            // SAFETY: there is room for the answer.
            first::<_, 1>(|it| unsafe { self.gl.get_framebuffer_attachment_parameteriv(target, attachment, pname, it) })
                [0]
        };
        let mut value = ask(pname) as u32;
        self.check()?;
        if pname == FRAMEBUFFER_ATTACHMENT_OBJECT_NAME {
            let is_texture = ask(FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) as u32 == TEXTURE;
            value = self.client_name(if is_texture { Space::Texture } else { Space::Renderbuffer }, value);
        }
        self.reply.values(&[value]);
        Ok(())
    }

    pub(super) fn invalidate_framebuffer(&mut self, target: u32, count: i32, attachments: &[u32]) -> Outcome {
        self.invalidate_sub_framebuffer(target, count, attachments, 0, 0, 0, 0)
    }

    /// Only checks its arguments: contents that became undefined could show memory that is not the session's.
    #[allow(clippy::too_many_arguments)]
    pub(super) fn invalidate_sub_framebuffer(
        &mut self,
        target: u32,
        count: i32,
        attachments: &[u32],
        x: i32,
        y: i32,
        width: i32,
        height: i32,
    ) -> Outcome {
        let (width, height) = (width.min(0), height.min(0));
        // SAFETY: the decoder has checked that there are `count` attachments.
        unsafe { self.gl.invalidate_sub_framebuffer(target, count, attachments.as_ptr(), x, y, width, height) };
        Ok(())
    }
}

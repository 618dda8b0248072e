//! The default framebuffer as a context sees it: front and back, flushing and presenting.

use telegl_commands::{Space, gl::*};
use telegl_pixels::Profile;

use super::{Side, pbuffers::Layer};
use crate::{
    driver::{Driver, first, plain},
    executor::{Executor, Fault, Outcome},
    model::{Failure, SurfaceSpec},
};

/// What glDrawBuffer and glReadBuffer chose of the default framebuffer. The driver has one buffer, under its own name.
///
/// `None` is the buffer that a context starts with: the back one, or the front one where there is no other.
#[derive(Clone, Copy, Default)]
pub(crate) struct Choice {
    pub draw: Option<u32>,
    pub read: Option<u32>,
}

impl Choice {
    pub fn layers(self, draw: SurfaceSpec, read: SurfaceSpec) -> [Layer; 2] {
        let layer = |is_front| if is_front { Layer::Shown } else { Layer::Main };
        [
            layer(draw.double_buffered && matches!(self.draw, Some(FRONT | FRONT_LEFT))),
            layer(read.double_buffered && matches!(self.read, Some(FRONT | FRONT_LEFT | LEFT | FRONT_AND_BACK))),
        ]
    }

    /// Drawing to both buffers draws to the back one, which is copied to the front when that can be noticed.
    fn draws_to_both(self) -> bool {
        matches!(self.draw, Some(FRONT_AND_BACK | LEFT))
    }
}

fn initial_buffer(surface: SurfaceSpec) -> u32 {
    if surface.double_buffered { BACK } else { FRONT }
}

/// `buffer` as a part of a [`Choice`].
fn chosen(buffer: u32, surface: SurfaceSpec) -> Option<u32> {
    (buffer != initial_buffer(surface)).then_some(buffer)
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
    pub fn on_stage<R>(
        &mut self,
        side: Side,
        what: &str,
        work: impl FnOnce(&'static Driver) -> R,
    ) -> Result<R, Failure> {
        let result = self.host.on_stage(self.context.surface(), side, what, work);
        self.host.activate(self.context).map_err(Fault::into_failure)?;
        result
    }

    /// The surface behind a framebuffer target, if we name its buffers. In OpenGL ES the one name is `GL_BACK`.
    pub fn window_at(&self, target: u32) -> Option<SurfaceSpec> {
        let surface = if target == READ_FRAMEBUFFER { self.read_surface() } else { self.draw_surface() };
        surface.filter(|_| self.context.profile != Profile::Es && self.context.model.framebuffer_name(target) == 0)
    }

    /// The answer to a query for a draw buffer or the read buffer, where it is not the driver's.
    pub fn buffer_query(&self, pname: u32) -> Option<u32> {
        let Choice { draw, read } = self.context.buffers;
        let (target, choice) = if pname == READ_BUFFER { (READ_FRAMEBUFFER, read) } else { (DRAW_FRAMEBUFFER, draw) };
        let surface = self.window_at(target).filter(|_| self.gl.integer(pname) as u32 != NONE)?;
        Some(choice.filter(|&buffer| buffer != NONE).unwrap_or(initial_buffer(surface)))
    }

    /// The driver's name for a buffer of the default framebuffer.
    fn native_buffer(&self, buffer: u32) -> u32 {
        if is_window_buffer(buffer) { self.host.pbuffer_buffer } else { buffer }
    }

    /// The same where only the name of a single buffer is allowed.
    fn native_left_buffer(&self, buffer: u32) -> u32 {
        match (buffer, self.host.pbuffer_buffer) {
            (FRONT_LEFT | BACK_LEFT, FRONT) => FRONT_LEFT,
            (FRONT_LEFT | BACK_LEFT, _) => BACK_LEFT,
            _ => buffer,
        }
    }

    pub fn choose_buffers(&mut self, choice: Choice) -> Outcome {
        if choice.draw != self.context.buffers.draw {
            self.mirror()?;
        }
        self.context.buffers = choice;
        self.context.had_no_read_buffer |= choice.read == Some(NONE);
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

    fn choose_draw_buffer(&mut self, buffer: u32, window: Option<SurfaceSpec>) -> Outcome {
        self.check()?;
        window.map_or(Ok(()), |it| self.choose_buffers(Choice { draw: chosen(buffer, it), ..self.context.buffers }))
    }

    pub fn draw_buffer(&mut self, buffer: u32) -> Outcome {
        let window = self.window_at(DRAW_FRAMEBUFFER);
        plain!(self.gl.draw_buffer(window.map_or(buffer, |_| self.native_buffer(buffer))));
        self.choose_draw_buffer(buffer, window)
    }

    pub fn draw_buffers(&mut self, count: i32, buffers: &[u32]) -> Outcome {
        let window = self.window_at(DRAW_FRAMEBUFFER);
        let native = |&buffer| match window {
            Some(_) if buffers == [BACK] => self.native_left_buffer(BACK_LEFT),
            Some(_) => self.known(self.native_left_buffer(buffer)),
            None => self.known(buffer),
        };
        let native: Vec<_> = buffers.iter().map(native).collect();
        // SAFETY: the decoder has checked that there are `count` buffers.
        unsafe { self.gl.draw_buffers(count, native.as_ptr()) };
        self.choose_draw_buffer(buffers.iter().copied().find(|&buffer| buffer != NONE).unwrap_or(NONE), window)
    }

    pub fn read_buffer(&mut self, buffer: u32) -> Outcome {
        let window = self.window_at(READ_FRAMEBUFFER);
        plain!(self.gl.read_buffer(window.map_or(buffer, |_| self.native_buffer(buffer))));
        self.check()?;
        window.map_or(Ok(()), |it| self.choose_buffers(Choice { read: chosen(buffer, it), ..self.context.buffers }))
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

    pub fn flush(&mut self) -> Outcome {
        plain!(self.gl.flush());
        self.check()?;
        self.publish()
    }

    pub fn finish(&mut self) -> Outcome {
        plain!(self.gl.finish());
        self.check()?;
        self.end_offscreen_frame(DRAW_FRAMEBUFFER)?;
        self.publish()
    }

    pub fn swap_buffers(&mut self) -> Outcome {
        if self.draw_surface().is_some() {
            self.context.offscreen.use_surface();
        }
        self.host.present(self.context.surface())?;
        self.host.activate(self.context)
    }

    pub fn get_framebuffer_attachment_parameteriv(&mut self, target: u32, attachment: u32, pname: u32) -> Outcome {
        let attachment = self.window_at(target).map_or(attachment, |_| self.native_left_buffer(attachment));
        let ask = |pname| {
            // SAFETY: the array is longer than any answer.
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

    pub fn invalidate_framebuffer(&mut self, target: u32, count: i32, attachments: &[u32]) -> Outcome {
        self.invalidate_sub_framebuffer(target, count, attachments, 0, 0, 0, 0)
    }

    /// Only checks its arguments: contents that became undefined could show memory that is not the session's.
    #[allow(clippy::too_many_arguments)]
    pub fn invalidate_sub_framebuffer(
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

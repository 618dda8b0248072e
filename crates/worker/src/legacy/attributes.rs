//! The attribute stacks, for the state that we keep and the driver does not.

use telegl_commands::gl::*;
use telegl_state::Restored;

use crate::{
    driver::plain,
    executor::{Executor, Outcome},
    surface::framebuffer::Choice,
};

/// An entry of the attribute stack.
pub(crate) struct Saved {
    mask: u32,
    buffers: Choice,
    list_base: u32,
}

impl Executor<'_> {
    pub fn push_attrib(&mut self, mask: u32) -> Outcome {
        plain!(self.gl.push_attrib(mask));
        self.check()?;
        let saved = Saved { mask, buffers: self.context.buffers, list_base: self.context.lists.base };
        self.context.attribute_stack.push(saved);
        self.context.model.push_attrib(mask);
        self.push_pixel_attrib(mask);
        Ok(())
    }

    pub fn pop_attrib(&mut self) -> Outcome {
        plain!(self.gl.pop_attrib());
        let Some(Saved { mask, buffers, list_base }) = self.context.attribute_stack.pop() else { return Ok(()) };
        self.context.model.pop_attrib(&mut self.context.group.borrow_mut().objects);
        self.pop_pixel_attrib(mask);
        let now = self.context.buffers;
        if mask & LIST_BIT != 0 {
            self.context.lists.base = list_base;
        }
        let outcome = self.check();
        self.choose_buffers(Choice {
            draw: if mask & COLOR_BUFFER_BIT != 0 { buffers.draw } else { now.draw },
            read: if mask & PIXEL_MODE_BIT != 0 { buffers.read } else { now.read },
        })?;
        outcome
    }

    pub fn push_client_attrib(&mut self, mask: u32) -> Outcome {
        plain!(self.gl.push_client_attrib(mask));
        self.check().map(|()| self.context.model.push_client_attrib(mask))
    }

    pub fn pop_client_attrib(&mut self) -> Outcome {
        plain!(self.gl.pop_client_attrib());
        if let Some(Restored::AllButDeletedVertexArray(saved)) = self.context.model.pop_client_attrib() {
            self.gl.failed();
            self.undo_restoring(saved);
        }
        Ok(())
    }

    /// The driver may have restored a deleted object's arrays into the default one, the bound one, or a new one of its
    /// name. This gives each the model's state again.
    fn undo_restoring(&mut self, saved: u32) {
        let (gl, bound) = (self.gl, self.context.model.vertex_array_name());
        plain!(gl.client_active_texture(TEXTURE0 + u32::from(self.context.model.client_unit)));
        plain!(gl.primitive_restart_index(self.context.model.restart_index));
        for name in [0, saved, bound] {
            if name == 0 || self.context.model.has_vertex_array(name) {
                self.context.model.bind_vertex_array(name);
                self.restore_driver_vertex_array();
            }
        }
    }
}

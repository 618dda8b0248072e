//! Vertex arrays, and the one gate through which every draw reaches the driver.

pub mod client_arrays;
pub mod commands;
mod driver_array;
mod pointers;

use telegl_state::slots_in;

use crate::{
    driver::Driver,
    executor::{Executor, Outcome},
};

impl Executor<'_> {
    /// Runs a draw while every enabled array has a buffer. A driver would take the pointer of any other for an address,
    /// so one whose bytes the client has sent goes through a buffer of ours, and the rest are left out.
    #[inline]
    fn draw(&mut self, draw: impl FnOnce(&Driver)) -> Outcome {
        let unbuffered = self.context.model.vertex_array().unbuffered();
        if unbuffered == 0 {
            draw(self.gl);
            return Ok(());
        }
        for slot in slots_in(unbuffered) {
            match self.upload_client_array(slot) {
                // SAFETY: the buffer is not 0.
                Some(buffer) => unsafe {
                    self.point_driver_array(slot, self.context.model.vertex_array().array(slot).layout, buffer.get(), 0)
                },
                None => self.switch_driver_array(slot, false),
            }
        }
        let outcome = self.check().and_then(|()| {
            draw(self.gl);
            self.check()
        });
        self.restore_driver_arrays(unbuffered);
        outcome
    }
}

//! Vertex arrays. With no buffer bound, the driver takes an array's offset for an address, so it never draws from such
//! an array: one whose bytes the client has sent goes through a buffer of ours, and any other is left out.

use std::ops::Range;

use rustc_hash::FxHashMap;
use telegl_commands::{arrays::Slot, gl::*};
use telegl_pixels::Profile;

use super::driver_array::Array;
use crate::{
    driver::{Driver, plain},
    executor::{Executor, Fault, Outcome},
    objects::Charge,
};

#[derive(Default)]
pub(crate) struct Arrays {
    /// A bit for each slot that has ever been enabled, so that the others need no query.
    suspects: u64,
    /// The enabled arrays that have no buffer, while that is known.
    unbuffered: Option<Vec<Array>>,
    pub sent: FxHashMap<Slot, Sent>,
    /// The enabled arrays while a glBegin keeps the driver from being asked.
    pub held: Vec<crate::legacy::elements::Held>,
    /// Likewise, the index with which glArrayElement restarts the primitive.
    pub restart: Option<u32>,
}

impl Arrays {
    #[inline]
    pub fn invalidate(&mut self) {
        self.unbuffered = None;
    }

    pub fn forget_copies(&mut self) {
        self.held.clear();
        self.restart = None;
    }

    pub fn were_never_enabled(&self) -> bool {
        self.suspects == 0
    }
}

/// The bytes that the client has sent for one of its arrays.
pub(crate) struct Sent {
    pub bytes: Vec<u8>,
    charge: Charge,
    buffer: u32,
    buffer_size: usize,
    stale: Range<usize>,
}

impl Sent {
    /// Binds a buffer that holds the bytes.
    fn bind(&mut self, gl: &Driver) {
        let stale = std::mem::take(&mut self.stale);
        // SAFETY: each pointer goes with the length of its own slice.
        unsafe {
            if self.buffer == 0 {
                gl.gen_buffers(1, &mut self.buffer);
            }
            gl.bind_buffer(ARRAY_BUFFER, self.buffer);
            if std::mem::replace(&mut self.buffer_size, self.bytes.len()) != self.bytes.len() {
                gl.buffer_data(ARRAY_BUFFER, self.bytes.len() as isize, self.bytes.as_ptr().cast(), STREAM_DRAW);
            } else if let bytes @ [_, ..] = &self.bytes[stale.clone()] {
                gl.buffer_sub_data(ARRAY_BUFFER, stale.start as isize, bytes.len() as isize, bytes.as_ptr().cast());
            }
        }
    }
}

impl Executor<'_> {
    pub fn enabled_arrays(&self, buffered_too: bool) -> Vec<Array> {
        let suspects = self.context.arrays.suspects;
        let slots =
            (0..64 - suspects.leading_zeros()).filter(|code| suspects >> code & 1 != 0).filter_map(Slot::from_code);
        slots.filter_map(|slot| Array::query(self.gl, slot, buffered_too)).collect()
    }

    /// Runs a draw while every enabled array has a buffer.
    pub fn with_buffered_arrays(&mut self, draw: impl FnOnce(&Driver)) -> Outcome {
        let gl = self.gl;
        let arrays = self.context.arrays.unbuffered.take().unwrap_or_else(|| self.enabled_arrays(false));
        if arrays.is_empty() {
            draw(gl);
            self.context.arrays.unbuffered = Some(arrays);
            return Ok(());
        }
        let (bound, allowed) = (self.buffer_at(ARRAY_BUFFER), self.allows_client_arrays());
        let sent = &mut self.context.arrays.sent;
        for array in &arrays {
            match sent.get_mut(&array.slot).filter(|_| allowed) {
                Some(sent) => {
                    sent.bind(gl);
                    array.point(gl, 0);
                }
                None => array.set_enabled(gl, false),
            }
        }
        let outcome = self.check().and_then(|()| {
            draw(gl);
            self.check()
        });
        plain!(gl.bind_buffer(ARRAY_BUFFER, 0));
        for array in &arrays {
            match allowed && self.context.arrays.sent.contains_key(&array.slot) {
                true => array.point(gl, array.offset),
                false => array.set_enabled(gl, true),
            }
        }
        plain!(gl.bind_buffer(ARRAY_BUFFER, bound));
        self.context.arrays.unbuffered = Some(arrays);
        outcome
    }

    /// Notes that an array is about to be enabled. One that has no slot could not be watched, so it is refused.
    pub fn suspect(&mut self, slot: Option<Slot>) -> Outcome {
        self.context.arrays.suspects |= 1 << slot.ok_or_else(|| Fault::value("there is no such array"))?.code();
        self.context.arrays.invalidate();
        Ok(())
    }

    pub fn allows_client_arrays(&self) -> bool {
        self.context.profile != Profile::Core && self.gl.integer(VERTEX_ARRAY_BINDING) == 0
    }

    /// Takes bytes of a client's array, which start at `offset` from its pointer.
    pub fn client_array(&mut self, slot: u32, offset: u64, data: &[u8]) -> Outcome {
        let slot = Slot::from_code(slot).ok_or_else(|| Fault::value(format!("there is no array {slot}")))?;
        let (end, limit) = (offset.saturating_add(data.len() as u64), self.host.options.max_transfer);
        if end > limit {
            return Err(Fault::memory(format!("a vertex array of {end} bytes is past the limit of {limit}")));
        }
        let charge = self.host.budget.nothing();
        let fresh = || Sent { bytes: Vec::new(), charge, buffer: 0, buffer_size: 0, stale: 0..0 };
        let sent = self.context.arrays.sent.entry(slot).or_insert_with(fresh);
        let range = offset as usize..end as usize;
        if range.end > sent.bytes.len() {
            let size = range.end.max(sent.bytes.len() + sent.bytes.len() / 2);
            sent.charge.set(2 * size as u64)?;
            sent.bytes.resize(size, 0);
        }
        sent.bytes[range.clone()].copy_from_slice(data);
        sent.stale = if sent.stale.is_empty() {
            range
        } else {
            range.start.min(sent.stale.start)..range.end.max(sent.stale.end)
        };
        Ok(())
    }
}

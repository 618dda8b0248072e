//! The worker's copies of the vertex arrays that lie in a client's memory.

use std::{num::NonZeroU32, ops::Range};

use rustc_hash::FxHashMap;
use telegl_commands::{arrays::Slot, gl::*};

use crate::{
    driver::Driver,
    executor::{Executor, Fault, Outcome},
    objects::Charge,
};

pub(crate) type ClientArrays = FxHashMap<Slot, Sent>;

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
    /// The driver's buffer that holds what the client has sent of an array, if that counts.
    pub(super) fn upload_client_array(&mut self, slot: Slot) -> Option<NonZeroU32> {
        let is_allowed = self.context.model.allows_client_arrays(self.context.profile);
        let sent = self.context.client_arrays.get_mut(&slot).filter(|_| is_allowed)?;
        sent.bind(self.gl);
        NonZeroU32::new(sent.buffer)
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
        let sent = self.context.client_arrays.entry(slot).or_insert_with(fresh);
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

//! A worker's output: bytes are written into a shared slot, which is lent to the server if it holds many.

use std::{io::Write, os::unix::net::UnixStream, slice, sync::atomic::Ordering::Relaxed};

use crate::{
    link::{self, Answer, MAX_INLINE, Report, SharedMemory},
    model::{CHUNK, Extent, Failure, FrameEvent, Reset, Sink},
};

pub(super) struct Outlet<'a> {
    socket: &'a UnixStream,
    memory: &'a SharedMemory,
    /// Frames that wait to share a system call with the next one.
    queued: Vec<u8>,
    slot: usize,
    /// The bytes of `slot` that hold output. While 0, no slot has been chosen.
    used: usize,
}

impl<'a> Outlet<'a> {
    pub fn new(socket: &'a UnixStream, memory: &'a SharedMemory) -> Self {
        Self { socket, memory, queued: Vec::new(), slot: 0, used: 0 }
    }

    /// Ends the request.
    pub fn finish(&mut self, result: Result<Answer, Failure>, events: Vec<FrameEvent>) {
        if self.used > MAX_INLINE {
            self.lend();
        }
        self.queue_with_output(&Report::Done { result, events });
        self.send();
        self.queued.shrink_to(4 * MAX_INLINE);
    }

    /// Ends the request and the process. Output that has not left yet is dropped, as it may be wrong.
    pub fn finish_after(&mut self, reset: Reset) -> ! {
        self.queued.clear();
        link::encode(&mut self.queued, &Report::Reset(reset), &[]);
        self.send();
        super::leave()
    }

    fn lend(&mut self) {
        self.memory.mark_lent(self.slot);
        link::encode(&mut self.queued, &Report::Slot { slot: self.slot as u32, len: self.used as u32 }, &[]);
        self.used = 0;
    }

    fn queue_with_output(&mut self, report: &Report) {
        // SAFETY: `used` bytes of a slot that is not lent, or none.
        let output = unsafe { slice::from_raw_parts(self.memory.slot(self.slot), self.used) };
        link::encode(&mut self.queued, report, output);
        self.used = 0;
    }

    fn flush(&mut self) {
        if self.used > MAX_INLINE {
            self.lend();
            return self.send();
        }
        self.queue_with_output(&Report::Inline);
        if self.queued.len() > MAX_INLINE {
            self.send();
        }
    }

    fn send(&mut self) {
        if self.socket.write_all(&self.queued).is_err() {
            super::leave();
        }
        self.queued.clear();
    }
}

impl Sink for Outlet<'_> {
    fn begin(&mut self, extent: Extent) {
        link::encode(&mut self.queued, &Report::Begin(extent), &[]);
    }

    fn reserve(&mut self, len: usize) -> &mut [u8] {
        assert!(len <= CHUNK);
        if len == 0 {
            return &mut [];
        }
        let misaligned = len >= 4096 && !self.used.is_multiple_of(16);
        if misaligned || self.used + len > CHUNK {
            self.flush();
        }
        if self.used == 0 {
            self.slot = self.memory.free_slot();
        }
        let start = self.memory.slot(self.slot).wrapping_add(self.used);
        self.used += len;
        // SAFETY: within a slot that is not lent, and `&mut self` allows one such slice at a time.
        unsafe { slice::from_raw_parts_mut(start, len) }
    }

    fn cancelled(&mut self) -> bool {
        self.memory.flags().cancelled.load(Relaxed) != 0
    }
}

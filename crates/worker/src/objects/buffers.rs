//! Buffer objects' storage and lifetime.

use std::{ptr::null_mut, slice};

use telegl_commands::{Destination, Source, Space, gl::*};
use telegl_pixels::PixelBuffer;
use telegl_state::{
    Buffer, BufferPoint, BufferTarget, Object,
    rules::{self, Violation},
};

use super::Charge;
use crate::{
    driver::plain,
    executor::{Executor, Fault, Outcome},
};

/// The `size` bytes of a source that cannot be an offset. `None` if it is null.
fn bytes_of(source: Source<'_>, size: i64) -> Outcome<Option<&[u8]>> {
    let size = usize::try_from(size).or(Err(Violation::Negative("size", size)))?;
    match source {
        Source::Null | Source::Offset(0) => Ok(None),
        Source::Offset(_) => Err(Fault::operation("the data must be bytes, not an offset")),
        Source::Tight(bytes) | Source::Stored(bytes) => match bytes.get(..size) {
            None => Err(Fault::operation(format!("the size is {size}, but the data has {} bytes", bytes.len()))),
            some => Ok(some),
        },
    }
}

impl Executor<'_> {
    /// The buffer that a command's `target` names.
    pub(super) fn buffer_at(&self, target: u32) -> Outcome<(BufferTarget, Object<Buffer<Charge>>)> {
        let target = self.buffer_target(target)?;
        Ok((target, self.context.model.buffer(target).ok_or_else(|| Fault::operation("no buffer is bound"))?.clone()))
    }

    pub fn bound_buffer(&self, target: BufferTarget) -> Option<PixelBuffer> {
        let buffer = self.context.model.buffer(target)?.lock();
        Some(PixelBuffer { size: buffer.size, mapped: buffer.mapping.is_some() })
    }

    /// Gives the driver the model's binding.
    pub fn restore_buffer_binding(&self, target: BufferTarget) {
        plain!(self.gl.bind_buffer(target.to_gl(), self.context.model.buffer_name(target)));
    }

    /// Runs `work` while `target` has another buffer bound.
    pub fn with_buffer<R>(
        &mut self,
        target: BufferTarget,
        buffer: Option<Object<Buffer<Charge>>>,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let bound = self.context.model.buffer(target).cloned();
        if bound == buffer {
            return work(self);
        }
        self.context.model.bind_buffer(target, buffer);
        self.restore_buffer_binding(target);
        let result = work(self);
        self.context.model.bind_buffer(target, bound);
        self.restore_buffer_binding(target);
        result
    }

    /// A buffer that something still refers to keeps its name in the driver, since the worker binds by name. So the
    /// model's names stay valid, and the driver is told the effects of the deletion one by one.
    pub fn delete_buffers(&mut self, count: i32, names: &[u32]) -> Outcome {
        rules::size("count", count)?;
        for &client_name in names {
            let name = self.driver_name(Space::Buffer, client_name);
            let deleted = self.context.model.delete_buffer(&mut self.context.group.borrow_mut().objects, name);
            match deleted {
                Some((buffer, points)) if buffer.has_other_references() => self.orphan(buffer, &points),
                // SAFETY: the pointer is to one name.
                _ => unsafe { self.gl.delete_buffers(1, &name) },
            }
            self.forget_names(Space::Buffer, &[client_name]);
        }
        Ok(())
    }

    fn orphan(&mut self, buffer: Object<Buffer<Charge>>, points: &[BufferPoint]) {
        self.objects().watch(&buffer);
        let gl = self.gl;
        if buffer.lock().mapping.take().is_some() {
            self.with_buffer(BufferTarget::CopyRead, Some(buffer), |_| plain!(gl.unmap_buffer(COPY_READ_BUFFER)));
        }
        for &point in points {
            match point {
                BufferPoint::Array(slot) => self.restore_driver_arrays(slot.bit()),
                BufferPoint::Target(target) => self.restore_buffer_binding(target),
                BufferPoint::Indexed(target, index) => {
                    plain!(gl.bind_buffer_base(target.to_gl(), index, 0));
                    // Active transform feedback keeps its buffers.
                    gl.failed();
                    self.restore_buffer_binding(target);
                }
            }
        }
    }

    /// Frees the orphaned buffers that have lost their last reference, and only then gives back their charges.
    pub(super) fn delete_unreferenced_buffers(&self) {
        for (name, _charge) in self.objects().take_unreferenced() {
            // SAFETY: the pointer is to one name.
            unsafe { self.gl.delete_buffers(1, &name) };
        }
    }

    /// Shows `read` a range of the buffer that is bound to `target`. Mapping is the one way that OpenGL ES has.
    pub(super) fn read_buffer_range(
        &mut self,
        target: BufferTarget,
        offset: u64,
        len: usize,
        read: impl FnOnce(&mut Self, &[u8]),
    ) -> Outcome {
        if len == 0 {
            read(self, &[]);
            return Ok(());
        }
        let target = target.to_gl();
        let data = plain!(self.gl.map_buffer_range(target, offset as isize, len as isize, MAP_READ_BIT));
        self.check()?;
        if data.is_null() {
            return Err(Fault::memory("the driver cannot map the buffer"));
        }
        // SAFETY: the driver has mapped `len` bytes there.
        read(self, unsafe { slice::from_raw_parts(data.cast(), len) });
        plain!(self.gl.unmap_buffer(target));
        Ok(())
    }

    /// A copy of a range of the buffer that is bound to `target`.
    pub fn buffer_bytes(&mut self, target: BufferTarget, offset: u64, len: usize) -> Outcome<Vec<u8>> {
        let mut copy = Vec::new();
        self.read_buffer_range(target, offset, len, |_, bytes| copy = bytes.to_vec())?;
        Ok(copy)
    }

    pub fn buffer_data(&mut self, target: u32, size: i64, data: Source, usage: u32) -> Outcome {
        let (_, buffer) = self.buffer_at(target)?;
        let data = bytes_of(data, size)?;
        let buffer = &mut *buffer.lock();
        let outcome = self.allocate(&mut buffer.charge, size as u64, |gl| {
            let zeros = if data.is_none() { vec![0; size as usize] } else { Vec::new() };
            // SAFETY: either has `size` bytes.
            unsafe { gl.buffer_data(target, size as isize, data.unwrap_or(&zeros).as_ptr().cast(), usage) };
        });
        if outcome.is_ok() {
            (buffer.size, buffer.mapping) = (size as u64, None);
        } else {
            // A driver that runs out of memory may have freed the old storage.
            buffer.size = self.gl.buffer_parameter(target, BUFFER_SIZE) as u64;
            buffer.mapping.take_if(|_| self.gl.buffer_parameter(target, BUFFER_MAPPED) == 0);
        }
        outcome
    }

    pub fn buffer_sub_data(&mut self, target: u32, offset: i64, size: i64, data: Source) -> Outcome {
        // An empty write has the driver check the target and the offset first, as it would.
        let check = |x: &Self, offset: i64| {
            // SAFETY: no bytes are read.
            unsafe { x.gl.buffer_sub_data(target, offset as isize, 0, null_mut()) };
            x.check()
        };
        match bytes_of(data, size) {
            // SAFETY: it has `size` bytes.
            Ok(Some(data)) => unsafe {
                self.gl.buffer_sub_data(target, offset as isize, size as isize, data.as_ptr().cast())
            },
            Ok(None) => check(self, offset.min(0)).and_then(|()| check(self, offset.saturating_add(size)))?,
            Err(fault) => return check(self, offset).and(Err(fault)),
        }
        Ok(())
    }

    pub fn get_buffer_sub_data(&mut self, target: u32, offset: i64, size: i64, data: Destination) -> Outcome {
        // SAFETY: an empty read has the driver check the target and the offset, and writes nothing.
        unsafe { self.gl.get_buffer_sub_data(target, offset as isize, size.min(0) as isize, null_mut()) };
        self.check()?;
        if let Destination::Offset(_) = data {
            return Err(Fault::operation("the data cannot go to an offset"));
        }
        let (target, buffer) = self.buffer_at(target)?;
        if offset.saturating_add(size) as u64 > buffer.lock().size {
            return Err(Fault::value(format!("{size} bytes at {offset} are past the end of the buffer")));
        }
        self.reply.check_size(size as usize)?;
        self.read_buffer_range(target, offset as u64, size as usize, |x, bytes| x.reply.values(bytes))
    }

    pub fn fetch_indices(&mut self, offset: u64, size: u64) -> Outcome {
        let available =
            self.bound_buffer(BufferTarget::ElementArray).map_or(0, |buffer| buffer.size.saturating_sub(offset));
        let size = size.min(available) as usize;
        self.reply.check_size(size)?;
        self.read_buffer_range(BufferTarget::ElementArray, offset, size, |x, bytes| x.reply.values(bytes))
    }
}

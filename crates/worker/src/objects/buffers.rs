//! Buffer objects' storage and mappings.

use std::{ffi::c_void, ptr::null_mut, slice};

use telegl_commands::{Destination, Source, counts::buffer_binding, gl::*};
use telegl_pixels::PixelBuffer;

use crate::{
    driver::{marshal::QUERY_CAPACITY, plain},
    executor::{Executor, Fault, Outcome},
};

const INVALIDATION: u32 = MAP_INVALIDATE_RANGE_BIT | MAP_INVALIDATE_BUFFER_BIT;

/// The `size` bytes of a source that cannot be an offset. `None` if it is null.
fn bytes_of(source: Source<'_>, size: i64) -> Outcome<Option<&[u8]>> {
    let size = usize::try_from(size).map_err(|_| Fault::value(format!("the size {size} is negative")))?;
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
    /// The driver's name of the buffer that is bound to `target`; 0 if there is none, or no such target.
    pub fn buffer_at(&self, target: u32) -> u32 {
        let name = buffer_binding(target).map_or(0, |binding| self.gl.integer(binding));
        if self.gl.failed() { 0 } else { name as u32 }
    }

    pub fn bound_buffer(&self, target: u32) -> Option<PixelBuffer> {
        (self.buffer_at(target) != 0).then(|| PixelBuffer {
            size: self.gl.buffer_parameter(target, BUFFER_SIZE) as u64,
            mapped: self.gl.buffer_parameter(target, BUFFER_MAPPED) != 0,
        })
    }

    /// Runs `work` while `target` has another of the driver's buffers bound.
    pub fn with_buffer<R>(&mut self, target: u32, buffer: u32, work: impl FnOnce(&mut Self) -> R) -> R {
        let (gl, bound) = (self.gl, self.buffer_at(target));
        if bound == buffer {
            return work(self);
        }
        plain!(gl.bind_buffer(target, buffer));
        let result = work(self);
        plain!(gl.bind_buffer(target, bound));
        result
    }

    /// Shows `read` a range of the buffer that is bound to `target`. Mapping is the one way that OpenGL ES has.
    fn read_buffer_range(
        &mut self,
        target: u32,
        offset: u64,
        len: usize,
        read: impl FnOnce(&mut Self, &[u8]),
    ) -> Outcome {
        if len == 0 {
            read(self, &[]);
            return Ok(());
        }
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
    pub fn buffer_bytes(&mut self, target: u32, offset: u64, len: usize) -> Outcome<Vec<u8>> {
        let mut copy = Vec::new();
        self.read_buffer_range(target, offset, len, |_, bytes| copy = bytes.to_vec())?;
        Ok(copy)
    }

    pub fn buffer_data(&mut self, target: u32, size: i64, data: Source, usage: u32) -> Outcome {
        let Some(buffer) = self.context.bindings.buffer(target).filter(|_| size >= 0) else {
            // SAFETY: the driver refuses this, and it has no data.
            unsafe { self.gl.buffer_data(target, size.min(0) as isize, null_mut(), usage) };
            return Ok(());
        };
        let data = bytes_of(data, size)?;
        self.allocate(&mut buffer.lock().charge, size as u64, |gl| {
            let zeros = if data.is_none() { vec![0; size as usize] } else { Vec::new() };
            // SAFETY: either has `size` bytes.
            unsafe { gl.buffer_data(target, size as isize, data.unwrap_or(&zeros).as_ptr().cast(), usage) };
        })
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
        if offset.saturating_add(size) > self.gl.buffer_parameter(target, BUFFER_SIZE) {
            return Err(Fault::value(format!("{size} bytes at {offset} are past the end of the buffer")));
        }
        self.reply.check_size(size as usize)?;
        self.read_buffer_range(target, offset as u64, size as usize, |x, bytes| x.reply.values(bytes))
    }

    pub fn fetch_indices(&mut self, offset: u64, size: u64) -> Outcome {
        let available = self.bound_buffer(ELEMENT_ARRAY_BUFFER).map_or(0, |buffer| buffer.size.saturating_sub(offset));
        let size = size.min(available) as usize;
        self.reply.check_size(size)?;
        self.read_buffer_range(ELEMENT_ARRAY_BUFFER, offset, size, |x, bytes| x.reply.values(bytes))
    }

    pub fn map_buffer(&mut self, target: u32, access: u32) -> Outcome {
        let gl = self.gl;
        self.map(target, 0, || plain!(gl.map_buffer(target, access)))
    }

    pub fn map_buffer_range(&mut self, target: u32, offset: i64, length: i64, access: u32) -> Outcome {
        // Any higher bit is of ARB_buffer_storage, which is not supported.
        let (gl, access) = (self.gl, if access < 2 * MAP_UNSYNCHRONIZED_BIT { access } else { u32::MAX });
        // Told to invalidate, a driver swaps in other memory, which may hold anything. It refuses that for reading.
        let withheld = if access & MAP_READ_BIT == 0 { access & INVALIDATION } else { 0 };
        self.map(target, withheld, || {
            plain!(gl.map_buffer_range(target, offset as isize, length as isize, access & !withheld))
        })
    }

    /// The access flags are the client's, with those that were withheld from the driver.
    fn get_buffer_parameter(&mut self, target: u32, pname: u32, value: i64) -> Outcome<i64> {
        self.check()?;
        let buffer = self.context.bindings.buffer(target).filter(|_| pname == BUFFER_ACCESS_FLAGS && value != 0);
        Ok(value | buffer.map_or(0, |buffer| buffer.lock().invalidation.into()))
    }

    pub fn get_buffer_parameteriv(&mut self, target: u32, pname: u32) -> Outcome {
        let mut values = [0; QUERY_CAPACITY];
        // SAFETY: the array is longer than any answer.
        unsafe { self.gl.get_buffer_parameteriv(target, pname, values.as_mut_ptr()) };
        self.get_buffer_parameter(target, pname, values[0].into()).map(|value| self.reply.values(&[value as i32]))
    }

    pub fn get_buffer_parameteri_64v(&mut self, target: u32, pname: u32) -> Outcome {
        let value = self.gl.buffer_parameter(target, pname);
        self.get_buffer_parameter(target, pname, value).map(|value| self.reply.values(&[value]))
    }

    /// Maps a buffer for real, so that the driver applies every rule about mapped buffers. The reply is the contents,
    /// which the client needs even to write, since it sends the whole range back.
    fn map(&mut self, target: u32, invalidation: u32, map: impl Fn() -> *mut c_void) -> Outcome {
        map();
        self.check()?;
        self.context.bindings.buffer(target).inspect(|buffer| buffer.lock().invalidation = invalidation);
        if invalidation != 0 {
            self.reply.values::<u8>(&[]);
            return Ok(());
        }
        let [offset, length] = [BUFFER_MAP_OFFSET, BUFFER_MAP_LENGTH].map(|it| self.gl.buffer_parameter(target, it));
        plain!(self.gl.unmap_buffer(target));
        self.reply.check_size(length as usize)?;
        self.read_buffer_range(target, offset as u64, length as usize, |x, bytes| x.reply.values(bytes))?;
        map();
        Ok(())
    }

    fn mapping(&self, target: u32, pname: u32) -> Outcome<*mut c_void> {
        let mut pointer = null_mut();
        // SAFETY: the array is longer than any answer.
        unsafe { self.gl.get_buffer_pointerv(target, pname, &mut pointer) };
        self.check().map(|()| pointer)
    }

    /// Answers 1 for a mapped buffer: its address is nothing that a client may know.
    pub fn get_buffer_pointerv(&mut self, target: u32, pname: u32) -> Outcome {
        let is_mapped = !self.mapping(target, pname)?.is_null();
        self.reply.values(&[u64::from(is_mapped)]);
        Ok(())
    }

    pub fn write_mapped(&mut self, target: u32, offset: i64, data: &[u8]) -> Outcome {
        let pointer = self.mapping(target, BUFFER_MAP_POINTER)?;
        let [access, length] = [BUFFER_ACCESS_FLAGS, BUFFER_MAP_LENGTH].map(|it| self.gl.buffer_parameter(target, it));
        if pointer.is_null() || access as u32 & MAP_WRITE_BIT == 0 {
            return Err(Fault::operation("the buffer is not mapped for writing"));
        }
        if offset < 0 || offset.saturating_add(data.len() as i64) > length {
            return Err(Fault::value(format!("{} bytes at {offset} are outside a mapping of {length}", data.len())));
        }
        // SAFETY: the range lies within a mapping that can be written.
        unsafe { pointer.cast::<u8>().add(offset as usize).copy_from_nonoverlapping(data.as_ptr(), data.len()) };
        Ok(())
    }
}

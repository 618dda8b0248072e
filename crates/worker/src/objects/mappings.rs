//! Mapped buffers. They are mapped for real, so that the driver applies every rule about them, and the client has a copy.

use std::{ffi::c_void, ptr::null_mut};

use telegl_commands::gl::*;
use telegl_state::{Mapping, rules::Violation};

use crate::{
    driver::{marshal::QUERY_CAPACITY, plain},
    executor::{Executor, Outcome},
};

impl Executor<'_> {
    pub fn map_buffer(&mut self, target: u32, access: u32) -> Outcome {
        let gl = self.gl;
        self.map(target, |size| Mapping::whole(size, access), || plain!(gl.map_buffer(target, access)))
    }

    pub fn map_buffer_range(&mut self, target: u32, offset: i64, length: i64, access: u32) -> Outcome {
        // Any higher bit is of ARB_buffer_storage, which is not supported.
        let (gl, access) = (self.gl, if access < 2 * MAP_UNSYNCHRONIZED_BIT { access } else { u32::MAX });
        // Told to invalidate, a driver swaps in other memory, which may hold anything. It refuses that for reading.
        let given = if access & MAP_READ_BIT == 0 { access & !Mapping::INVALIDATION } else { access };
        let mapping = Mapping { offset: offset as u64, length: length as u64, access };
        self.map(target, |_| mapping, || plain!(gl.map_buffer_range(target, offset as isize, length as isize, given)))
    }

    /// The reply is the contents, which the client needs even to write, since it sends the whole range back.
    fn map(&mut self, target: u32, mapping: impl FnOnce(u64) -> Mapping, map: impl Fn() -> *mut c_void) -> Outcome {
        map();
        self.check()?;
        let (target, buffer) = self.buffer_at(target)?;
        let mapping = mapping(buffer.lock().size);
        if mapping.has_contents() {
            plain!(self.gl.unmap_buffer(target.to_gl()));
            self.reply.check_size(mapping.length as usize)?;
            self.read_buffer_range(target, mapping.offset, mapping.length as usize, |x, bytes| x.reply.values(bytes))?;
            map();
            self.check()?;
        } else {
            self.reply.values::<u8>(&[]);
        }
        buffer.lock().mapping = Some(mapping);
        Ok(())
    }

    pub fn unmap_buffer(&mut self, target: u32) -> Outcome {
        let is_intact = plain!(self.gl.unmap_buffer(target));
        self.check()?;
        self.buffer_at(target)?.1.lock().mapping = None;
        self.reply.values(&[is_intact]);
        Ok(())
    }

    /// The access flags are the client's, with those that were withheld from the driver.
    fn get_buffer_parameter(&mut self, target: u32, pname: u32, value: i64) -> Outcome<i64> {
        self.check()?;
        let mapping = self.buffer_at(target)?.1.lock().mapping.filter(|_| pname == BUFFER_ACCESS_FLAGS);
        Ok(mapping.map_or(value, |mapping| mapping.access.into()))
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

    fn mapped_address(&self, target: u32, pname: u32) -> Outcome<*mut c_void> {
        let mut pointer = null_mut();
        // SAFETY: it writes one pointer.
        unsafe { self.gl.get_buffer_pointerv(target, pname, &mut pointer) };
        self.check().map(|()| pointer)
    }

    /// Answers 1 for a mapped buffer: its address is nothing that a client may know.
    pub fn get_buffer_pointerv(&mut self, target: u32, pname: u32) -> Outcome {
        let is_mapped = !self.mapped_address(target, pname)?.is_null();
        self.reply.values(&[u64::from(is_mapped)]);
        Ok(())
    }

    pub fn write_mapped(&mut self, target: u32, offset: i64, data: &[u8]) -> Outcome {
        let pointer = self.mapped_address(target, BUFFER_MAP_POINTER)?;
        let mapping = self.buffer_at(target)?.1.lock().mapping.filter(|_| !pointer.is_null());
        let range = mapping.ok_or(Violation::NotMappedForWriting)?.written_range(offset, data.len() as i64)?;
        // SAFETY: the range lies within a mapping that can be written.
        unsafe { pointer.cast::<u8>().add(range.start).copy_from_nonoverlapping(data.as_ptr(), data.len()) };
        Ok(())
    }
}

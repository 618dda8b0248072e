//! The contents of buffers, and their mappings.

use std::ptr::{null_mut, with_exposed_provenance_mut};

use super::Gl;
use crate::gl::{Input, Output};

impl Gl {
    /// Allocates the bound buffer, and fills it with zeros.
    #[doc(alias = "glBufferData")]
    #[track_caller]
    pub fn buffer_data_size(&self, target: u32, size: i32, usage: u32) {
        self.with(|c| c.buffer_data(target, size.into(), Input::Null, usage));
    }

    /// Allocates the bound buffer, and fills it with `data`.
    #[doc(alias = "glBufferData")]
    #[track_caller]
    pub fn buffer_data_u8_slice(&self, target: u32, data: &[u8], usage: u32) {
        self.with(|c| c.buffer_data(target, data.len() as i64, Input::Bytes(data), usage));
    }

    /// Replaces part of the bound buffer.
    #[doc(alias = "glBufferSubData")]
    #[track_caller]
    pub fn buffer_sub_data_u8_slice(&self, target: u32, offset: i32, data: &[u8]) {
        self.with(|c| c.buffer_sub_data(target, offset.into(), data.len() as i64, Input::Bytes(data)));
    }

    /// Reads part of the bound buffer, and waits for it. In OpenGL ES, map the buffer instead.
    #[doc(alias = "glGetBufferSubData")]
    #[track_caller]
    pub fn get_buffer_sub_data(&self, target: u32, offset: i32, out: &mut [u8]) {
        self.with(|c| c.get_buffer_sub_data(target, offset.into(), out.len() as i64, Output::Bytes(out)));
    }

    /// Maps the whole of the bound buffer, as [`map_buffer_range`](Self::map_buffer_range) maps a part.
    #[doc(alias = "glMapBuffer")]
    #[track_caller]
    pub fn map_buffer(&self, target: u32, access: u32) -> *mut u8 {
        self.with(|c| c.map_buffer(target, access)).map_or(null_mut(), |(pointer, _)| pointer)
    }

    /// Maps a range of the bound buffer, and gives the address of the client's copy, or null after an error.
    ///
    /// The address holds until the buffer is unmapped, allocated anew or deleted. Safe code can ignore it, and use
    /// [`read_mapped_buffer`](Self::read_mapped_buffer) and [`write_mapped_buffer`](Self::write_mapped_buffer).
    #[doc(alias = "glMapBufferRange")]
    #[track_caller]
    pub fn map_buffer_range(&self, target: u32, offset: i32, length: i32, access: u32) -> *mut u8 {
        let mapping = self.with(|c| c.map_buffer_range(target, offset.into(), length.into(), access));
        mapping.map_or(null_mut(), |(pointer, _)| pointer)
    }

    /// Copies bytes out of the bound buffer's mapping. `offset` counts from the start of the mapping.
    #[track_caller]
    pub fn read_mapped_buffer(&self, target: u32, offset: usize, out: &mut [u8]) {
        self.with_mapped("read_mapped_buffer", target, offset, out.len(), |mapped| out.copy_from_slice(mapped));
    }

    /// Copies bytes into the bound buffer's mapping. `offset` counts from the start of the mapping.
    #[track_caller]
    pub fn write_mapped_buffer(&self, target: u32, offset: usize, data: &[u8]) {
        self.with_mapped("write_mapped_buffer", target, offset, data.len(), |mapped| mapped.copy_from_slice(data));
    }

    #[track_caller]
    fn with_mapped(&self, method: &str, target: u32, offset: usize, length: usize, copy: impl FnOnce(&mut [u8])) {
        let copied = self.with(|c| {
            let mapping = c.mapped_bytes(target).ok_or_else(|| "no mapped buffer is bound there".to_owned())?;
            let size = mapping.len();
            let range = mapping.get_mut(offset..offset.saturating_add(length));
            range.map(copy).ok_or_else(|| format!("{length} bytes at {offset} are outside a mapping of {size}"))
        });
        if let Err(reason) = copied {
            self.refuse::<()>(method, reason);
        }
    }

    /// Ends the mapping of the bound buffer, and sends what was written.
    #[doc(alias = "glUnmapBuffer")]
    #[track_caller]
    pub fn unmap_buffer(&self, target: u32) {
        self.with(|c| c.unmap_buffer(target));
    }

    /// The address of the bound buffer's mapping, or null.
    #[doc(alias = "glGetBufferPointerv")]
    #[track_caller]
    pub fn get_buffer_pointer(&self, target: u32, pname: u32) -> *mut u8 {
        with_exposed_provenance_mut(self.with(|c| c.get_buffer_pointerv(target, pname)).unwrap_or(0))
    }
}

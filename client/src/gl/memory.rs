//! The caller's memory: slices from Rust, and from C pointers that may be offsets into a buffer.

use std::{
    alloc::{self, Layout},
    ffi::c_void,
    ptr::NonNull,
    slice,
};

/// Memory that a command reads.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Input<'a> {
    Null,
    Offset(u64),
    Bytes(&'a [u8]),
    Pointer(Pointer),
}

impl Input<'_> {
    /// No memory, if the command is one that reads none.
    pub fn unless(self, reads_none: bool) -> Self {
        if reads_none { Self::Null } else { self }
    }
}

/// Memory that a command writes.
#[derive(Debug)]
pub(crate) enum Output<'a> {
    Offset(u64),
    Bytes(&'a mut [u8]),
    Pointer(Pointer),
}

/// A pointer from C: an offset if a buffer is bound, and otherwise null or the address of as much as GL says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pointer(usize);

impl Pointer {
    pub const NULL: Self = Self(0);

    /// # Safety
    ///
    /// The pointer keeps GL's rules for the command that it is given to.
    pub unsafe fn new(pointer: *const c_void) -> Self {
        Self(pointer.expose_provenance())
    }

    pub fn value(self) -> usize {
        self.0
    }

    pub fn is_null(self) -> bool {
        self.0 == 0
    }

    /// The same memory from `offset` on.
    pub fn skip(self, offset: u64) -> Self {
        Self(if self.is_null() { 0 } else { self.0.wrapping_add(offset as usize) })
    }

    /// Its first `len` bytes, unless it is null or no memory can be that long.
    ///
    /// # Safety
    ///
    /// GL's rules let the command read that many.
    pub unsafe fn bytes<'a>(self, len: usize) -> Option<&'a [u8]> {
        // SAFETY: the caller of `new` has promised what GL may read.
        self.can_hold(len).then(|| unsafe { slice::from_raw_parts(self.0 as *const u8, len) })
    }

    /// The same, to write to.
    ///
    /// # Safety
    ///
    /// GL's rules let the command write that many, by the client's own knowledge and not on the server's word.
    pub unsafe fn bytes_mut<'a>(self, len: usize) -> Option<&'a mut [u8]> {
        // SAFETY: the caller of `new` has promised what GL may write.
        self.can_hold(len).then(|| unsafe { slice::from_raw_parts_mut(self.0 as *mut u8, len) })
    }

    fn can_hold(self, len: usize) -> bool {
        !self.is_null() && isize::try_from(len).is_ok() && self.0.checked_add(len).is_some()
    }
}

/// The client's copy of a mapped range of a buffer. The caller writes to it through a pointer, at any time.
pub(super) struct Shadow {
    start: NonNull<u8>,
    layout: Layout,
    lead: usize,
    len: usize,
}

// SAFETY: it owns its allocation.
unsafe impl Send for Shadow {}

impl Shadow {
    /// `GL_MIN_MAP_BUFFER_ALIGNMENT` is at least this, and is a promise about where the buffer's offset 0 would lie.
    const ALIGNMENT: usize = 256;

    /// `len` zeros, for a range that starts at `offset` of its buffer. The caller may touch `capacity` bytes, if that is
    /// more.
    pub fn new(offset: usize, len: usize, capacity: usize) -> Option<Self> {
        let lead = offset % Self::ALIGNMENT;
        let layout = Layout::from_size_align(len.max(capacity).checked_add(lead + 1)?, Self::ALIGNMENT).ok()?;
        // SAFETY: the size is not 0.
        Some(Self { start: NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?, layout, lead, len })
    }

    pub fn pointer(&self) -> *mut u8 {
        self.start.as_ptr().wrapping_add(self.lead)
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: this lies within the allocation, which the caller leaves alone during a GL call.
        unsafe { slice::from_raw_parts_mut(self.pointer(), self.len) }
    }
}

impl Drop for Shadow {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) };
    }
}

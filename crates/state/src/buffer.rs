//! Buffer objects, their targets and their mappings.

use std::{ops::Range, sync::Arc};

use parking_lot::Mutex;
use telegl_commands::gl::*;

use crate::rules::Violation;

/// What a buffer can be bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum BufferTarget {
    Array,
    CopyRead,
    CopyWrite,
    ElementArray,
    PixelPack,
    PixelUnpack,
    Texture,
    TransformFeedback,
    Uniform,
}

/// Each target in the order of the enum, with its GL enum and the query for its binding.
const TARGETS: [(BufferTarget, u32, u32); 9] = [
    (BufferTarget::Array, ARRAY_BUFFER, ARRAY_BUFFER_BINDING),
    (BufferTarget::CopyRead, COPY_READ_BUFFER, COPY_READ_BUFFER),
    (BufferTarget::CopyWrite, COPY_WRITE_BUFFER, COPY_WRITE_BUFFER),
    (BufferTarget::ElementArray, ELEMENT_ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER_BINDING),
    (BufferTarget::PixelPack, PIXEL_PACK_BUFFER, PIXEL_PACK_BUFFER_BINDING),
    (BufferTarget::PixelUnpack, PIXEL_UNPACK_BUFFER, PIXEL_UNPACK_BUFFER_BINDING),
    (BufferTarget::Texture, TEXTURE_BUFFER, TEXTURE_BUFFER),
    (BufferTarget::TransformFeedback, TRANSFORM_FEEDBACK_BUFFER, TRANSFORM_FEEDBACK_BUFFER_BINDING),
    (BufferTarget::Uniform, UNIFORM_BUFFER, UNIFORM_BUFFER_BINDING),
];

impl BufferTarget {
    /// How many there are.
    pub const COUNT: usize = TARGETS.len();

    /// Every target.
    pub fn all() -> impl Iterator<Item = Self> {
        TARGETS.iter().map(|row| row.0)
    }

    /// The target that glBindBuffer takes this for.
    #[inline]
    pub fn from_gl(target: u32) -> Option<Self> {
        TARGETS.iter().find(|row| row.1 == target).map(|row| row.0)
    }

    /// The target whose binding this query gives.
    pub fn from_query(pname: u32) -> Option<Self> {
        TARGETS.iter().find(|row| row.2 == pname).map(|row| row.0)
    }

    /// Its GL enum.
    pub fn to_gl(self) -> u32 {
        TARGETS[self as usize].1
    }

    /// The query for its binding.
    pub fn query(self) -> u32 {
        TARGETS[self as usize].2
    }

    /// Whether every profile has it.
    pub fn is_universal(self) -> bool {
        self != Self::Texture
    }
}

/// A mapped range of a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mapping {
    /// Where it starts in the buffer.
    pub offset: u64,
    /// Its size in bytes.
    pub length: u64,
    /// The `GL_MAP_*` bits.
    pub access: u32,
}

impl Mapping {
    /// The bits that tell GL to discard the old contents.
    pub const INVALIDATION: u32 = MAP_INVALIDATE_RANGE_BIT | MAP_INVALIDATE_BUFFER_BIT;

    /// What glMapBuffer makes of a buffer of this size.
    pub fn whole(size: u64, access: u32) -> Self {
        let access = match access {
            READ_ONLY => MAP_READ_BIT,
            WRITE_ONLY => MAP_WRITE_BIT,
            _ => MAP_READ_BIT | MAP_WRITE_BIT,
        };
        Self { offset: 0, length: size, access }
    }

    /// Whether it starts with the buffer's contents.
    pub fn has_contents(self) -> bool {
        self.access & Self::INVALIDATION == 0
    }

    /// Whether glUnmapBuffer writes all of it back.
    pub fn is_written_at_unmap(self) -> bool {
        self.access & (MAP_WRITE_BIT | MAP_FLUSH_EXPLICIT_BIT) == MAP_WRITE_BIT
    }

    /// The bytes that a write or a flush covers, counted from the mapping's start (OpenGL 4.6, section 6.3).
    pub fn written_range(self, offset: i64, length: i64) -> Result<Range<usize>, Violation> {
        if self.access & MAP_WRITE_BIT == 0 {
            return Err(Violation::NotMappedForWriting);
        }
        match offset.checked_add(length) {
            Some(end) if offset >= 0 && length >= 0 && end as u64 <= self.length => Ok(offset as usize..end as usize),
            _ => Err(Violation::OutsideMapping { offset, length, mapped: self.length }),
        }
    }
}

/// The names and charges of the buffers that have lost their last reference since they were deleted.
pub(crate) type Unreferenced<C> = Arc<Mutex<Vec<(u32, Option<C>)>>>;

/// A buffer object.
pub struct Buffer<C> {
    /// For its storage.
    pub charge: Option<C>,
    /// The bytes of its storage.
    pub size: u64,
    /// Set while it is mapped.
    pub mapping: Option<Mapping>,
    /// Its name, and where that goes when it is dropped.
    pub(crate) orphaned: Option<(u32, Unreferenced<C>)>,
}

impl<C> Default for Buffer<C> {
    fn default() -> Self {
        Self { charge: None, size: 0, mapping: None, orphaned: None }
    }
}

impl<C> Drop for Buffer<C> {
    fn drop(&mut self) {
        if let Some((name, unreferenced)) = &self.orphaned {
            unreferenced.lock().push((*name, self.charge.take()));
        }
    }
}

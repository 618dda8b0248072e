//! The answer to a command that asked for one: a part for each result, then a [`Trailer`].
//!
//! A part is a 64-bit length and that many bytes. The trailer follows [`END`], and ends with a part that holds the
//! pending error's message.

use bytemuck::{Pod, Zeroable};

use crate::{Output, gl};

/// The length which says that no more results follow.
pub const END: u64 = u64::MAX;

/// The state of the context after a command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Trailer {
    /// What glGetError would return now.
    pub pending_error: u32,
    /// Not 0 if this command raised an error. Its results then mean nothing.
    pub failed: u16,
    /// Not 0 between glBegin and glEnd.
    pub inside_begin_end: u16,
}

impl Trailer {
    /// The pending error when the selected context does not exist: `GL_CONTEXT_LOST`.
    pub const CONTEXT_LOST: u32 = 0x0507;
}

/// Writes a part.
pub fn put_part(out: &mut impl Output, bytes: &[u8]) {
    out.put(&(bytes.len() as u64).to_le_bytes());
    out.put(bytes);
}

/// The parts that lie one after another in `bytes`, up to the first that is not whole.
pub fn parts(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (length, rest) = bytes.split_first_chunk()?;
        let (part, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        bytes = rest;
        Some(part)
    })
}

/// Reads answers that the worker gave unasked: pairs of parts, an encoded command and the parts of its results.
pub fn answers(bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut parts = parts(bytes);
    std::iter::from_fn(move || parts.next().zip(parts.next()))
}

/// What glGetProgramiv tells that holds until the program is linked again. `DescribeProgram` answers all of it.
pub const PROGRAM_FACTS: [u32; 9] = [
    gl::LINK_STATUS,
    gl::ACTIVE_ATTRIBUTES,
    gl::ACTIVE_UNIFORMS,
    gl::ACTIVE_UNIFORM_BLOCKS,
    gl::TRANSFORM_FEEDBACK_VARYINGS,
    gl::ACTIVE_ATTRIBUTE_MAX_LENGTH,
    gl::ACTIVE_UNIFORM_MAX_LENGTH,
    gl::ACTIVE_UNIFORM_BLOCK_MAX_NAME_LENGTH,
    gl::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH,
];

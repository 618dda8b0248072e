//! The rules by which the worker refuses a command, and the client knows that it will not.

use telegl_commands::{arrays::Slot, gl::*};
use telegl_pixels::Profile;

/// A rule that a command breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Violation {
    #[error("the {0} {1} is negative")]
    Negative(&'static str, i64),
    #[error("the range ends at {end}, before its start at {start}")]
    ReversedRange { start: u32, end: u32 },
    #[error("it cannot come between glBegin and glEnd")]
    InsideBeginEnd,
    #[error("0 is no list")]
    ListZero,
    #[error("the mode is neither GL_COMPILE nor GL_COMPILE_AND_EXECUTE")]
    ListMode,
    #[error("a list is open already")]
    ListOpen,
    #[error("the buffer is not mapped for writing")]
    NotMappedForWriting,
    #[error("{length} bytes at {offset} are outside a mapping of {mapped}")]
    OutsideMapping { offset: i64, length: i64, mapped: u64 },
}

impl Violation {
    /// GL's error for it.
    pub fn code(self) -> u32 {
        match self {
            Self::Negative(..) | Self::ReversedRange { .. } | Self::ListZero | Self::OutsideMapping { .. } => {
                INVALID_VALUE
            }
            Self::ListMode => INVALID_ENUM,
            Self::InsideBeginEnd | Self::ListOpen | Self::NotMappedForWriting => INVALID_OPERATION,
        }
    }
}

/// The largest stride that every implementation takes (OpenGL 4.6, table 23.55).
pub const GUARANTEED_STRIDE: i32 = 2048;

/// A `GLsizei`, which is never negative (OpenGL 4.6, section 2.3.1). `noun` names it in the error.
pub fn size(noun: &'static str, value: i32) -> Result<u32, Violation> {
    value.try_into().or(Err(Violation::Negative(noun, value.into())))
}

/// The range of glDrawRangeElements (OpenGL 4.6, section 10.4).
pub fn index_range(start: u32, end: u32) -> Result<(), Violation> {
    if end < start { Err(Violation::ReversedRange { start, end }) } else { Ok(()) }
}

/// glNewList (OpenGL 4.6 compatibility profile, section 21.4).
pub fn new_list(name: u32, mode: u32, is_compiling: bool) -> Result<(), Violation> {
    match mode {
        _ if name == 0 => Err(Violation::ListZero),
        COMPILE | COMPILE_AND_EXECUTE if is_compiling => Err(Violation::ListOpen),
        COMPILE | COMPILE_AND_EXECUTE => Ok(()),
        _ => Err(Violation::ListMode),
    }
}

/// Whether binding a name that was never generated makes an object (OpenGL 4.6 core profile, appendix D.2.2).
#[inline]
pub fn binding_creates_objects(profile: Profile) -> bool {
    profile != Profile::Core
}

/// The index that `GL_PRIMITIVE_RESTART_FIXED_INDEX` means for indices of this many bytes (OpenGL 4.6, section 10.3.6).
pub fn fixed_restart_index(index_size: usize) -> u32 {
    u32::MAX >> (32 - 8 * index_size)
}

/// The array that gives positions, among a set. Attribute 0 takes precedence over the vertex array (OpenGL 4.6
/// compatibility profile, section 10.3.9).
pub fn position(arrays: u64) -> Slot {
    if arrays & Slot::Generic(0).bit() != 0 { Slot::Generic(0) } else { Slot::Vertex }
}

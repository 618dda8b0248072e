//! One error for each rule of the pixel path.

use crate::{Format, PixelFormat, Profile, Type};

const INVALID_ENUM: u32 = 0x0500;
const INVALID_VALUE: u32 = 0x0501;
const INVALID_OPERATION: u32 = 0x0502;
const OUT_OF_MEMORY: u32 = 0x0505;
const INVALID_FRAMEBUFFER_OPERATION: u32 = 0x0506;

/// A broken rule. It prints as a sentence that follows the command's name and a colon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what it is")]
pub enum PixelError {
    #[error("the {profile} profile has no such command")]
    NotInProfile { profile: Profile },
    #[error("not allowed between glBegin and glEnd")]
    InsideBeginEnd,
    #[error("the {dimension} is {value}, and may not be negative")]
    NegativeSize { dimension: &'static str, value: i32 },
    #[error("the framebuffer is incomplete")]
    IncompleteFramebuffer,
    #[error("the read buffer is GL_NONE, or has nothing attached")]
    NoReadBuffer,
    #[error("{} is not a pixel format of the {profile} profile", name(Format::from_gl(*.format), *.format))]
    UnknownFormat { format: u32, profile: Profile },
    #[error("{} is not a pixel type of the {profile} profile", name(Type::from_gl(*.ty), *.ty))]
    UnknownType { ty: u32, profile: Profile },
    #[error("GL_BITMAP needs GL_COLOR_INDEX or GL_STENCIL_INDEX, not {format}")]
    BitmapNeedsIndices { format: Format },
    #[error("{format} cannot be stored as {ty}")]
    TypeNotForFormat { format: Format, ty: Type },
    #[error("the fields of {ty} do not match the components of {format}")]
    PackedTypeMismatch { format: Format, ty: Type },
    #[error("OpenGL ES does not accept {format} as {ty} here")]
    PairNotAccepted { format: Format, ty: Type },
    #[error("the framebuffer object is multisampled; resolve it with glBlitFramebuffer first")]
    Multisampled,
    #[error("the framebuffer has no depth buffer")]
    NoDepthBuffer,
    #[error("the framebuffer has no stencil buffer")]
    NoStencilBuffer,
    #[error("GL_COLOR_INDEX cannot be read from an RGBA buffer")]
    IndicesFromColors,
    #[error("{format} cannot be drawn in colour-index mode")]
    ColorsInIndexMode { format: Format },
    #[error("{format} is an integer format, but the buffer does not hold integers")]
    BufferNotInteger { format: Format },
    #[error("the buffer holds integers, but {format} is not an integer format")]
    FormatNotInteger { format: Format },
    #[error("{format} is an integer format, and those cannot be drawn")]
    IntegersDrawn { format: Format },
    #[error("{width}×{height} {pixel} needs {needed} bytes at an alignment of {alignment}, but the buffer has {given}")]
    BufferTooSmall { width: u32, height: u32, pixel: PixelFormat, alignment: u8, needed: u64, given: u64 },
    #[error("{needed} bytes at offset {offset} do not fit the pixel buffer, which has {size}")]
    BeyondPixelBuffer { offset: u64, needed: u64, size: u64 },
    #[error("offset {offset} is not a multiple of the size of {ty}")]
    MisalignedOffset { offset: u64, ty: Type },
    #[error("the pixel buffer is mapped")]
    PixelBufferMapped,
    #[error("the image is larger than any buffer can be")]
    Unaddressable,
    #[error("the image takes {needed} bytes, and the limit for one transfer is {limit}")]
    PastLimit { needed: u64, limit: u64 },
    #[error("{pname:#06x} is not one of its parameters in the {profile} profile")]
    UnknownParameter { pname: u32, profile: Profile },
    #[error("the alignment must be 1, 2, 4 or 8, not {value}")]
    BadAlignment { value: i32 },
    #[error("{map:#06x} is not a pixel map")]
    UnknownMap { map: u32 },
    #[error("a pixel map has 1 to {limit} entries, not {size}")]
    MapSizeOutOfRange { size: i64, limit: usize },
    #[error("a map that is looked up by index needs a power of two as its size, not {size}")]
    MapSizeNotPowerOfTwo { size: usize },
    #[error("{kind:#06x} is not GL_COLOR, GL_DEPTH, GL_STENCIL or GL_DEPTH_STENCIL")]
    UnknownCopyType { kind: u32 },
}

fn name(known: Option<impl ToString>, value: u32) -> String {
    known.map_or_else(|| format!("{value:#06x}"), |known| known.to_string())
}

impl PixelError {
    /// What glGetError returns for it.
    pub const fn code(&self) -> u32 {
        use PixelError::*;
        match self {
            UnknownFormat { .. } | UnknownType { .. } | BitmapNeedsIndices { .. } | TypeNotForFormat { .. } => {
                INVALID_ENUM
            }
            UnknownParameter { .. } | UnknownMap { .. } | UnknownCopyType { .. } => INVALID_ENUM,
            NegativeSize { .. } | BadAlignment { .. } | MapSizeOutOfRange { .. } | MapSizeNotPowerOfTwo { .. } => {
                INVALID_VALUE
            }
            IncompleteFramebuffer => INVALID_FRAMEBUFFER_OPERATION,
            PastLimit { .. } => OUT_OF_MEMORY,
            _ => INVALID_OPERATION,
        }
    }

    /// Whether a read or a draw gives this error whatever the framebuffer is like. Any other error that is found
    /// without a [`Framebuffer`](crate::Framebuffer) is real, but one about the framebuffer might come before it.
    pub const fn precedes_framebuffer(&self) -> bool {
        matches!(self, Self::NotInProfile { .. } | Self::InsideBeginEnd | Self::NegativeSize { .. })
    }
}

/// Checks that a size or a count is not negative.
pub(crate) fn not_negative(dimension: &'static str, value: i32) -> Result<u32, PixelError> {
    u32::try_from(value).map_err(|_| PixelError::NegativeSize { dimension, value })
}

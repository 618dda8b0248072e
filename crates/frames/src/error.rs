//! The ways in which received bytes can be wrong.

use crate::{Area, Picture};

/// Why a picture, a patch or a payload was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum DecodeError {
    /// A picture is larger than any framebuffer.
    #[error("a {width}×{height} picture is past the limit of {} pixels a side", Picture::MAX_SIDE)]
    PictureTooLarge { width: u32, height: u32 },
    /// A patch is empty or does not lie inside the picture.
    #[error("a patch of {area} does not fit a {width}×{height} picture")]
    Outside { area: Area, width: u32, height: u32 },
    /// The data holds more or fewer bytes than its size calls for.
    #[error("the data holds {given} bytes where {needed} are needed")]
    WrongLength { needed: usize, given: usize },
    /// A patch's image file disagrees with the patch.
    #[error("the {format} file in a patch is not a {width}×{height} image in 8-bit colour")]
    WrongImage { format: &'static str, width: u32, height: u32 },
    /// A payload would unpack to more than the receiver takes.
    #[error("a compressed payload holds {length} bytes, past the limit of {limit}")]
    PayloadTooLarge { length: usize, limit: usize },
    /// The compressed data is damaged.
    #[error("corrupt {format} data: {cause}")]
    Corrupt { format: &'static str, cause: String },
}

impl DecodeError {
    pub(crate) fn corrupt(format: &'static str, cause: impl ToString) -> Self {
        Self::Corrupt { format, cause: cause.to_string() }
    }

    pub(crate) fn check_length(needed: usize, given: usize) -> Result<(), Self> {
        if needed == given { Ok(()) } else { Err(Self::WrongLength { needed, given }) }
    }
}

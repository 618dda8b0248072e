//! The state that glPixelStore sets.

use crate::error::not_negative;
use crate::{PixelError, Profile};

/// The pixel-store parameters of one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    pub(crate) swap_bytes: bool,
    pub(crate) lsb_first: bool,
    pub(crate) alignment: u8,
    pub(crate) row_length: u32,
    pub(crate) image_height: u32,
    pub(crate) skip_pixels: u32,
    pub(crate) skip_rows: u32,
    pub(crate) skip_images: u32,
}

impl Packing {
    /// Tight rows.
    pub const TIGHT: Self = Self {
        swap_bytes: false,
        lsb_first: false,
        alignment: 1,
        row_length: 0,
        image_height: 0,
        skip_pixels: 0,
        skip_rows: 0,
        skip_images: 0,
    };
}

impl Default for Packing {
    /// GL's initial state, in which rows are aligned to 4 bytes.
    fn default() -> Self {
        Self { alignment: 4, ..Self::TIGHT }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    SwapBytes,
    LsbFirst,
    RowLength,
    SkipRows,
    SkipPixels,
    Alignment,
    SkipImages,
    ImageHeight,
}

/// Each parameter with its `GL_PACK_*` and `GL_UNPACK_*` names.
const PARAMETERS: [(Parameter, u32, u32); 8] = [
    (Parameter::SwapBytes, 0x0D00, 0x0CF0),
    (Parameter::LsbFirst, 0x0D01, 0x0CF1),
    (Parameter::RowLength, 0x0D02, 0x0CF2),
    (Parameter::SkipRows, 0x0D03, 0x0CF3),
    (Parameter::SkipPixels, 0x0D04, 0x0CF4),
    (Parameter::Alignment, 0x0D05, 0x0CF5),
    (Parameter::SkipImages, 0x806B, 0x806D),
    (Parameter::ImageHeight, 0x806C, 0x806E),
];

/// The parameter that `pname` names in a profile, and whether it is for packing.
fn parameter(profile: Profile, pname: u32) -> Option<(Parameter, bool)> {
    let &(parameter, pack, _) = PARAMETERS.iter().find(|(_, pack, unpack)| pname == *pack || pname == *unpack)?;
    let pack = pname == pack;
    let desktop_only = match parameter {
        Parameter::SwapBytes | Parameter::LsbFirst => true,
        Parameter::SkipImages | Parameter::ImageHeight => pack,
        _ => false,
    };
    (profile != Profile::Es || !desktop_only).then_some((parameter, pack))
}

/// A context's pixel-store state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PixelStore {
    /// How images that GL writes are laid out.
    pub pack: Packing,
    /// How images that GL reads are laid out.
    pub unpack: Packing,
}

impl PixelStore {
    /// glPixelStorei. After an error nothing has changed.
    pub fn set(&mut self, profile: Profile, pname: u32, value: i32) -> Result<(), PixelError> {
        let (parameter, pack) = parameter(profile, pname).ok_or(PixelError::UnknownParameter { pname, profile })?;
        let packing = if pack { &mut self.pack } else { &mut self.unpack };
        match parameter {
            Parameter::SwapBytes => packing.swap_bytes = value != 0,
            Parameter::LsbFirst => packing.lsb_first = value != 0,
            Parameter::RowLength => packing.row_length = not_negative("row length", value)?,
            Parameter::SkipRows => packing.skip_rows = not_negative("number of rows to skip", value)?,
            Parameter::SkipPixels => packing.skip_pixels = not_negative("number of pixels to skip", value)?,
            Parameter::SkipImages => packing.skip_images = not_negative("number of images to skip", value)?,
            Parameter::ImageHeight => packing.image_height = not_negative("image height", value)?,
            Parameter::Alignment if matches!(value, 1 | 2 | 4 | 8) => packing.alignment = value as u8,
            Parameter::Alignment => return Err(PixelError::BadAlignment { value }),
        }
        Ok(())
    }

    /// glPixelStoref: a flag is set by anything but zero, and a number is rounded.
    pub fn set_float(&mut self, profile: Profile, pname: u32, value: f32) -> Result<(), PixelError> {
        let value = match parameter(profile, pname) {
            Some((Parameter::SwapBytes | Parameter::LsbFirst, _)) => i32::from(value != 0.0),
            _ => value.round() as i32,
        };
        self.set(profile, pname, value)
    }

    /// What glGetIntegerv gives for `pname`, if that is a pixel-store parameter of the profile.
    pub fn get(&self, profile: Profile, pname: u32) -> Option<i32> {
        let (parameter, pack) = parameter(profile, pname)?;
        let packing = if pack { &self.pack } else { &self.unpack };
        Some(match parameter {
            Parameter::SwapBytes => packing.swap_bytes.into(),
            Parameter::LsbFirst => packing.lsb_first.into(),
            Parameter::RowLength => packing.row_length as i32,
            Parameter::SkipRows => packing.skip_rows as i32,
            Parameter::SkipPixels => packing.skip_pixels as i32,
            Parameter::SkipImages => packing.skip_images as i32,
            Parameter::ImageHeight => packing.image_height as i32,
            Parameter::Alignment => packing.alignment.into(),
        })
    }

    /// Every parameter of the profile, as `(pname, value)`.
    pub fn parameters(&self, profile: Profile) -> impl Iterator<Item = (u32, i32)> + '_ {
        let names = PARAMETERS.into_iter().flat_map(|(_, pack, unpack)| [pack, unpack]);
        names.filter_map(move |pname| Some((pname, self.get(profile, pname)?)))
    }
}

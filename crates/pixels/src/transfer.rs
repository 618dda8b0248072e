//! The state that glPixelTransfer sets.

use crate::{Format, PixelError, Profile};

const MAP_COLOR: u32 = 0x0D10;
const MAP_STENCIL: u32 = 0x0D11;
const INDEX_SHIFT: u32 = 0x0D12;
const INDEX_OFFSET: u32 = 0x0D13;
/// `GL_RED_SCALE`, and those of green, blue, alpha and depth. Each `*_BIAS` is the enum after its scale.
const SCALES: [u32; 5] = [0x0D14, 0x0D18, 0x0D1A, 0x0D1C, 0x0D1E];

/// A scale and a bias.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Linear {
    pub scale: f32,
    pub bias: f32,
}

impl Linear {
    pub const IDENTITY: Self = Self { scale: 1.0, bias: 0.0 };
}

/// A context's pixel-transfer state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer {
    pub(crate) color: [Linear; 4],
    pub(crate) depth: Linear,
    pub(crate) index_shift: i32,
    pub(crate) index_offset: i32,
    pub(crate) map_color: bool,
    pub(crate) map_stencil: bool,
}

impl Default for Transfer {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl Transfer {
    /// GL's initial state, which changes no pixel.
    pub const IDENTITY: Self = Self {
        color: [Linear::IDENTITY; 4],
        depth: Linear::IDENTITY,
        index_shift: 0,
        index_offset: 0,
        map_color: false,
        map_stencil: false,
    };

    /// glPixelTransfer. After an error nothing has changed.
    pub fn set(&mut self, profile: Profile, pname: u32, value: f64) -> Result<(), PixelError> {
        if !profile.has_fixed_function() {
            return Err(PixelError::NotInProfile { profile });
        }
        match pname {
            MAP_COLOR => self.map_color = value != 0.0,
            MAP_STENCIL => self.map_stencil = value != 0.0,
            INDEX_SHIFT => self.index_shift = value.round() as i32,
            INDEX_OFFSET => self.index_offset = value.round() as i32,
            _ => {
                let at = linear_of(pname).ok_or(PixelError::UnknownParameter { pname, profile })?;
                let linear = self.color.get_mut(at).unwrap_or(&mut self.depth);
                *(if pname == SCALES[at] { &mut linear.scale } else { &mut linear.bias }) = value as f32;
            }
        }
        Ok(())
    }

    /// What glGetDoublev gives for `pname`, if that is a pixel-transfer parameter.
    pub fn get(&self, pname: u32) -> Option<f64> {
        Some(match pname {
            MAP_COLOR => self.map_color.into(),
            MAP_STENCIL => self.map_stencil.into(),
            INDEX_SHIFT => self.index_shift.into(),
            INDEX_OFFSET => self.index_offset.into(),
            _ => {
                let at = linear_of(pname)?;
                let linear = self.color.get(at).unwrap_or(&self.depth);
                if pname == SCALES[at] { linear.scale } else { linear.bias }.into()
            }
        })
    }

    /// Whether it can change pixels that have this format, and keep it.
    pub fn alters(&self, format: Format) -> bool {
        let shifts = self.index_shift != 0 || self.index_offset != 0;
        match format {
            Format::ColorIndex => shifts || self.map_color,
            _ if format.is_integer() => false,
            _ if format.is_color() => self.map_color || self.color != [Linear::IDENTITY; 4],
            _ => {
                (format.has_depth() && self.depth != Linear::IDENTITY)
                    || (format.has_stencil() && (shifts || self.map_stencil))
            }
        }
    }

    /// Shifts and offsets an index as a fixed-point number, and gives its integer part.
    pub(crate) fn shift_index(&self, index: f64) -> i64 {
        const FRACTION_BITS: u32 = 24;
        let fixed = (index * f64::from(1 << FRACTION_BITS)) as i64;
        let distance = self.index_shift.unsigned_abs();
        let shifted = if self.index_shift < 0 { fixed.unbounded_shr(distance) } else { fixed.unbounded_shl(distance) };
        (shifted >> FRACTION_BITS) + i64::from(self.index_offset)
    }
}

/// The place in [`SCALES`] of a scale or a bias.
fn linear_of(pname: u32) -> Option<usize> {
    SCALES.iter().position(|&scale| pname == scale || pname == scale + 1)
}

//! Conversion between any two pixel formats, with pixel transfer on the way.
//!
//! Reading and drawing are the same operation here: one format is the caller's, and the other is the driver's. One
//! plain path, [`general`], defines every result. The vector paths only ever stand in for it.

mod field;
mod general;
mod small_float;
#[cfg(test)]
mod tests;

use crate::vector::Plan;
use crate::{Format, PixelFormat, PixelMaps, Profile, Transfer, Type};

/// The state that decides what a conversion does to values.
#[derive(Clone, Copy, Debug)]
pub struct Pipeline<'a> {
    /// Decides how signed integers stand for colours and depths.
    pub profile: Profile,
    /// Scales, biases, shifts and offsets.
    pub transfer: &'a Transfer,
    /// Gives indices their colours, and serves `GL_MAP_COLOR` and `GL_MAP_STENCIL`.
    pub maps: &'a PixelMaps,
    /// Whether colours are clamped to [0, 1]. Without it they are only held to what their type can store.
    pub clamp: bool,
}

impl Pipeline<'static> {
    /// Changes the format and nothing else.
    pub const PLAIN: Self = Self {
        profile: Profile::Compatibility,
        transfer: &Transfer::IDENTITY,
        maps: &PixelMaps::INITIAL,
        clamp: false,
    };
}

/// A prepared conversion of tight rows from one format to another.
///
/// ```
/// use telegl_pixels::{Conversion, Format, Pipeline, PixelFormat, Type};
///
/// let luminance = PixelFormat::new(Format::Luminance, Type::UnsignedByte)?;
/// let mut grey = [0; 2];
/// Conversion::new(PixelFormat::RGBA8, luminance, Pipeline::PLAIN, 2).run(2, &[1, 2, 3, 4, 99, 99, 99, 0], &mut grey);
/// assert_eq!(grey, [6, 255]);
/// # Ok::<(), telegl_pixels::PixelError>(())
/// ```
#[derive(Debug)]
pub struct Conversion<'a> {
    from: PixelFormat,
    to: PixelFormat,
    pipeline: Pipeline<'a>,
    path: Path,
}

#[derive(Debug)]
enum Path {
    Copy,
    /// Floats that are only clamped.
    Clamp,
    Vector(Plan),
    General,
}

/// Below this many pixels, planning a vector path takes longer than the general path does.
const WORTH_PLANNING: usize = 512;

impl<'a> Conversion<'a> {
    /// Prepares to convert about `pixels` pixels. That number affects speed alone.
    ///
    /// # Panics
    /// If the formats hold different kinds of data. Only colour indices change their kind, into colours.
    pub fn new(from: PixelFormat, to: PixelFormat, pipeline: Pipeline<'a>, pixels: usize) -> Self {
        let (source, target) = (from.format(), to.format());
        let gives_colors = source.is_color() || source == Format::ColorIndex;
        let compatible =
            source == target || (gives_colors && target.is_color() && source.is_integer() == target.is_integer());
        assert!(compatible, "{from} cannot become {to}");

        let ty = from.ty();
        let may_clamp = match source {
            _ if source.is_integer() || source.is_index() => false,
            _ if source.is_color() => ty.is_signed_integer() || (ty.is_float() && pipeline.clamp),
            _ => ty.is_signed_integer() || ty.is_float() || ty == Type::Float32UnsignedInt248Rev,
        };
        let may_mask = source.is_index() && (ty.is_signed_integer() || ty.is_float() || ty == Type::Bitmap);
        let path = if from == to && !may_clamp && !may_mask && !pipeline.transfer.alters(source) {
            Path::Copy
        } else if from == to && ty == Type::Float && !source.is_index() && !pipeline.transfer.alters(source) {
            Path::Clamp
        } else if pixels >= WORTH_PLANNING {
            Plan::new(from, to, pipeline).map_or(Path::General, Path::Vector)
        } else {
            Path::General
        };
        Self { from, to, pipeline, path }
    }

    /// Whether the result is the source, byte for byte.
    pub const fn is_copy(&self) -> bool {
        matches!(self.path, Path::Copy)
    }

    /// Converts rows of `width` pixels, and overwrites all of `target`.
    ///
    /// # Panics
    /// Unless `source` and `target` hold the same number of whole rows.
    pub fn run(&self, width: u32, source: &[u8], target: &mut [u8]) {
        let (source_row, target_row) = (self.from.row_size(width) as usize, self.to.row_size(width) as usize);
        let rows = source.len().checked_div(source_row).unwrap_or(0);
        assert_eq!((source.len(), target.len()), (rows * source_row, rows * target_row), "the rows do not match");
        match &self.path {
            _ if rows == 0 => {}
            Path::Copy => target.copy_from_slice(source),
            Path::Clamp => {
                for (source, target) in source.as_chunks().0.iter().zip(target.as_chunks_mut().0) {
                    let value = f32::from_ne_bytes(*source);
                    *target = if value > 0.0 { value.min(1.0) } else { 0.0 }.to_ne_bytes();
                }
            }
            Path::Vector(plan) => plan.run(source, target),
            Path::General if self.from.ty() == Type::Bitmap || self.to.ty() == Type::Bitmap => {
                for (source, target) in source.chunks_exact(source_row).zip(target.chunks_exact_mut(target_row)) {
                    general::convert(self.from, self.to, self.pipeline, width as usize, source, target);
                }
            }
            Path::General => general::convert(self.from, self.to, self.pipeline, rows * width as usize, source, target),
        }
    }
}

pub(crate) use field::fields;
pub(crate) use general::{clamp_unit, convert as convert_generally};

//! Colour-index framebuffers, kept in an RGBA surface.
//!
//! The driver draws indices as red, with the other channels masked, so it interpolates them and applies the logic op.
//! It cannot mask single bits. So green holds each pixel's index from when glIndexMask was last called, blue holds the
//! bits that the mask protects, and whoever reads a pixel joins the three.

use telegl_commands::{Op, decode, gl};
use telegl_pixels::{Format, PixelFormat, Region, Type};

use super::{blit, framebuffer::Bound, reader::Reader};
use crate::{
    driver::plain,
    executor::{Executor, Fault, Outcome},
    surface::Side,
};

/// What a colour-index framebuffer holds.
pub(super) const INDICES: PixelFormat = PixelFormat::of(Format::ColorIndex, Type::UnsignedByte);

/// The index that an RGBA pixel stands for.
pub(super) fn decode([drawn, kept, protected, _]: [u8; 4]) -> u8 {
    drawn & !protected | kept & protected
}

/// Overwrites BGRA pixels with those that stand for `indices`.
pub(super) fn encode(indices: &[u8], protected: u8, bgra: &mut [u8]) {
    for (&index, pixel) in indices.iter().zip(bgra.as_chunks_mut().0) {
        *pixel = [protected, index, index, u8::MAX];
    }
}

/// The bits of an index that the framebuffer has room for.
fn stored(index: f64) -> u8 {
    index.round() as i64 as u8
}

/// Whether a capability would make the driver treat indices as colours.
fn is_for_colors(capability: u32) -> bool {
    use gl::*;
    matches!(
        capability,
        ALPHA_TEST
            | BLEND
            | COLOR_LOGIC_OP
            | COLOR_SUM
            | DITHER
            | FOG
            | FRAMEBUFFER_SRGB
            | LIGHTING
            | MAP1_COLOR_4
            | MAP2_COLOR_4
            | TEXTURE_1D
            | TEXTURE_2D
            | TEXTURE_3D
            | TEXTURE_CUBE_MAP
            | TEXTURE_RECTANGLE
    )
}

/// The argument of a glIndex command.
fn index_argument(op: Op, body: &[u8]) -> Option<f64> {
    Some(match op {
        Op::Indexd | Op::Indexdv => decode::indexd(body).ok()?.0,
        Op::Indexf | Op::Indexfv => decode::indexf(body).ok()?.0.into(),
        Op::Indexi | Op::Indexiv => decode::indexi(body).ok()?.0.into(),
        Op::Indexs | Op::Indexsv => decode::indexs(body).ok()?.0.into(),
        Op::Indexub | Op::Indexubv => decode::indexub(body).ok()?.0.into(),
        _ => return None,
    })
}

impl Executor<'_> {
    pub(super) fn start_index_mode(&mut self) {
        plain!(self.gl.disable(gl::DITHER));
        plain!(self.gl.color_mask(1, 0, 0, 0));
        plain!(self.gl.color_4ub(1, 0, 0, u8::MAX));
        plain!(self.gl.window_pos_2i(0, 0));
    }

    /// Runs a command whose meaning differs in colour-index mode; `None` for any other.
    pub(crate) fn index_mode_command(&mut self, op: Op, body: &[u8]) -> Option<Outcome> {
        let gl = self.gl;
        // The first argument of each command that is told apart by one.
        let first = body.first_chunk().map_or(0, |first| u32::from_le_bytes(*first));
        if let Some(index) = index_argument(op, body) {
            plain!(gl.color_4ub(stored(index), 0, 0, u8::MAX));
            return None;
        }
        let left_out = |what| Err(Fault::operation(format!("colour-index mode has no {what}")));
        Some(match op {
            Op::ClearIndex => self.dispatch(op, body).map(|()| {
                let red = f32::from(stored(f32::from_bits(first).into())) / 255.0;
                plain!(gl.clear_color(red, 0.0, 0.0, 1.0));
            }),
            Op::IndexMask | Op::PopAttrib => self.dispatch(op, body).and_then(|()| self.follow_index_mask(false)),
            // The surface may be new since the mask was set.
            Op::Clear => self.follow_index_mask(true).and_then(|()| self.dispatch(op, body)),
            Op::Enable | Op::Disable if first == gl::INDEX_LOGIC_OP => {
                self.dispatch(op, body).map(|()| gl.set_enabled(gl::COLOR_LOGIC_OP, op == Op::Enable))
            }
            Op::Enable | Op::Disable | Op::Enablei if is_for_colors(first) => Ok(()),
            Op::ClearColor | Op::ColorMask | Op::ColorMaski => Ok(()),
            _ if ["glColor3", "glColor4", "glColorP3", "glColorP4"].iter().any(|it| op.name().starts_with(it)) => {
                Ok(())
            }
            Op::Accum => left_out("accumulation buffer"),
            Op::UseProgram if first != 0 => left_out("shaders"),
            Op::BindFramebuffer if decode::bind_framebuffer(body).ok()?.1 != 0 => left_out("framebuffer objects"),
            _ => return None,
        })
    }

    /// Stores the driver's index mask in every pixel, if it has changed, or if it protects any bit and `again` is set.
    fn follow_index_mask(&mut self, again: bool) -> Outcome {
        let protected = !(self.gl.integer(gl::INDEX_WRITEMASK) as u8);
        let changed = std::mem::replace(&mut self.context.pixels.protected_bits, protected) != protected;
        let Some(surface) = self.draw_surface().filter(|_| changed || (again && protected != 0)) else { return Ok(()) };
        let profile = self.context.profile;
        let region = Region { x: 0, y: 0, width: surface.width, height: surface.height };
        let mut indices = super::source::zeros(super::reader::area(region))?;
        for side in [Side::Drawn].into_iter().chain(surface.double_buffered.then_some(Side::Presented)) {
            self.on_stage(side, "apply the index mask", |gl| {
                let reader = Reader::new(gl, Bound::window(surface, true), profile, INDICES);
                reader.fetch([0, 0], region.width, &mut indices);
                blit::blit(gl, true, region, |nth, row| {
                    encode(&indices[nth as usize * region.width as usize..], protected, row);
                });
            })?;
        }
        Ok(())
    }

    /// The answer to glGet, where colour-index mode has its own.
    pub(super) fn index_mode_query(&self, pname: u32) -> Option<f64> {
        let indexed = self.context.color_index;
        Some(match pname {
            gl::INDEX_MODE => indexed.into(),
            gl::RGBA_MODE => (!indexed).into(),
            gl::INDEX_BITS => 8.0 * f64::from(indexed),
            _ if !indexed => return None,
            gl::RED_BITS | gl::GREEN_BITS | gl::BLUE_BITS | gl::ALPHA_BITS => 0.0,
            gl::CURRENT_RASTER_INDEX => f64::from(self.gl.floats::<4>(gl::CURRENT_RASTER_COLOR)[0] * 255.0).round(),
            _ => return None,
        })
    }
}

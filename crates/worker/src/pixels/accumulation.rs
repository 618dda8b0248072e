//! Accumulation buffers. EGL has no config with one, so they are kept in the worker's memory.

use telegl_commands::{Op, decode, gl};
use telegl_pixels::{PixelFormat, Region};

use super::{blit, framebuffer::Bound, reader::Reader, source::zeros};
use crate::{
    executor::{Executor, Fault, Outcome},
    model::SurfaceSpec,
    surface::Side,
};

/// The bits of each channel, as programs are told. It is a float, which has more.
const BITS: f64 = 16.0;

impl Executor<'_> {
    /// The surface that is drawn to, if it is bound and has an accumulation buffer.
    fn accumulating_surface(&self) -> Option<SurfaceSpec> {
        self.draw_surface().filter(|it| it.accumulation && self.gl.integer(gl::DRAW_FRAMEBUFFER_BINDING) == 0)
    }

    pub(super) fn accumulation_query(&self, pname: u32) -> Option<f64> {
        (gl::ACCUM_RED_BITS..=gl::ACCUM_ALPHA_BITS).contains(&pname).then(|| self.accumulating_surface())?.map(|_| BITS)
    }

    /// Runs glAccum or glClear.
    pub(crate) fn accumulation_command(&mut self, op: Op, body: &[u8]) -> Outcome {
        let concerns_it = op == Op::Accum || decode::clear(body)?.0 & gl::ACCUM_BUFFER_BIT != 0;
        let Some(surface) = concerns_it.then(|| self.accumulating_surface()).flatten() else {
            return self.dispatch(op, body);
        };
        let region = self.scissored(surface);
        if op == Op::Clear {
            self.dispatch(op, body)?;
            let value = self.gl.floats::<4>(gl::ACCUM_CLEAR_VALUE);
            self.update_accumulation(surface, region, |_, pixel| *pixel = value);
            return Ok(());
        }
        let (operation, value) = decode::accum(body)?;
        if !(gl::ACCUM..=gl::ADD).contains(&operation) {
            return Err(Fault::enumeration(format!("{operation:#06X} is no operation on the accumulation buffer")));
        }
        let binding = self.context.binding;
        if binding.read.0 != binding.draw.0 || self.gl.integer(gl::READ_FRAMEBUFFER_BINDING) != 0 {
            return Err(Fault::operation("the read framebuffer is not the draw framebuffer"));
        }
        match operation {
            _ if region.width == 0 || region.height == 0 => {}
            gl::ADD => self.update_accumulation(surface, region, |_, pixel| *pixel = pixel.map(|it| it + value)),
            gl::MULT => self.update_accumulation(surface, region, |_, pixel| *pixel = pixel.map(|it| it * value)),
            gl::RETURN => self.return_accumulation(surface, region, value)?,
            _ if self.gl.integer(gl::READ_BUFFER) as u32 == gl::NONE => {}
            _ => {
                self.settle_for_reading()?;
                let colors = fetch(Reader::new(self.gl, self.read_framebuffer(), self.context.profile, RGBA), region)?;
                let kept = if operation == gl::LOAD { 0.0 } else { 1.0 };
                self.update_accumulation(surface, region, |index, pixel| {
                    for (channel, &color) in pixel.iter_mut().zip(&colors[4 * index..]) {
                        *channel = *channel * kept + value * f32::from(color) / 255.0;
                    }
                });
            }
        }
        self.check()
    }

    /// The pixels that pass the scissor test.
    fn scissored(&self, SurfaceSpec { width, height, .. }: SurfaceSpec) -> Region {
        let whole = [0, 0, i32::MAX, i32::MAX];
        let [x, y, w, h] = if self.gl.enabled(gl::SCISSOR_TEST) { self.gl.integers(gl::SCISSOR_BOX) } else { whole };
        let clip =
            |start: i32, len, side: u32| [start, start.saturating_add(len)].map(|it| (it.max(0) as u32).min(side));
        let ([x, right], [y, top]) = (clip(x, w, width), clip(y, h, height));
        Region { x, y, width: right - x, height: top - y }
    }

    /// Shows `update` each pixel of a region, with its number in the region.
    fn update_accumulation(
        &mut self,
        surface: SurfaceSpec,
        region: Region,
        mut update: impl FnMut(usize, &mut [f32; 4]),
    ) {
        let rows = self.host.accumulation(self.context.surface()).chunks_exact_mut(surface.width as usize);
        let rows = rows.skip(region.y as usize).take(region.height as usize);
        let pixels = rows.flat_map(|row| &mut row[region.x as usize..][..region.width as usize]);
        pixels.enumerate().for_each(|(index, pixel)| update(index, pixel));
    }

    /// Of the fragment operations, only the scissor test and the colour mask apply.
    fn return_accumulation(&mut self, surface: SurfaceSpec, region: Region, value: f32) -> Outcome {
        if self.gl.integer(gl::DRAW_BUFFER) as u32 == gl::NONE {
            return Ok(());
        }
        let (mask, profile) = (self.gl.integers::<4>(gl::COLOR_WRITEMASK), self.context.profile);
        let read = |gl| fetch(Reader::new(gl, Bound::window(surface, false), profile, RGBA), region);
        let mut colors = self.on_stage(Side::Drawn, "read a surface", read)??;
        self.update_accumulation(surface, region, |index, pixel| {
            for channel in (0..4).filter(|&channel| mask[channel] != 0) {
                colors[4 * index + channel] = (pixel[channel] * value * 255.0).round() as u8;
            }
        });
        let rows = Vec::from_iter(colors.as_chunks::<4>().0.chunks(region.width as usize));
        let fill = |nth: u32, row: &mut [u8]| {
            row.as_chunks_mut().0.iter_mut().zip(rows[nth as usize]).for_each(|(to, &[r, g, b, a])| *to = [b, g, r, a]);
        };
        Ok(self.on_stage(Side::Drawn, "return the accumulation buffer", |gl| blit::blit(gl, true, region, fill))?)
    }
}

const RGBA: PixelFormat = PixelFormat::RGBA8;

/// The `RGBA` bytes of a region of the default framebuffer.
fn fetch(reader: Reader, region: Region) -> Outcome<Vec<u8>> {
    let mut colors = zeros(4 * super::reader::area(region))?;
    reader.fetch([region.x as i32, region.y as i32], region.width, &mut colors);
    if reader.pixel() == PixelFormat::BGRA8 {
        colors.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel.swap(0, 2));
    }
    Ok(colors)
}

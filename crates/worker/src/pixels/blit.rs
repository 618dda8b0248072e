//! Copying colours into the draw framebuffer without making fragments of them.
//!
//! Each stripe goes into a texture, and is blitted from there. With the framebuffer's own channel order and row order,
//! a software driver makes both steps plain copies.

use telegl_commands::gl;
use telegl_pixels::{PixelFormat, Region};

use super::{borrowed, rows_in, stripe_size};
use crate::driver::{Driver, quirks::Quirk};

/// A texture of our own, and a framebuffer object that has it as its colour buffer.
struct Canvas {
    gl: &'static Driver,
    texture: u32,
    framebuffer: u32,
}

impl Canvas {
    /// No unpack buffer may be bound. The internal format is unsized, which lets the driver keep the channel order.
    fn new(gl: &'static Driver, pixel: PixelFormat, [width, height]: [i32; 2]) -> Self {
        let mut canvas = Self { gl, texture: 0, framebuffer: 0 };
        let (format, ty) = (pixel.format().to_gl(), pixel.ty().to_gl());
        // SAFETY: one name is asked for each time, and the image has no data.
        unsafe {
            gl.gen_textures(1, &mut canvas.texture);
            gl.gen_framebuffers(1, &mut canvas.framebuffer);
            let _texture = borrowed::texture(gl, canvas.texture);
            let _read = borrowed::framebuffer(gl, gl::READ_FRAMEBUFFER, canvas.framebuffer);
            gl.tex_parameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::NEAREST as i32);
            gl.tex_image_2d(gl::TEXTURE_2D, 0, gl::RGBA as i32, width, height, 0, format, ty, std::ptr::null());
            gl.framebuffer_texture_2d(gl::READ_FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, canvas.texture, 0);
        }
        canvas
    }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        // SAFETY: one name is given each time.
        unsafe {
            self.gl.delete_framebuffers(1, &self.framebuffer);
            self.gl.delete_textures(1, &self.texture);
        }
    }
}

/// The format in which [`blit`] takes rows for the default framebuffer, or for a framebuffer object.
pub(super) fn pixel(window: bool) -> PixelFormat {
    if window { PixelFormat::BGRA8 } else { PixelFormat::RGBA8 }
}

/// Replaces the colours of a region that is not empty. `fill` overwrites the row of that number, from the bottom.
pub(super) fn blit(gl: &'static Driver, window: bool, region: Region, mut fill: impl FnMut(u32, &mut [u8])) {
    let [x, y, width, height] = [region.x, region.y, region.width, region.height].map(|size| size as i32);
    let (pixel, row_size) = (pixel(window), 4 * width as usize);
    let on_cpu = gl.has(Quirk::CopiesOnCpu);
    let step = rows_in(stripe_size(on_cpu), row_size, height as usize);
    let mut stripe = vec![0; step * row_size];

    let _memory = borrowed::no_unpack_buffer(gl);
    let _unscissored = borrowed::disabled(gl, gl::SCISSOR_TEST);
    let (top_first, mut canvas) = (window && on_cpu, None);
    for first in (0..height).step_by(step) {
        if gl.has(Quirk::UploadOvertakesBlit) {
            canvas = None;
        }
        let canvas = canvas.get_or_insert_with(|| Canvas::new(gl, pixel, [width, step as i32]));
        let _texture = borrowed::texture(gl, canvas.texture);
        let _read = borrowed::framebuffer(gl, gl::READ_FRAMEBUFFER, canvas.framebuffer);
        let rows = (height - first).min(step as i32);
        let (bottom, top) = if top_first { (rows, 0) } else { (0, rows) };
        for row in 0..rows {
            let place = if top_first { rows - 1 - row } else { row };
            fill((first + row) as u32, &mut stripe[place as usize * row_size..][..row_size]);
        }
        let (format, y) = (pixel.format().to_gl(), y + first);
        // SAFETY: `stripe` holds that many tight rows.
        unsafe {
            gl.tex_sub_image_2d(
                gl::TEXTURE_2D,
                0,
                0,
                0,
                width,
                rows,
                format,
                gl::UNSIGNED_BYTE,
                stripe.as_ptr().cast(),
            );
            gl.blit_framebuffer(0, bottom, width, top, x, y, x + width, y + rows, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        }
    }
}

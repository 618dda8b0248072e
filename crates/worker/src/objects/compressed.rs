//! Compressed texture images. Their size is an argument, which the driver checks against the image's.

use std::{ffi::c_void, ptr::null};

use telegl_commands::{Destination, Source, counts::is_proxy, gl::*};
use telegl_state::BufferTarget;

use crate::executor::{Executor, Fault, Outcome};

impl Executor<'_> {
    /// Runs `upload` with an offset into the bound unpack buffer, or with the address of `size` bytes.
    fn with_blocks(
        &mut self,
        size: i32,
        source: Source,
        upload: impl FnOnce(&mut Self, *const c_void) -> Outcome,
    ) -> Outcome {
        match source {
            Source::Offset(offset) if self.context.model.buffer(BufferTarget::PixelUnpack).is_some() => {
                upload(self, offset as *const c_void)
            }
            Source::Offset(_) => Err(Fault::operation("an offset needs a buffer bound to GL_PIXEL_UNPACK_BUFFER")),
            Source::Null => self.with_buffer(BufferTarget::PixelUnpack, None, |x| upload(x, null())),
            Source::Tight(bytes) | Source::Stored(bytes) if bytes.len() < size.max(0) as usize => {
                Err(Fault::operation(format!("the size is {size}, but the data has {} bytes", bytes.len())))
            }
            Source::Tight(bytes) | Source::Stored(bytes) => {
                self.with_buffer(BufferTarget::PixelUnpack, None, |x| upload(x, bytes.as_ptr().cast()))
            }
        }
    }

    /// The pages are not touched until the driver has accepted the size and reads them.
    fn zero_blocks(&self, size: i32) -> Outcome<Vec<u8>> {
        bytemuck::allocation::try_zeroed_vec(size.max(0) as usize)
            .map_err(|()| Fault::memory(format!("there is no memory for an image of {size} bytes")))
    }

    pub fn get_compressed_tex_image(&mut self, target: u32, level: i32, destination: Destination) -> Outcome {
        let (gl, has_buffer) = (self.gl, self.context.model.buffer(BufferTarget::PixelPack).is_some());
        match destination {
            // SAFETY: it is an offset into a buffer, whose size the driver checks.
            Destination::Offset(offset) if has_buffer => unsafe {
                gl.get_compressed_tex_image(target, level, offset as _)
            },
            Destination::Offset(_) => {
                return Err(Fault::operation("an offset needs a buffer bound to GL_PIXEL_PACK_BUFFER"));
            }
            _ if has_buffer => {
                return Err(Fault::operation("a pack buffer is bound, so the image must go to an offset"));
            }
            _ if is_proxy(target) => return Err(Fault::enumeration("a proxy has no image")),
            _ => {
                let size = gl.level_parameter(target, level, TEXTURE_COMPRESSED_IMAGE_SIZE).max(0) as usize;
                self.check()?;
                self.reply.check_size(size)?;
                let mut blocks = vec![0u8; size];
                // SAFETY: it is as long as the driver has said.
                unsafe { gl.get_compressed_tex_image(target, level, blocks.as_mut_ptr().cast()) };
                self.reply.values(&blocks);
            }
        }
        Ok(())
    }
}

macro_rules! uploads {
    ($($image:ident $sub_image:ident ($($offset:ident)*) ($($side:ident)*) $size:expr;)*) => {
        #[allow(clippy::too_many_arguments)]
        impl Executor<'_> {$(
            pub fn $image(
                &mut self, target: u32, level: i32, format: u32, $($side: i32,)* border: i32, size: i32, source: Source,
            ) -> Outcome {
                // Some formats take no part of an image, so they could not be zeroed afterwards.
                let is_undefined = source == Source::Null && !is_proxy(target);
                let zeros = if is_undefined { self.zero_blocks(size)? } else { Vec::new() };
                self.with_blocks(size, if is_undefined { Source::Tight(&zeros) } else { source }, |x, data| {
                    // SAFETY: see `with_blocks`.
                    x.allocate_texture(target, level, format, ($size, border), |gl| unsafe {
                        gl.$image(target, level, format, $($side,)* border, size, data)
                    })
                })
            }

            pub fn $sub_image(
                &mut self, target: u32, level: i32, $($offset: i32,)* $($side: i32,)* format: u32, size: i32, source: Source,
            ) -> Outcome {
                self.with_blocks(size, source, |x, data| {
                    // SAFETY: see `with_blocks`.
                    unsafe { x.gl.$sub_image(target, level, $($offset,)* $($side,)* format, size, data) };
                    x.check()
                })
            }
        )*}
    };
}

uploads! {
    compressed_tex_image_1d compressed_tex_sub_image_1d (left) (width) [width, 1, 1];
    compressed_tex_image_2d compressed_tex_sub_image_2d (left bottom) (width height) [width, height, 1];
    compressed_tex_image_3d compressed_tex_sub_image_3d (left bottom near) (width height depth) [width, height, depth];
}

//! Fills new storage with zeros. A GPU's memory may still hold another session's pixels.
//!
//! Which transfer format suits an image depends on the driver and the API, so the candidates are tried in turn.

use telegl_commands::{Space, counts::is_proxy, gl::*};
use telegl_state::BufferTarget;

use crate::{
    driver::{Driver, first, plain},
    executor::{Executor, Outcome},
    model::Failure,
};

const COLOR_FORMATS: [u32; 13] = [
    RGBA,
    RGBA_INTEGER,
    RGB,
    RG,
    RED,
    RGB_INTEGER,
    RG_INTEGER,
    RED_INTEGER,
    LUMINANCE_ALPHA,
    LUMINANCE,
    ALPHA,
    BGRA,
    BGRA_INTEGER,
];
const TYPES: [u32; 14] = [
    UNSIGNED_BYTE,
    FLOAT,
    UNSIGNED_INT,
    UNSIGNED_INT_24_8,
    FLOAT_32_UNSIGNED_INT_24_8_REV,
    BYTE,
    SHORT,
    UNSIGNED_SHORT,
    INT,
    UNSIGNED_INT_2_10_10_10_REV,
    HALF_FLOAT_OES,
    UNSIGNED_SHORT_5_6_5,
    UNSIGNED_SHORT_4_4_4_4,
    UNSIGNED_SHORT_5_5_5_1,
];
/// The widths and heights of compressed blocks. A block has 8 or 16 bytes.
const BLOCKS: [(i32, i32); 15] = [
    (4, 4),
    (8, 4),
    (5, 4),
    (5, 5),
    (6, 5),
    (6, 6),
    (8, 5),
    (8, 6),
    (8, 8),
    (10, 5),
    (10, 6),
    (10, 8),
    (10, 10),
    (12, 10),
    (12, 12),
];
/// The most bytes of a texel in any transfer format.
const TEXEL: usize = 16;

impl Executor<'_> {
    /// Zeroes a level of the bound texture. If that cannot be done the session is lost, as the storage has to go.
    pub fn zero_texture(&mut self, target: u32, level: i32) -> Outcome {
        if is_proxy(target) {
            return Ok(());
        }
        let get = |pname| self.gl.level_parameter(target, level, pname);
        let size = [TEXTURE_WIDTH, TEXTURE_HEIGHT, TEXTURE_DEPTH].map(get);
        let compressed = (get(TEXTURE_COMPRESSED) != 0).then(|| get(TEXTURE_INTERNAL_FORMAT) as u32);
        let border = if self.context.profile.has_fixed_function() { get(TEXTURE_BORDER) } else { 0 };
        // A format that has fewer planes than the texture would leave the other as it is.
        let formats: &[u32] = match [TEXTURE_DEPTH_SIZE, TEXTURE_STENCIL_SIZE].map(|pname| get(pname) > 0) {
            [true, true] => &[DEPTH_STENCIL, DEPTH_COMPONENT],
            [true, false] => &[DEPTH_COMPONENT],
            [false, true] => &[STENCIL_INDEX],
            [false, false] => &COLOR_FORMATS,
        };
        self.gl.check_own("find the size of a new texture")?;
        if size.contains(&0) {
            return Ok(());
        }
        let is_zeroed = self.with_buffer(BufferTarget::PixelUnpack, None, |x| match compressed {
            Some(format) if zero_blocks(x.gl, target, level, size, format) => true,
            _ => zero_texels(x.gl, target, level, (size, border), formats),
        });
        self.gl.check_own("zero a new texture")?;
        if !is_zeroed {
            let format = self.gl.level_parameter(target, level, TEXTURE_INTERNAL_FORMAT);
            return Err(
                Failure::Lost(format!("the worker cannot zero a new texture of the format {format:#06X}")).into()
            );
        }
        Ok(())
    }

    pub fn begin_conditional_render(&mut self, id: u32, mode: u32) -> Outcome {
        let query = self.driver_name(Space::Query, id);
        plain!(self.gl.begin_conditional_render(query, mode));
        self.check().map(|()| self.context.condition = Some((query, mode)))
    }

    pub fn end_conditional_render(&mut self) -> Outcome {
        plain!(self.gl.end_conditional_render());
        self.check().map(|()| self.context.condition = None)
    }

    /// Zeroes the image that `attach` attaches to the draw framebuffer.
    pub fn zero_attachment(&mut self, attach: impl Fn(&Driver, u32)) -> Outcome {
        let (gl, mut framebuffer) = (self.gl, 0);
        let [bound, depth_mask, stencil_mask] =
            [DRAW_FRAMEBUFFER_BINDING, DEPTH_WRITEMASK, STENCIL_WRITEMASK].map(|pname| gl.integer(pname));
        let [red, green, blue, alpha] = gl.integers(COLOR_WRITEMASK).map(|mask| mask as u8);
        let caps = [SCISSOR_TEST, RASTERIZER_DISCARD].map(|cap| (cap, gl.enabled(cap)));
        // OpenGL ES 3.0 has one mask for all draw buffers.
        let is_es = self.context.profile == telegl_pixels::Profile::Es;
        let color_mask =
            |r, g, b, a| if is_es { plain!(gl.color_mask(r, g, b, a)) } else { plain!(gl.color_maski(0, r, g, b, a)) };
        caps.iter().for_each(|(cap, _)| gl.set_enabled(*cap, false));
        self.context.condition.inspect(|_| plain!(gl.end_conditional_render()));
        color_mask(1, 1, 1, 1);
        plain!(gl.depth_mask(1));
        plain!(gl.stencil_mask_separate(FRONT, u32::MAX));
        for attachment in [COLOR_ATTACHMENT0, DEPTH_STENCIL_ATTACHMENT, DEPTH_ATTACHMENT, STENCIL_ATTACHMENT] {
            // SAFETY: each pointer is to one name or to four values.
            let is_complete = unsafe {
                gl.gen_framebuffers(1, &mut framebuffer);
                gl.bind_framebuffer(DRAW_FRAMEBUFFER, framebuffer);
                attach(gl, attachment);
                let is_complete = !gl.failed() && gl.check_framebuffer_status(DRAW_FRAMEBUFFER) == FRAMEBUFFER_COMPLETE;
                if is_complete {
                    clear_attachment(gl, attachment);
                }
                gl.bind_framebuffer(DRAW_FRAMEBUFFER, bound as u32);
                gl.delete_framebuffers(1, &framebuffer);
                is_complete
            };
            if is_complete {
                break;
            }
        }
        caps.iter().for_each(|(cap, enabled)| gl.set_enabled(*cap, *enabled));
        self.context.condition.inspect(|&(query, mode)| plain!(gl.begin_conditional_render(query, mode)));
        color_mask(red, green, blue, alpha);
        plain!(gl.depth_mask(depth_mask as u8));
        plain!(gl.stencil_mask_separate(FRONT, if stencil_mask == i32::MAX { u32::MAX } else { stencil_mask as u32 }));
        Ok(gl.check_own("zero a new attachment")?)
    }
}

/// Clears an attachment of the draw framebuffer. A colour of another type than its own would leave it undefined.
fn clear_attachment(gl: &Driver, attachment: u32) {
    if attachment != COLOR_ATTACHMENT0 {
        return plain!(gl.clear_bufferfi(DEPTH_STENCIL, 0, 0.0, 0));
    }
    let pname = FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE;
    // SAFETY: the query has one value, and each clear is given four.
    unsafe {
        let [ty] = first(|ty| gl.get_framebuffer_attachment_parameteriv(DRAW_FRAMEBUFFER, attachment, pname, ty));
        match ty as u32 {
            INT => gl.clear_bufferiv(COLOR, 0, [0; 4].as_ptr()),
            UNSIGNED_INT => gl.clear_bufferuiv(COLOR, 0, [0; 4].as_ptr()),
            _ => gl.clear_bufferfv(COLOR, 0, [0.0; 4].as_ptr()),
        }
    }
}

fn is_volume(target: u32) -> bool {
    matches!(target, TEXTURE_3D | TEXTURE_2D_ARRAY | TEXTURE_CUBE_MAP_ARRAY_ARB)
}

fn zero_texels(gl: &Driver, target: u32, level: i32, (size, border): ([i32; 3], i32), formats: &[u32]) -> bool {
    let [width, height, depth] = size;
    // A border lies at -1, along each axis that does not count layers.
    let left = -border;
    let bottom = if target == TEXTURE_1D_ARRAY { 0 } else { -border };
    let near = if target == TEXTURE_3D { -border } else { 0 };
    let stripe = ((1 << 18) / width).clamp(1, height);
    let zeros = vec![0u8; TEXEL * width as usize * stripe as usize];
    let write = |(format, ty), y, z| {
        let (rows, pixels) = (stripe.min(height - y), zeros.as_ptr().cast());
        // SAFETY: the driver unpacks tight rows, and `zeros` holds a stripe of them in any format.
        unsafe {
            match target {
                TEXTURE_1D => gl.tex_sub_image_1d(target, level, left, width, format, ty, pixels),
                _ if is_volume(target) => {
                    gl.tex_sub_image_3d(target, level, left, bottom + y, near + z, width, rows, 1, format, ty, pixels)
                }
                _ => gl.tex_sub_image_2d(target, level, left, bottom + y, width, rows, format, ty, pixels),
            }
        }
    };
    let mut pairs = formats.iter().flat_map(|&format| TYPES.map(|ty| (format, ty)));
    let Some(pair) = pairs.find(|&pair| is_accepted(gl, || write(pair, 0, 0))) else { return false };
    let stripes = (0..depth).flat_map(|z| (0..height).step_by(stripe as usize).map(move |y| (y, z)));
    stripes.skip(1).for_each(|(y, z)| write(pair, y, z));
    true
}

fn zero_blocks(gl: &Driver, target: u32, level: i32, [width, height, depth]: [i32; 3], format: u32) -> bool {
    let blocks = |(across, down): (i32, i32)| ((width + across - 1) / across) * ((height + down - 1) / down);
    let zeros = vec![0u8; 16 * blocks((4, 4)) as usize];
    let write = |size, z| {
        let data = zeros.as_ptr().cast();
        // SAFETY: `zeros` holds a layer in the smallest blocks.
        unsafe {
            match is_volume(target) {
                true => gl.compressed_tex_sub_image_3d(target, level, 0, 0, z, width, height, 1, format, size, data),
                false => gl.compressed_tex_sub_image_2d(target, level, 0, 0, width, height, format, size, data),
            }
        }
    };
    let mut sizes = BLOCKS.into_iter().flat_map(|it| [8 * blocks(it), 16 * blocks(it)]);
    let Some(size) = sizes.find(|&size| is_accepted(gl, || write(size, 0))) else { return false };
    (1..depth).for_each(|z| write(size, z));
    true
}

fn is_accepted(gl: &Driver, call: impl FnOnce()) -> bool {
    call();
    !gl.failed()
}

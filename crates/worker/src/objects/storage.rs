//! The storage of textures and renderbuffers, which is charged to the session and starts as zeros.

use telegl_commands::gl::*;
use telegl_state::{Image, ImageTarget, Object, Part, Texture};

use super::Charge;
use crate::{
    driver::{Driver, first, plain},
    executor::{Executor, Outcome},
};

const FACES: std::ops::RangeInclusive<u32> = TEXTURE_CUBE_MAP_POSITIVE_X..=TEXTURE_CUBE_MAP_NEGATIVE_Z;

/// The bytes that drivers are likely to keep for a texel.
fn texel_size(format: u32) -> u64 {
    match format {
        1 | RED | ALPHA | LUMINANCE | INTENSITY | R8 | R8I | R8UI | R8_SNORM | ALPHA8 | LUMINANCE8 | INTENSITY8 => 1,
        2 | RG | LUMINANCE_ALPHA | RG8 | RG8I | RG8UI | RG8_SNORM | R16 | R16F | R16I | R16UI | DEPTH_COMPONENT16 => 2,
        RGB16 | RGBA16 | RGB12 | RGBA12 | RGB16_SNORM | RGBA16_SNORM | RG32F | RG32I | RG32UI | DEPTH32F_STENCIL8 => 8,
        RGBA16F..=LUMINANCE_ALPHA16F_ARB | RGBA16UI..=LUMINANCE_ALPHA16UI_EXT | RGBA16I..=LUMINANCE_ALPHA16I_EXT => 8,
        RGBA32F..=LUMINANCE_ALPHA32F_ARB | RGBA32UI..=LUMINANCE_ALPHA32UI_EXT | RGBA32I..=LUMINANCE_ALPHA32I_EXT => 16,
        _ => 4,
    }
}

pub(super) fn bytes(format: u32, factors: &[i32]) -> u64 {
    factors.iter().fold(texel_size(format), |bytes, &factor| bytes.saturating_mul(factor.max(0) as u64))
}

impl Executor<'_> {
    /// Runs `allocate` if the session has `bytes` for it, which take the place of `charge` if it succeeds.
    pub fn allocate(&self, charge: &mut Option<Charge>, bytes: u64, allocate: impl FnOnce(&Driver)) -> Outcome {
        self.delete_unreferenced_buffers();
        let charge = charge.get_or_insert_with(|| self.host.budget.nothing());
        let before = charge.bytes();
        charge.set(bytes.max(before))?;
        allocate(self.gl);
        let outcome = self.check();
        charge.set(if outcome.is_ok() { bytes } else { before }).and(outcome)
    }

    /// Allocates a part of the bound texture, and gives the texture. A proxy has none.
    fn allocate_part(
        &mut self,
        target: u32,
        part: impl FnOnce(&ImageTarget) -> Part,
        (size, bytes): ([i32; 3], u64),
        allocate: impl FnOnce(&Driver),
    ) -> Outcome<Option<(Object<Texture<Charge>>, ImageTarget)>> {
        let Some(images) = ImageTarget::from_gl(target) else {
            allocate(self.gl);
            return self.check().map(|()| None);
        };
        // A size that the driver will refuse costs nothing, so that the error is the driver's. A border adds two.
        let is_within = |(&side, limit): (&i32, u32)| side <= 1 || side - 2 <= self.gl.integer(limit);
        let fits = size.iter().zip(images.target.limits()).all(is_within) & !self.gl.failed();
        let texture = self.context.model.texture(images.target);
        self.allocate(texture.lock().charge(part(&images)), if fits { bytes } else { 0 }, allocate)?;
        Ok(Some((texture, images)))
    }

    /// Runs `allocate`, which gives a level of the bound texture a new image, if the session has the memory for it.
    pub fn allocate_texture(
        &mut self,
        target: u32,
        level: i32,
        format: u32,
        (size, border): ([i32; 3], i32),
        allocate: impl FnOnce(&Driver),
    ) -> Outcome {
        let part = |images: &ImageTarget| Part::Image(*images.faces.start(), level as u8);
        let allocated = self.allocate_part(target, part, (size, bytes(format, &size)), allocate)?;
        let Some((texture, ImageTarget { target: kind, faces })) = allocated else { return Ok(()) };
        let (face, mut texture) = (*faces.start(), texture.lock());
        texture.specify(face, level as u8, Image { size: kind.layer_size([size[0], size[1]], border), format });
        let target = if FACES.contains(&target) { TEXTURE_CUBE_MAP } else { target };
        if self.context.profile.has_fixed_function() && self.texture_parameter(target, GENERATE_MIPMAP) != 0 {
            let levels = self.mipmap_levels(target);
            if *levels.start() == level as u8 {
                texture.derive_mipmaps(face, levels);
            }
        }
        Ok(())
    }

    fn texture_parameter(&self, target: u32, pname: u32) -> i32 {
        // SAFETY: the array is longer than any answer.
        first::<_, 1>(|value| unsafe { self.gl.get_tex_parameteriv(target, pname, value) })[0]
    }

    /// The base level and the last that may be generated from it.
    fn mipmap_levels(&self, target: u32) -> std::ops::RangeInclusive<u8> {
        let level = |pname| self.texture_parameter(target, pname).clamp(0, 64) as u8;
        level(TEXTURE_BASE_LEVEL)..=level(TEXTURE_MAX_LEVEL)
    }

    fn tex_storage(
        &mut self,
        target: u32,
        levels: i32,
        format: u32,
        size: [i32; 3],
        allocate: impl FnOnce(&Driver),
    ) -> Outcome {
        let base = bytes(format, &size).saturating_mul(if target == TEXTURE_CUBE_MAP { 6 } else { 1 });
        let bytes = base.saturating_add(if levels > 1 { base / 3 } else { 0 });
        let allocated = self.allocate_part(target, |_| Part::Image(0, 0), (size, bytes), allocate)?;
        let Some((texture, ImageTarget { target: kind, faces })) = allocated else { return Ok(()) };
        for face in faces {
            texture.lock().specify(face, 0, Image { size: kind.layer_size([size[0], size[1]], 0), format });
            texture.lock().derive_mipmaps(face, 0..=(levels - 1) as u8);
            let target = if target == TEXTURE_CUBE_MAP { FACES.start() + u32::from(face) } else { target };
            (0..levels).try_for_each(|level| self.zero_texture(target, level))?;
        }
        Ok(())
    }

    pub fn tex_storage_1d(&mut self, target: u32, levels: i32, format: u32, width: i32) -> Outcome {
        self.tex_storage(target, levels, format, [width, 1, 1], |gl| {
            plain!(gl.tex_storage_1d(target, levels, format, width))
        })
    }

    pub fn tex_storage_2d(&mut self, target: u32, levels: i32, format: u32, width: i32, height: i32) -> Outcome {
        self.tex_storage(target, levels, format, [width, height, 1], |gl| {
            plain!(gl.tex_storage_2d(target, levels, format, width, height))
        })
    }

    pub fn tex_storage_3d(
        &mut self,
        target: u32,
        levels: i32,
        format: u32,
        width: i32,
        height: i32,
        depth: i32,
    ) -> Outcome {
        self.tex_storage(target, levels, format, [width, height, depth], |gl| {
            plain!(gl.tex_storage_3d(target, levels, format, width, height, depth))
        })
    }

    /// A number of samples that the driver will refuse costs nothing.
    fn sample_factor(&self, samples: i32) -> i32 {
        if samples > self.gl.integer(MAX_SAMPLES) { 0 } else { samples.max(1) }
    }

    fn tex_multisample(
        &mut self,
        target: u32,
        samples: i32,
        format: u32,
        size: [i32; 3],
        allocate: impl FnOnce(&Driver),
    ) -> Outcome {
        let bytes = bytes(format, &size).saturating_mul(self.sample_factor(samples) as u64);
        let allocated = self.allocate_part(target, |_| Part::Image(0, 0), (size, bytes), allocate)?;
        let Some((texture, images)) = allocated else { return Ok(()) };
        texture.lock().specify(0, 0, Image { size: images.target.layer_size([size[0], size[1]], 0), format });
        self.zero_attachment(|gl, at| plain!(gl.framebuffer_texture(DRAW_FRAMEBUFFER, at, texture.name(), 0)))
    }

    pub fn tex_image_2d_multisample(
        &mut self,
        target: u32,
        samples: i32,
        format: u32,
        width: i32,
        height: i32,
        fixed: u8,
    ) -> Outcome {
        self.tex_multisample(target, samples, format, [width, height, 1], |gl| {
            plain!(gl.tex_image_2d_multisample(target, samples, format, width, height, fixed))
        })
    }

    #[allow(clippy::too_many_arguments)]
    pub fn tex_image_3d_multisample(
        &mut self,
        target: u32,
        samples: i32,
        format: u32,
        width: i32,
        height: i32,
        depth: i32,
        fixed: u8,
    ) -> Outcome {
        self.tex_multisample(target, samples, format, [width, height, depth], |gl| {
            plain!(gl.tex_image_3d_multisample(target, samples, format, width, height, depth, fixed))
        })
    }

    pub fn generate_mipmap(&mut self, target: u32) -> Outcome {
        let (gl, is_cube) = (self.gl, target == TEXTURE_CUBE_MAP);
        let levels = self.mipmap_levels(target);
        let get =
            |pname| gl.level_parameter(if is_cube { *FACES.start() } else { target }, (*levels.start()).into(), pname);
        let size = [TEXTURE_WIDTH, TEXTURE_HEIGHT, TEXTURE_DEPTH].map(get);
        let bytes = bytes(get(TEXTURE_INTERNAL_FORMAT) as u32, &size) * if is_cube { 6 } else { 1 } / 3;
        // If the target is wrong, the command itself says so.
        gl.failed();
        let generate = |gl: &Driver| plain!(gl.generate_mipmap(target));
        if let Some((texture, images)) = self.allocate_part(target, |_| Part::Mipmaps, (size, bytes), generate)? {
            images.faces.for_each(|face| texture.lock().derive_mipmaps(face, levels.clone()));
        }
        Ok(())
    }

    fn renderbuffer(&mut self, samples: i32, format: u32, size: [i32; 2], allocate: impl FnOnce(&Driver)) -> Outcome {
        let Some(renderbuffer) = self.context.model.renderbuffer.clone() else {
            // The driver refuses it.
            allocate(self.gl);
            return Ok(());
        };
        let limit = self.gl.integer(MAX_RENDERBUFFER_SIZE);
        let [width, height] = size.map(|side| if side > limit { 0 } else { side });
        let bytes = bytes(format, &[width, height, self.sample_factor(samples)]);
        self.allocate(&mut renderbuffer.lock().charge, bytes, allocate)?;
        renderbuffer.lock().image = Image { size: size.map(i32::cast_unsigned), format };
        self.zero_attachment(|gl, at| {
            plain!(gl.framebuffer_renderbuffer(DRAW_FRAMEBUFFER, at, RENDERBUFFER, renderbuffer.name()))
        })
    }

    pub fn renderbuffer_storage(&mut self, target: u32, format: u32, width: i32, height: i32) -> Outcome {
        self.renderbuffer(0, format, [width, height], |gl| {
            plain!(gl.renderbuffer_storage(target, format, width, height))
        })
    }

    pub fn renderbuffer_storage_multisample(
        &mut self,
        target: u32,
        samples: i32,
        format: u32,
        width: i32,
        height: i32,
    ) -> Outcome {
        self.renderbuffer(samples, format, [width, height], |gl| {
            plain!(gl.renderbuffer_storage_multisample(target, samples, format, width, height))
        })
    }

    /// Whether a renderbuffer can have this format.
    pub fn is_renderable(&self, format: u32) -> bool {
        let (gl, mut trial) = (self.gl, 0);
        let bound = gl.integer(RENDERBUFFER_BINDING) as u32;
        // SAFETY: each pointer is to one name.
        unsafe {
            gl.gen_renderbuffers(1, &mut trial);
            gl.bind_renderbuffer(RENDERBUFFER, trial);
            gl.renderbuffer_storage(RENDERBUFFER, format, 0, 0);
            gl.bind_renderbuffer(RENDERBUFFER, bound);
            gl.delete_renderbuffers(1, &trial);
        }
        !gl.failed()
    }
}

//! The storage of textures and renderbuffers, which is charged to the session and starts as zeros.

use telegl_commands::{Space, counts::is_proxy, gl::*};

use super::{Driver, Executor, Outcome, driver::first, plain};

const FACES: std::ops::RangeInclusive<u32> = TEXTURE_CUBE_MAP_POSITIVE_X..=TEXTURE_CUBE_MAP_NEGATIVE_Z;
/// The part of a texture that glGenerateMipmap makes.
const MIPMAPS: u32 = u32::MAX;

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

fn bytes(format: u32, factors: &[i32]) -> u64 {
    factors.iter().fold(texel_size(format), |bytes, &factor| bytes.saturating_mul(factor.max(0) as u64))
}

/// A target's binding, and the queries for its largest width, height and depth.
fn facts(target: u32) -> Option<(u32, [u32; 3])> {
    let (side, layers, cube) = (MAX_TEXTURE_SIZE, MAX_ARRAY_TEXTURE_LAYERS, MAX_CUBE_MAP_TEXTURE_SIZE);
    Some(match target {
        TEXTURE_1D => (TEXTURE_BINDING_1D, [side; 3]),
        TEXTURE_2D => (TEXTURE_BINDING_2D, [side; 3]),
        TEXTURE_3D => (TEXTURE_BINDING_3D, [MAX_3D_TEXTURE_SIZE; 3]),
        TEXTURE_1D_ARRAY => (TEXTURE_BINDING_1D_ARRAY, [side, layers, side]),
        TEXTURE_2D_ARRAY => (TEXTURE_BINDING_2D_ARRAY, [side, side, layers]),
        TEXTURE_2D_MULTISAMPLE => (TEXTURE_BINDING_2D_MULTISAMPLE, [side; 3]),
        TEXTURE_2D_MULTISAMPLE_ARRAY => (TEXTURE_BINDING_2D_MULTISAMPLE_ARRAY, [side, side, layers]),
        TEXTURE_RECTANGLE => (TEXTURE_BINDING_RECTANGLE, [MAX_RECTANGLE_TEXTURE_SIZE; 3]),
        TEXTURE_CUBE_MAP_ARRAY_ARB => (TEXTURE_BINDING_CUBE_MAP_ARRAY_ARB, [cube, cube, layers]),
        _ if target == TEXTURE_CUBE_MAP || FACES.contains(&target) => (TEXTURE_BINDING_CUBE_MAP, [cube; 3]),
        _ => return None,
    })
}

impl Executor<'_> {
    /// The driver's name of the texture that is bound to a target, unless the driver will refuse this size for it.
    pub(super) fn texture_at(&self, target: u32, size: [i32; 3]) -> Option<u32> {
        let (binding, limits) = facts(target)?;
        // A border adds two.
        let fits = size.iter().zip(limits).all(|(&side, limit)| side <= 1 || side - 2 <= self.gl.integer(limit));
        let texture = self.gl.integer(binding) as u32;
        (!self.gl.failed() && fits).then_some(texture)
    }

    fn charge_texture(
        &mut self,
        target: u32,
        part: u32,
        size: [i32; 3],
        bytes: u64,
        allocate: impl FnOnce(&Driver),
    ) -> Outcome {
        let allocate = |x: &mut Self| {
            allocate(x.gl);
            x.check()
        };
        match self.texture_at(target, size) {
            // Each target has a texture 0 of its own.
            Some(0) => self.charged((Space::Texture, 0, part ^ target << 16), bytes, allocate),
            Some(texture) => self.charged((Space::Texture, texture, part), bytes, allocate),
            None => allocate(self),
        }
    }

    /// Runs `allocate`, which gives a level of the bound texture a new image, if the session has the memory for it.
    pub fn allocate_texture(
        &mut self,
        target: u32,
        level: i32,
        format: u32,
        size: [i32; 3],
        allocate: impl FnOnce(&Driver),
    ) -> Outcome {
        let face = if FACES.contains(&target) { target - FACES.start() } else { 0 };
        self.charge_texture(target, face << 8 | level as u32 & 0xFF, size, bytes(format, &size), allocate)
    }

    fn tex_storage(
        &mut self,
        target: u32,
        levels: i32,
        format: u32,
        size: [i32; 3],
        allocate: impl FnOnce(&Driver),
    ) -> Outcome {
        let faces = if target == TEXTURE_CUBE_MAP { FACES } else { target..=target };
        let base = bytes(format, &size).saturating_mul(faces.clone().count() as u64);
        self.charge_texture(target, 0, size, base.saturating_add(if levels > 1 { base / 3 } else { 0 }), allocate)?;
        faces.into_iter().try_for_each(|face| (0..levels).try_for_each(|level| self.zero_texture(face, level)))
    }

    pub(super) fn tex_storage_1d(&mut self, target: u32, levels: i32, format: u32, width: i32) -> Outcome {
        self.tex_storage(target, levels, format, [width, 1, 1], |gl| {
            plain!(gl.tex_storage_1d(target, levels, format, width))
        })
    }

    pub(super) fn tex_storage_2d(&mut self, target: u32, levels: i32, format: u32, width: i32, height: i32) -> Outcome {
        self.tex_storage(target, levels, format, [width, height, 1], |gl| {
            plain!(gl.tex_storage_2d(target, levels, format, width, height))
        })
    }

    pub(super) fn tex_storage_3d(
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
        self.charge_texture(target, 0, size, bytes, allocate)?;
        if let Some(texture) = self.texture_at(target, size).filter(|_| !is_proxy(target)) {
            self.zero_attachment(|gl, attachment| {
                plain!(gl.framebuffer_texture(DRAW_FRAMEBUFFER, attachment, texture, 0))
            })?;
        }
        Ok(())
    }

    pub(super) fn tex_image_2d_multisample(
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
    pub(super) fn tex_image_3d_multisample(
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

    pub(super) fn generate_mipmap(&mut self, target: u32) -> Outcome {
        let (gl, is_cube) = (self.gl, target == TEXTURE_CUBE_MAP);
        // SAFETY: there is room for the answer.
        let [base] = first(|level| unsafe { gl.get_tex_parameteriv(target, TEXTURE_BASE_LEVEL, level) });
        let get = |pname| gl.level_parameter(if is_cube { *FACES.start() } else { target }, base, pname);
        let size = [TEXTURE_WIDTH, TEXTURE_HEIGHT, TEXTURE_DEPTH].map(get);
        let bytes = bytes(get(TEXTURE_INTERNAL_FORMAT) as u32, &size) * if is_cube { 6 } else { 1 } / 3;
        gl.failed();
        self.charge_texture(target, MIPMAPS, size, bytes, |gl| plain!(gl.generate_mipmap(target)))
    }

    fn renderbuffer(&mut self, samples: i32, format: u32, size: [i32; 2], allocate: impl FnOnce(&Driver)) -> Outcome {
        let [renderbuffer, limit] = [RENDERBUFFER_BINDING, MAX_RENDERBUFFER_SIZE].map(|pname| self.gl.integer(pname));
        let [width, height] = size.map(|side| if side > limit { 0 } else { side });
        let (renderbuffer, bytes) = (renderbuffer as u32, bytes(format, &[width, height, self.sample_factor(samples)]));
        self.charged((Space::Renderbuffer, renderbuffer, 0), bytes, |x| {
            allocate(x.gl);
            Ok(())
        })?;
        self.zero_attachment(|gl, at| {
            plain!(gl.framebuffer_renderbuffer(DRAW_FRAMEBUFFER, at, RENDERBUFFER, renderbuffer))
        })
    }

    pub(super) fn renderbuffer_storage(&mut self, target: u32, format: u32, width: i32, height: i32) -> Outcome {
        self.renderbuffer(0, format, [width, height], |gl| {
            plain!(gl.renderbuffer_storage(target, format, width, height))
        })
    }

    pub(super) fn renderbuffer_storage_multisample(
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
    pub(super) fn is_renderable(&self, format: u32) -> bool {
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

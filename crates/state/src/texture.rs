//! Textures, their targets and their images.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use telegl_commands::gl::*;

use crate::{Buffer, Image, Object};

/// What a texture can be bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum TextureTarget {
    D1,
    D2,
    D3,
    D1Array,
    D2Array,
    D2Multisample,
    D2MultisampleArray,
    Rectangle,
    CubeMap,
    CubeMapArray,
    Buffer,
}

impl TextureTarget {
    /// How many there are.
    pub const COUNT: usize = Self::Buffer as usize + 1;

    /// The target that glBindTexture takes this for.
    pub fn from_gl(target: u32) -> Option<Self> {
        Some(match target {
            TEXTURE_1D => Self::D1,
            TEXTURE_2D => Self::D2,
            TEXTURE_3D => Self::D3,
            TEXTURE_1D_ARRAY => Self::D1Array,
            TEXTURE_2D_ARRAY => Self::D2Array,
            TEXTURE_2D_MULTISAMPLE => Self::D2Multisample,
            TEXTURE_2D_MULTISAMPLE_ARRAY => Self::D2MultisampleArray,
            TEXTURE_RECTANGLE => Self::Rectangle,
            TEXTURE_CUBE_MAP => Self::CubeMap,
            TEXTURE_CUBE_MAP_ARRAY_ARB => Self::CubeMapArray,
            TEXTURE_BUFFER => Self::Buffer,
            _ => return None,
        })
    }

    /// The queries for its largest width, height and depth.
    pub fn limits(self) -> [u32; 3] {
        let (side, layers, cube) = (MAX_TEXTURE_SIZE, MAX_ARRAY_TEXTURE_LAYERS, MAX_CUBE_MAP_TEXTURE_SIZE);
        match self {
            Self::D1 | Self::D2 | Self::D2Multisample | Self::Buffer => [side; 3],
            Self::D3 => [MAX_3D_TEXTURE_SIZE; 3],
            Self::D1Array => [side, layers, side],
            Self::D2Array | Self::D2MultisampleArray => [side, side, layers],
            Self::Rectangle => [MAX_RECTANGLE_TEXTURE_SIZE; 3],
            Self::CubeMap => [cube; 3],
            Self::CubeMapArray => [cube, cube, layers],
        }
    }

    /// The size of one layer of an image that was given this width and height.
    pub fn layer_size(self, [width, height]: [i32; 2], border: i32) -> [u32; 2] {
        let inside = |side: i32| side.saturating_sub(border.saturating_mul(2)).max(0) as u32;
        [inside(width), if matches!(self, Self::D1 | Self::D1Array) { 1 } else { inside(height) }]
    }
}

/// What a command that specifies an image names: a texture's target, and one of a cube map's faces or all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ImageTarget {
    /// Where the texture is bound.
    pub target: TextureTarget,
    /// From 0 to 5. Any other texture has face 0 alone.
    pub faces: RangeInclusive<u8>,
}

impl ImageTarget {
    /// `None` also for a proxy.
    pub fn from_gl(target: u32) -> Option<Self> {
        let (target, faces) = match target {
            TEXTURE_CUBE_MAP => (TextureTarget::CubeMap, 0..=5),
            TEXTURE_CUBE_MAP_POSITIVE_X..=TEXTURE_CUBE_MAP_NEGATIVE_Z => {
                let face = (target - TEXTURE_CUBE_MAP_POSITIVE_X) as u8;
                (TextureTarget::CubeMap, face..=face)
            }
            _ => (TextureTarget::from_gl(target)?, 0..=0),
        };
        Some(Self { target, faces })
    }
}

/// A part of a texture's storage that one command allocates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// One image, by its face and level. Immutable storage takes the place of the first.
    Image(u8, u8),
    /// The levels that GL generates.
    Mipmaps,
}

/// A texture object.
pub struct Texture<C> {
    charges: FxHashMap<Part, Option<C>>,
    /// By face and level.
    images: FxHashMap<(u8, u8), Image>,
    /// What glTexBuffer gave it.
    pub buffer: Option<Object<Buffer<C>>>,
}

impl<C> Default for Texture<C> {
    fn default() -> Self {
        Self { charges: FxHashMap::default(), images: FxHashMap::default(), buffer: None }
    }
}

impl<C> Texture<C> {
    /// The charge for a part of its storage.
    pub fn charge(&mut self, part: Part) -> &mut Option<C> {
        self.charges.entry(part).or_default()
    }

    /// Gives a level a new image.
    pub fn specify(&mut self, face: u8, level: u8, image: Image) {
        self.images.insert((face, level), image);
    }

    /// Gives each of these levels but the first half the size of the one before, down to one texel.
    pub fn derive_mipmaps(&mut self, face: u8, levels: RangeInclusive<u8>) {
        let (base, last) = levels.into_inner();
        let Some(&image) = self.images.get(&(face, base)) else { return };
        let steps = image.size[0].max(image.size[1]).checked_ilog2().unwrap_or(0) as u8;
        for step in 1..=steps.min(last.saturating_sub(base)) {
            self.specify(face, base + step, halved(image, step));
        }
    }

    /// A level's image. One that no command has specified can only have come from `GL_GENERATE_MIPMAP`.
    pub fn image(&self, face: u8, level: u8) -> Image {
        let nearest =
            (0..=level).rev().find_map(|lower| Some(halved(*self.images.get(&(face, lower))?, level - lower)));
        nearest.unwrap_or_default()
    }
}

fn halved(image: Image, times: u8) -> Image {
    Image { size: image.size.map(|side| side.checked_shr(times.into()).unwrap_or(0).max(side.min(1))), ..image }
}

//! The size of a texture image, an evaluator or a pixel map.

use telegl_commands::{Shape, gl::*};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Extent {
    /// The width, the height and the depth, with the border.
    pub sides: [i32; 3],
    border: i32,
    block: Block,
}

/// The unit of a compressed format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Block {
    width: u8,
    height: u8,
    bytes: u8,
}

impl Default for Block {
    /// One that changes no [`Extent::max`].
    fn default() -> Self {
        Self { width: u8::MAX, height: u8::MAX, bytes: 0 }
    }
}

impl Block {
    /// Where the driver picks the format, this is the largest that it can pick.
    #[allow(non_upper_case_globals)]
    fn of(format: u32) -> Self {
        const ASTC_WIDTHS: [u8; 14] = [4, 5, 5, 6, 6, 8, 8, 8, 10, 10, 10, 10, 12, 12];
        const ASTC_HEIGHTS: [u8; 14] = [4, 4, 5, 5, 6, 5, 6, 8, 5, 6, 8, 10, 10, 12];
        let (width, height, bytes) = match format {
            COMPRESSED_RGBA_ASTC_4x4_KHR..=COMPRESSED_RGBA_ASTC_12x12_KHR
            | COMPRESSED_SRGB8_ALPHA8_ASTC_4x4_KHR..=COMPRESSED_SRGB8_ALPHA8_ASTC_12x12_KHR => {
                let index = format as usize % 16;
                (ASTC_WIDTHS[index], ASTC_HEIGHTS[index], 16)
            }
            COMPRESSED_RGB_FXT1_3DFX | COMPRESSED_RGBA_FXT1_3DFX => (8, 4, 16),
            COMPRESSED_RGB_S3TC_DXT1_EXT
            | COMPRESSED_RGBA_S3TC_DXT1_EXT
            | COMPRESSED_SRGB_S3TC_DXT1_EXT
            | COMPRESSED_SRGB_ALPHA_S3TC_DXT1_EXT
            | COMPRESSED_RED_RGTC1
            | COMPRESSED_SIGNED_RED_RGTC1
            | COMPRESSED_LUMINANCE_LATC1_EXT
            | COMPRESSED_SIGNED_LUMINANCE_LATC1_EXT
            | ETC1_RGB8_OES
            | COMPRESSED_R11_EAC
            | COMPRESSED_SIGNED_R11_EAC
            | COMPRESSED_RGB8_ETC2..=COMPRESSED_SRGB8_PUNCHTHROUGH_ALPHA1_ETC2 => (4, 4, 8),
            _ => (4, 4, 16),
        };
        Self { width, height, bytes }
    }
}

impl Extent {
    pub fn texture(sides: [i32; 3], border: i32, format: u32) -> Self {
        Self { sides, border: border.clamp(0, 1), block: Block::of(format) }
    }

    pub fn map([width, height]: [i32; 2]) -> Self {
        Self { sides: [width, height, 1], ..Self::default() }
    }

    /// Whether some implementation may accept it.
    pub fn is_plausible(self) -> bool {
        self.sides.iter().all(|side| (0..=1 << 17).contains(side))
    }

    /// One that holds both.
    pub fn max(self, other: Self) -> Self {
        let (a, b) = (self.block, other.block);
        Self {
            sides: [0, 1, 2].map(|axis| self.sides[axis].max(other.sides[axis])),
            border: self.border.max(other.border),
            block: Block { width: a.width.min(b.width), height: a.height.min(b.height), bytes: a.bytes.max(b.bytes) },
        }
    }

    /// The mipmap that lies `levels` below it. Layers are not halved.
    pub fn minified(mut self, target: u32, levels: i32) -> Self {
        let axes = match target {
            TEXTURE_1D | TEXTURE_1D_ARRAY => 1,
            TEXTURE_3D => 3,
            _ => 2,
        };
        for side in &mut self.sides[..axes] {
            *side = ((*side - 2 * self.border) >> levels).max(1) + 2 * self.border;
        }
        self
    }

    /// What glGetTexImage packs.
    pub fn shape(self, target: u32, format: u32, ty: u32) -> Shape {
        let [width, height, depth] = self.sides;
        match target {
            TEXTURE_3D | TEXTURE_2D_ARRAY | TEXTURE_CUBE_MAP_ARRAY_ARB => {
                Shape::volume(width, height, depth, format, ty)
            }
            _ => Shape::image(width, height, format, ty),
        }
    }

    pub fn compressed_size(self) -> usize {
        let ([width, height, depth], block) = (self.sides.map(|side| side as usize), self.block);
        let blocks = [width.div_ceil(block.width.into()), height.div_ceil(block.height.into()), depth];
        blocks.into_iter().fold(block.bytes.into(), usize::saturating_mul)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mipmap_keeps_its_layers_and_its_border() {
        let sides = |target, border| Extent::texture([18, 10, 6], border, RGBA8).minified(target, 2).sides;
        assert_eq!(sides(TEXTURE_3D, 0), [4, 2, 1]);
        assert_eq!(sides(TEXTURE_2D_ARRAY, 1), [6, 4, 6]);
        assert_eq!(sides(TEXTURE_1D_ARRAY, 0), [4, 10, 6]);
    }

    #[test]
    fn a_compressed_image_has_whole_blocks() {
        let size = |format| Extent::texture([13, 5, 2], 0, format).compressed_size();
        assert_eq!(size(COMPRESSED_RGB_S3TC_DXT1_EXT), 4 * 2 * 2 * 8);
        assert_eq!(size(COMPRESSED_RGBA), 4 * 2 * 2 * 16);
        assert_eq!(size(COMPRESSED_SRGB8_ALPHA8_ASTC_10x5_KHR), 2 * 2 * 16);
    }
}

//! The buffers of a default framebuffer.

use telegl_client::ContextOptions;

/// The longest side of a pbuffer on llvmpipe, and on the GPUs of the last ten years.
pub const MAX_SIDE: i32 = 16384;

/// What a surface has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Buffers {
    /// Bits of alpha: 0 or 8.
    pub alpha: u8,
    /// Bits of depth.
    pub depth: u8,
    /// Bits of stencil.
    pub stencil: u8,
    /// 0 for no multisampling.
    pub samples: u8,
    /// Whether there is a back buffer besides the front one.
    pub double: bool,
    /// Whether its colours can be encoded as sRGB.
    pub srgb: bool,
    /// Whether there is an accumulation buffer.
    pub accumulation: bool,
    /// Whether it holds colour indices.
    pub indexed: bool,
}

impl Buffers {
    /// Those that every OpenGL 3.3 driver has, and multisampled ones if a surface can have this many samples.
    pub fn supported(alpha: u8, max_samples: u32) -> impl Iterator<Item = Self> {
        [0, 4].into_iter().filter(move |&samples| u32::from(samples) <= max_samples).flat_map(move |samples| {
            [(0, 0), (16, 0), (24, 0), (24, 8)].map(|(depth, stencil)| Self {
                alpha,
                depth,
                stencil,
                samples,
                ..Self::default()
            })
        })
    }

    /// The most memory that the server can charge for a surface. It is endless if the driver may lack such a surface.
    pub(crate) fn most_bytes(self, width: u32, height: u32) -> u64 {
        // Colour and depth, for a front and a back.
        if self.samples == 0 && !self.srgb && !self.accumulation && width.max(height) <= 4096 {
            16 * u64::from(width * height)
        } else {
            u64::MAX
        }
    }

    pub(crate) fn options(self, width: u32, height: u32) -> ContextOptions {
        let options = ContextOptions::new(width, height).opaque(self.alpha == 0).samples(self.samples.into());
        options
            .depth_bits(self.depth.into())
            .stencil_bits(self.stencil.into())
            .double_buffered(self.double)
            .srgb(self.srgb)
            .accumulation_buffer(self.accumulation)
    }
}

/// The colour index that an `RGBA` pixel of an indexed surface stands for.
pub(crate) fn index_of([drawn, kept, protected, _]: [u8; 4]) -> u8 {
    drawn & !protected | kept & protected
}

//! OpenGL's pixel formats, layouts, validation and conversion.
//!
//! Clients and the worker run this same code, so they agree on every size and every error. It does no I/O, and knows
//! neither a driver nor the wire.
//!
//! Images move between the parts of telegl as *tight rows*: from the bottom up, unpadded, in the machine's byte order.
//! A tight row of a bitmap fills whole bytes, most significant bit first. A [`Layout`] says where those rows lie in a
//! caller's memory.
//!
//! ```
//! use telegl_pixels::{Format, Layout, Packing, PixelFormat, Type};
//!
//! let rgb = PixelFormat::new(Format::Rgb, Type::UnsignedByte)?;
//! let layout = Layout::new(rgb, 1, 2, &Packing::default())?;
//! assert_eq!((layout.row_stride(), layout.span()), (4, 7));
//! assert_eq!(*layout.gather(&[1, 2, 3, 0, 4, 5, 6])?, [1, 2, 3, 4, 5, 6]);
//! # Ok::<(), telegl_pixels::PixelError>(())
//! ```
#![deny(unsafe_code)]

mod convert;
mod error;
mod format;
mod layout;
mod maps;
mod rows;
mod store;
mod transfer;
mod validate;
mod vector;
mod zoom;

pub use convert::{Conversion, Pipeline};
pub use error::PixelError;
pub use format::{Format, PixelFormat, Type};
pub use layout::{Layout, PixelBuffer, Region};
pub use maps::{Map, MapType, PixelMaps};
pub use rows::Scatter;
pub use store::{Packing, PixelStore};
pub use transfer::Transfer;
pub use validate::{ColorBuffer, Framebuffer, Rules};
pub use zoom::{Coverage, Raster};

/// Whose pixel rules apply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Profile {
    /// OpenGL 3.3 with the compatibility profile.
    #[default]
    Compatibility,
    /// OpenGL 1.1, with `GL_BGR` and `GL_BGRA`.
    Classic,
    /// OpenGL 3.3 with the core profile.
    Core,
    /// OpenGL ES 3.0.
    Es,
}

impl Profile {
    /// Whether it has glDrawPixels, pixel transfer and pixel maps.
    pub const fn has_fixed_function(self) -> bool {
        matches!(self, Self::Compatibility | Self::Classic)
    }
}

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Compatibility => "compatibility",
            Self::Classic => "classic",
            Self::Core => "core",
            Self::Es => "ES",
        })
    }
}

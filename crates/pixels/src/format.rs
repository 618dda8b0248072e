//! Formats, types, and the pairs that they form.

use std::fmt;

use crate::{PixelError, Profile};

/// Declares an enum whose variants are GL enums.
macro_rules! gl_enum {
    ($(#[$meta:meta])* $enum:ident { $($variant:ident = $value:literal $name:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        #[repr(u32)]
        pub enum $enum {
            $(#[doc = concat!("`GL_", $name, "`.")] $variant = $value,)*
        }

        impl $enum {
            /// Every one that telegl knows.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The one that a GL enum names, if any.
            pub const fn from_gl(value: u32) -> Option<Self> {
                match value {
                    $($value => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// Its GL enum.
            pub const fn to_gl(self) -> u32 {
                self as u32
            }
        }

        impl std::fmt::Display for $enum {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => concat!("GL_", $name),)*
                })
            }
        }
    };
}
pub(crate) use gl_enum;

gl_enum! {
    /// The `format` argument of a pixel command: which components a pixel has, and in what order.
    Format {
        ColorIndex = 0x1900 "COLOR_INDEX",
        StencilIndex = 0x1901 "STENCIL_INDEX",
        DepthComponent = 0x1902 "DEPTH_COMPONENT",
        DepthStencil = 0x84F9 "DEPTH_STENCIL",
        Red = 0x1903 "RED",
        Green = 0x1904 "GREEN",
        Blue = 0x1905 "BLUE",
        Alpha = 0x1906 "ALPHA",
        Rg = 0x8227 "RG",
        Rgb = 0x1907 "RGB",
        Rgba = 0x1908 "RGBA",
        Bgr = 0x80E0 "BGR",
        Bgra = 0x80E1 "BGRA",
        Abgr = 0x8000 "ABGR_EXT",
        Luminance = 0x1909 "LUMINANCE",
        LuminanceAlpha = 0x190A "LUMINANCE_ALPHA",
        Srgb = 0x8C40 "SRGB_EXT",
        SrgbAlpha = 0x8C42 "SRGB_ALPHA_EXT",
        RedInteger = 0x8D94 "RED_INTEGER",
        GreenInteger = 0x8D95 "GREEN_INTEGER",
        BlueInteger = 0x8D96 "BLUE_INTEGER",
        AlphaInteger = 0x8D97 "ALPHA_INTEGER",
        RgInteger = 0x8228 "RG_INTEGER",
        RgbInteger = 0x8D98 "RGB_INTEGER",
        RgbaInteger = 0x8D99 "RGBA_INTEGER",
        BgrInteger = 0x8D9A "BGR_INTEGER",
        BgraInteger = 0x8D9B "BGRA_INTEGER",
        LuminanceInteger = 0x8D9C "LUMINANCE_INTEGER_EXT",
        LuminanceAlphaInteger = 0x8D9D "LUMINANCE_ALPHA_INTEGER_EXT",
    }
}

gl_enum! {
    /// The `type` argument of a pixel command: how components are stored.
    Type {
        Byte = 0x1400 "BYTE",
        UnsignedByte = 0x1401 "UNSIGNED_BYTE",
        Short = 0x1402 "SHORT",
        UnsignedShort = 0x1403 "UNSIGNED_SHORT",
        Int = 0x1404 "INT",
        UnsignedInt = 0x1405 "UNSIGNED_INT",
        Float = 0x1406 "FLOAT",
        HalfFloat = 0x140B "HALF_FLOAT",
        HalfFloatOes = 0x8D61 "HALF_FLOAT_OES",
        Bitmap = 0x1A00 "BITMAP",
        UnsignedByte332 = 0x8032 "UNSIGNED_BYTE_3_3_2",
        UnsignedByte233Rev = 0x8362 "UNSIGNED_BYTE_2_3_3_REV",
        UnsignedShort565 = 0x8363 "UNSIGNED_SHORT_5_6_5",
        UnsignedShort565Rev = 0x8364 "UNSIGNED_SHORT_5_6_5_REV",
        UnsignedShort4444 = 0x8033 "UNSIGNED_SHORT_4_4_4_4",
        UnsignedShort4444Rev = 0x8365 "UNSIGNED_SHORT_4_4_4_4_REV",
        UnsignedShort5551 = 0x8034 "UNSIGNED_SHORT_5_5_5_1",
        UnsignedShort1555Rev = 0x8366 "UNSIGNED_SHORT_1_5_5_5_REV",
        UnsignedInt8888 = 0x8035 "UNSIGNED_INT_8_8_8_8",
        UnsignedInt8888Rev = 0x8367 "UNSIGNED_INT_8_8_8_8_REV",
        UnsignedInt1010102 = 0x8036 "UNSIGNED_INT_10_10_10_2",
        UnsignedInt2101010Rev = 0x8368 "UNSIGNED_INT_2_10_10_10_REV",
        UnsignedInt10F11F11FRev = 0x8C3B "UNSIGNED_INT_10F_11F_11F_REV",
        UnsignedInt5999Rev = 0x8C3E "UNSIGNED_INT_5_9_9_9_REV",
        UnsignedInt248 = 0x84FA "UNSIGNED_INT_24_8",
        Float32UnsignedInt248Rev = 0x8DAD "FLOAT_32_UNSIGNED_INT_24_8_REV",
    }
}

/// What one component of a colour format holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    R,
    G,
    B,
    A,
    L,
}

impl Channel {
    pub const RGBA: [Self; 4] = [Self::R, Self::G, Self::B, Self::A];
}

impl Format {
    /// The component from which a channel of an unpacked pixel comes. Luminance gives red, green and blue.
    pub(crate) fn source_of(self, channel: Channel) -> Option<usize> {
        self.channels().iter().position(|&held| held == channel || (held == Channel::L && channel != Channel::A))
    }

    /// A colour format's components in memory order; empty for the other formats.
    pub(crate) const fn channels(self) -> &'static [Channel] {
        use Channel::*;
        match self {
            Self::ColorIndex | Self::StencilIndex | Self::DepthComponent | Self::DepthStencil => &[],
            Self::Red | Self::RedInteger => &[R],
            Self::Green | Self::GreenInteger => &[G],
            Self::Blue | Self::BlueInteger => &[B],
            Self::Alpha | Self::AlphaInteger => &[A],
            Self::Rg | Self::RgInteger => &[R, G],
            Self::Rgb | Self::RgbInteger | Self::Srgb => &[R, G, B],
            Self::Rgba | Self::RgbaInteger | Self::SrgbAlpha => &[R, G, B, A],
            Self::Bgr | Self::BgrInteger => &[B, G, R],
            Self::Bgra | Self::BgraInteger => &[B, G, R, A],
            Self::Abgr => &[A, B, G, R],
            Self::Luminance | Self::LuminanceInteger => &[L],
            Self::LuminanceAlpha | Self::LuminanceAlphaInteger => &[L, A],
        }
    }

    /// The components in a pixel.
    pub const fn components(self) -> usize {
        match self {
            Self::ColorIndex | Self::StencilIndex | Self::DepthComponent => 1,
            Self::DepthStencil => 2,
            _ => self.channels().len(),
        }
    }

    /// Whether its components are colours, integer or not. Colour indices are not.
    pub const fn is_color(self) -> bool {
        !self.channels().is_empty()
    }

    /// Whether it is one of the `*_INTEGER` formats.
    pub const fn is_integer(self) -> bool {
        matches!(self.to_gl(), 0x8228 | 0x8D94..=0x8D9D)
    }

    /// Whether it holds colour or stencil indices alone.
    pub const fn is_index(self) -> bool {
        matches!(self, Self::ColorIndex | Self::StencilIndex)
    }

    /// Whether it holds depth.
    pub const fn has_depth(self) -> bool {
        matches!(self, Self::DepthComponent | Self::DepthStencil)
    }

    /// Whether it holds stencil indices.
    pub const fn has_stencil(self) -> bool {
        matches!(self, Self::StencilIndex | Self::DepthStencil)
    }

    /// Whether a profile knows it.
    pub const fn exists_in(self, profile: Profile) -> bool {
        use Format::*;
        match profile {
            Profile::Compatibility => !matches!(self, Srgb | SrgbAlpha),
            Profile::Classic => !self.is_integer() && !matches!(self, DepthStencil | Rg | Abgr | Srgb | SrgbAlpha),
            Profile::Core => !matches!(
                self,
                ColorIndex
                    | Alpha
                    | Luminance
                    | LuminanceAlpha
                    | Srgb
                    | SrgbAlpha
                    | AlphaInteger
                    | LuminanceInteger
                    | LuminanceAlphaInteger
            ),
            Profile::Es if self.is_integer() => matches!(self, RedInteger | RgInteger | RgbInteger | RgbaInteger),
            Profile::Es => !matches!(self, ColorIndex | Green | Blue | Bgr | Abgr),
        }
    }
}

impl Type {
    /// The bytes of one component, or of one pixel for a packed type. A bitmap counts as 1.
    pub const fn size(self) -> usize {
        use Type::*;
        match self {
            Byte | UnsignedByte | Bitmap | UnsignedByte332 | UnsignedByte233Rev => 1,
            Short | UnsignedShort | HalfFloat | HalfFloatOes | UnsignedShort565 | UnsignedShort565Rev => 2,
            UnsignedShort4444 | UnsignedShort4444Rev | UnsignedShort5551 | UnsignedShort1555Rev => 2,
            Int | UnsignedInt | Float | UnsignedInt8888 | UnsignedInt8888Rev | UnsignedInt1010102 => 4,
            UnsignedInt2101010Rev | UnsignedInt10F11F11FRev | UnsignedInt5999Rev | UnsignedInt248 => 4,
            Float32UnsignedInt248Rev => 8,
        }
    }

    /// Whether one element holds a whole pixel.
    pub const fn is_packed(self) -> bool {
        !matches!(self.to_gl(), 0x1400..=0x140B) && !matches!(self, Self::HalfFloatOes | Self::Bitmap)
    }

    /// Whether it stores colours as floating-point numbers.
    pub const fn is_float(self) -> bool {
        use Type::*;
        matches!(self, Float | HalfFloat | HalfFloatOes | UnsignedInt10F11F11FRev | UnsignedInt5999Rev)
    }

    /// Whether it is `GL_BYTE`, `GL_SHORT` or `GL_INT`.
    pub const fn is_signed_integer(self) -> bool {
        matches!(self, Self::Byte | Self::Short | Self::Int)
    }

    /// Whether a profile knows it.
    pub const fn exists_in(self, profile: Profile) -> bool {
        use Type::*;
        match profile {
            Profile::Compatibility => !matches!(self, HalfFloatOes),
            Profile::Classic => !self.is_packed() && !matches!(self, HalfFloat | HalfFloatOes),
            Profile::Core => !matches!(self, HalfFloatOes | Bitmap),
            Profile::Es => !matches!(
                self,
                Bitmap
                    | UnsignedByte332
                    | UnsignedByte233Rev
                    | UnsignedShort565Rev
                    | UnsignedInt8888
                    | UnsignedInt8888Rev
                    | UnsignedInt1010102
            ),
        }
    }

    /// Whether a packed type has fields for the components of `format`.
    const fn packs(self, format: Format) -> bool {
        use {Format::*, Type::*};
        let four = matches!(format, Rgba | Bgra | RgbaInteger | BgraInteger);
        match self {
            UnsignedByte332 | UnsignedByte233Rev | UnsignedShort565 | UnsignedShort565Rev => {
                matches!(format, Rgb | RgbInteger)
            }
            UnsignedShort4444 | UnsignedShort4444Rev | UnsignedInt8888 | UnsignedInt8888Rev => {
                four || matches!(format, Abgr)
            }
            UnsignedShort5551 | UnsignedShort1555Rev | UnsignedInt1010102 => four,
            // With RGB, only in ES (EXT_texture_type_2_10_10_10_REV).
            UnsignedInt2101010Rev => four || matches!(format, Rgb),
            UnsignedInt10F11F11FRev | UnsignedInt5999Rev => matches!(format, Rgb),
            UnsignedInt248 | Float32UnsignedInt248Rev => matches!(format, DepthStencil),
            _ => false,
        }
    }
}

/// A format and a type that go together, so that a pixel has a known size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PixelFormat {
    format: Format,
    ty: Type,
}

impl PixelFormat {
    /// `GL_RGBA` with `GL_UNSIGNED_BYTE`.
    pub const RGBA8: Self = Self { format: Format::Rgba, ty: Type::UnsignedByte };
    /// `GL_BGRA` with `GL_UNSIGNED_BYTE`.
    pub const BGRA8: Self = Self { format: Format::Bgra, ty: Type::UnsignedByte };
    /// `GL_RGBA` with `GL_FLOAT`.
    pub const RGBA32F: Self = Self { format: Format::Rgba, ty: Type::Float };
    /// What glBitmap and glPolygonStipple take.
    pub const BITMAP: Self = Self { format: Format::ColorIndex, ty: Type::Bitmap };

    /// Pairs a format with a type, if any profile does.
    pub const fn new(format: Format, ty: Type) -> Result<Self, PixelError> {
        if matches!(ty, Type::Bitmap) && !format.is_index() {
            return Err(PixelError::BitmapNeedsIndices { format });
        }
        // OpenGL 3.3, section 4.3.2: these two are enum errors, though each enum is known.
        if matches!(format, Format::DepthStencil) && !ty.packs(format) {
            return Err(PixelError::TypeNotForFormat { format, ty });
        }
        if ty.is_packed() && !ty.packs(format) {
            return Err(PixelError::PackedTypeMismatch { format, ty });
        }
        if format.is_integer() && ty.is_float() {
            return Err(PixelError::TypeNotForFormat { format, ty });
        }
        Ok(Self { format, ty })
    }

    /// Pairs a format with a type that is known to go with it.
    ///
    /// # Panics
    /// If [`PixelFormat::new`] refuses them.
    pub const fn of(format: Format, ty: Type) -> Self {
        match Self::new(format, ty) {
            Ok(pixel) => pixel,
            Err(_) => panic!("the type does not go with the format"),
        }
    }

    /// Every pair of a profile.
    pub fn all(profile: Profile) -> impl Iterator<Item = Self> {
        let pairs = Format::ALL.iter().flat_map(|format| Type::ALL.iter().map(|ty| (format.to_gl(), ty.to_gl())));
        pairs.filter_map(move |(format, ty)| Self::from_gl(profile, format, ty).ok())
    }

    /// Pairs the `format` and `type` arguments of a command under a profile's rules.
    pub fn from_gl(profile: Profile, format: u32, ty: u32) -> Result<Self, PixelError> {
        let format = Format::from_gl(format)
            .filter(|format| format.exists_in(profile))
            .ok_or(PixelError::UnknownFormat { format, profile })?;
        let ty = Type::from_gl(ty).filter(|ty| ty.exists_in(profile)).ok_or(PixelError::UnknownType { ty, profile })?;
        match (profile, Self::new(format, ty)) {
            (Profile::Es, Err(_)) => Err(PixelError::PairNotAccepted { format, ty }),
            (Profile::Es, pair) => pair,
            (_, Ok(Self { format: Format::Rgb, ty: Type::UnsignedInt2101010Rev })) => {
                Err(PixelError::PackedTypeMismatch { format, ty })
            }
            (_, pair) => pair,
        }
    }

    /// The format.
    pub const fn format(self) -> Format {
        self.format
    }

    /// The type.
    pub const fn ty(self) -> Type {
        self.ty
    }

    /// The bits in a pixel: 1 for a bitmap, and otherwise a multiple of 8.
    pub const fn bits(self) -> usize {
        match self.ty {
            Type::Bitmap => 1,
            ty if ty.is_packed() => 8 * ty.size(),
            ty => 8 * ty.size() * self.format.components(),
        }
    }

    /// The bytes in a tight row of `width` pixels.
    pub const fn row_size(self, width: u32) -> u64 {
        (width as u64 * self.bits() as u64).div_ceil(8)
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} as {}", self.format, self.ty)
    }
}

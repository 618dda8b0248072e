//! The errors of glReadPixels and glDrawPixels, in the order in which they are tested.

use crate::error::not_negative;
use crate::{Format, Layout, Packing, PixelError, PixelFormat, Profile, Type};

/// What a colour buffer holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorBuffer {
    /// Colour indices.
    Index,
    /// Fixed-point numbers from 0 to 1.
    Normalized,
    /// The same, as `GL_RGB10_A2`.
    Rgb10A2,
    /// The same, in 16 bits.
    Normalized16,
    /// Fixed-point numbers from -1 to 1.
    SignedNormalized,
    /// Floating-point numbers.
    Float,
    /// Signed integers.
    Int,
    /// Unsigned integers.
    UnsignedInt,
}

impl ColorBuffer {
    /// Whether it is read with the `*_INTEGER` formats.
    pub const fn is_integer(self) -> bool {
        matches!(self, Self::Int | Self::UnsignedInt)
    }

    /// Whether every OpenGL ES implementation reads it as `pixel`.
    fn always_reads_as(self, pixel: PixelFormat) -> bool {
        use {ColorBuffer as Buffer, Format::*, Type::*};
        matches!(
            (self, pixel.format(), pixel.ty()),
            (Buffer::Normalized | Buffer::Rgb10A2 | Buffer::Normalized16, Rgba, UnsignedByte)
                | (Buffer::Rgb10A2, Rgba, UnsignedInt2101010Rev)
                | (Buffer::Normalized16, Rgba, UnsignedShort)
                | (Buffer::SignedNormalized, Rgba, Byte | Short)
                | (Buffer::Float, Rgba, Float)
                | (Buffer::Int, RgbaInteger, Int)
                | (Buffer::UnsignedInt, RgbaInteger, UnsignedInt)
        )
    }
}

/// What validation needs to know of the framebuffer that is read or drawn to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Framebuffer {
    /// Whether it is complete.
    pub complete: bool,
    /// Whether it is a framebuffer object with samples. A default framebuffer resolves its own.
    pub multisampled_object: bool,
    /// What the read buffer holds; `None` if that is `GL_NONE` or has nothing attached.
    pub color: Option<ColorBuffer>,
    /// Whether it has a depth buffer.
    pub depth: bool,
    /// Whether it has a stencil buffer.
    pub stencil: bool,
    /// What the `IMPLEMENTATION_COLOR_READ_*` queries name. Only ES looks at it.
    pub implementation_pair: Option<PixelFormat>,
}

impl Framebuffer {
    /// A default framebuffer in its initial state.
    pub const fn window(color_index: bool, depth: bool, stencil: bool) -> Self {
        Self {
            complete: true,
            multisampled_object: false,
            color: Some(if color_index { ColorBuffer::Index } else { ColorBuffer::Normalized }),
            depth,
            stencil,
            implementation_pair: Some(PixelFormat::RGBA8),
        }
    }

    fn check_planes(&self, format: Format) -> Result<(), PixelError> {
        if format.has_depth() && !self.depth {
            return Err(PixelError::NoDepthBuffer);
        }
        if format.has_stencil() && !self.stencil {
            return Err(PixelError::NoStencilBuffer);
        }
        Ok(())
    }
}

/// The state against which a read or a draw is validated.
///
/// The last rule, that the image fits its buffer, is [`Layout::check_size`] or [`Layout::check_pixel_buffer`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rules {
    /// The context's profile.
    pub profile: Profile,
    /// Whether the call comes between glBegin and glEnd.
    pub inside_begin_end: bool,
    /// The framebuffer, if it is known. Without it the rules about it are skipped: see
    /// [`PixelError::precedes_framebuffer`].
    pub framebuffer: Option<Framebuffer>,
}

impl Rules {
    /// Validates glReadPixels, and gives the layout of what it writes.
    pub fn read(&self, width: i32, height: i32, format: u32, ty: u32, pack: &Packing) -> Result<Layout, PixelError> {
        self.check_call(width, height)?;
        let Some(framebuffer) = &self.framebuffer else {
            return Layout::new(PixelFormat::from_gl(self.profile, format, ty)?, width, height, pack);
        };
        let reads_color = !Format::from_gl(format).is_some_and(|format| format.has_depth() || format.has_stencil());
        if reads_color && framebuffer.color.is_none() {
            return Err(PixelError::NoReadBuffer);
        }
        let pixel = PixelFormat::from_gl(self.profile, format, ty)?;
        let format = pixel.format();
        if self.profile == Profile::Es
            && framebuffer.implementation_pair != Some(pixel)
            && !framebuffer.color.is_some_and(|color| color.always_reads_as(pixel))
        {
            return Err(PixelError::PairNotAccepted { format, ty: pixel.ty() });
        }
        if framebuffer.multisampled_object {
            return Err(PixelError::Multisampled);
        }
        framebuffer.check_planes(format)?;
        if format == Format::ColorIndex && framebuffer.color != Some(ColorBuffer::Index) {
            return Err(PixelError::IndicesFromColors);
        }
        let holds_integers = framebuffer.color.is_some_and(ColorBuffer::is_integer);
        if format.is_integer() && !holds_integers {
            return Err(PixelError::BufferNotInteger { format });
        }
        if format.is_color() && !format.is_integer() && holds_integers {
            return Err(PixelError::FormatNotInteger { format });
        }
        Layout::new(pixel, width, height, pack)
    }

    /// Validates glDrawPixels, and gives the layout of what it reads.
    pub fn draw(&self, width: i32, height: i32, format: u32, ty: u32, unpack: &Packing) -> Result<Layout, PixelError> {
        if !self.profile.has_fixed_function() {
            return Err(PixelError::NotInProfile { profile: self.profile });
        }
        self.check_call(width, height)?;
        // OpenGL 3.3, section 3.7.5: integer colours cannot be drawn, whatever the type or the buffer.
        if let Some(format) = Format::from_gl(format).filter(|it| it.is_integer() && it.exists_in(self.profile)) {
            return Err(PixelError::IntegersDrawn { format });
        }
        let pixel = PixelFormat::from_gl(self.profile, format, ty)?;
        if let Some(framebuffer) = &self.framebuffer {
            framebuffer.check_planes(pixel.format())?;
            if pixel.format().is_color() && framebuffer.color == Some(ColorBuffer::Index) {
                return Err(PixelError::ColorsInIndexMode { format: pixel.format() });
            }
        }
        Layout::new(pixel, width, height, unpack)
    }

    /// The rules that come first for every command that reads or draws a rectangle.
    pub fn check_call(&self, width: i32, height: i32) -> Result<(), PixelError> {
        if self.inside_begin_end {
            return Err(PixelError::InsideBeginEnd);
        }
        not_negative("width", width)?;
        not_negative("height", height)?;
        if self.framebuffer.is_some_and(|framebuffer| !framebuffer.complete) {
            return Err(PixelError::IncompleteFramebuffer);
        }
        Ok(())
    }
}

//! What the bound framebuffers are like.

use telegl_commands::gl;
use telegl_pixels::{ColorBuffer, Format, Framebuffer, PixelFormat, Profile, Rules, Type};
use telegl_state::Image;

use super::borrowed;
use crate::{
    driver::{Driver, plain},
    executor::Executor,
    model::SurfaceSpec,
};

/// A framebuffer that is bound for reading or for drawing.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub facts: Framebuffer,
    /// The default framebuffer, if that is what is bound.
    pub surface: Option<SurfaceSpec>,
    /// The size that all its buffers have in common.
    pub size: [u32; 2],
    /// The size and the format of its colour buffer, which may be larger.
    pub color_image: Image,
    /// Whether every channel of the colour buffer has 8 bits.
    pub bytes: bool,
    pub float_depth: bool,
    /// The query and the mode of conditional rendering, while that is on.
    pub condition: Option<(u32, u32)>,
}

impl Bound {
    const INCOMPLETE: Self = Self {
        facts: Framebuffer { complete: false, color: None, ..Framebuffer::window(false, false, false) },
        surface: None,
        size: [0; 2],
        color_image: Image { size: [0; 2], format: gl::NONE },
        bytes: false,
        float_depth: false,
        condition: None,
    };

    pub fn window(surface: SurfaceSpec, color_index: bool) -> Self {
        let facts = Framebuffer::window(color_index, surface.depth_bits > 0, surface.stencil_bits > 0);
        let size = [surface.width, surface.height];
        let color_image = Image { size, format: if surface.opaque { gl::RGB8 } else { gl::RGBA8 } };
        Self { facts, surface: Some(surface), size, color_image, bytes: true, ..Self::INCOMPLETE }
    }

    /// The framebuffer object that is bound to `target`, with `buffer` as its colour buffer.
    fn object(executor: &Executor, target: u32, name: u32, buffer: u32) -> Self {
        let gl = executor.gl;
        let is_complete = plain!(gl.check_framebuffer_status(target)) == gl::FRAMEBUFFER_COMPLETE;
        let Some(object) = executor.context.model.framebuffer(target).filter(|_| is_complete) else {
            return Self::INCOMPLETE;
        };
        let parameter = |attachment, pname| attachment_parameter(gl, target, attachment, pname);
        let attached = |attachment| parameter(attachment, gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) != gl::NONE;
        let component = |attachment| parameter(attachment, gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE);

        let (mut color, mut bits) = (None, [0; 4]);
        if buffer != gl::NONE && attached(buffer) {
            bits = [0, 1, 2, 3].map(|channel| parameter(buffer, gl::FRAMEBUFFER_ATTACHMENT_RED_SIZE + channel));
            color = Some(match component(buffer) {
                gl::INT => ColorBuffer::Int,
                gl::UNSIGNED_INT => ColorBuffer::UnsignedInt,
                gl::FLOAT => ColorBuffer::Float,
                gl::SIGNED_NORMALIZED => ColorBuffer::SignedNormalized,
                _ if bits[0] == 10 => ColorBuffer::Rgb10A2,
                _ if bits[0] == 16 => ColorBuffer::Normalized16,
                _ => ColorBuffer::Normalized,
            });
        }
        let multisampled_object = {
            let _drawn = borrowed::framebuffer(gl, gl::DRAW_FRAMEBUFFER, name);
            gl.integer(gl::SAMPLE_BUFFERS) > 0
        };
        let (depth, stencil) = (attached(gl::DEPTH_ATTACHMENT), attached(gl::STENCIL_ATTACHMENT));
        Self {
            facts: Framebuffer {
                complete: true,
                multisampled_object,
                color,
                depth,
                stencil,
                implementation_pair: None,
            },
            surface: None,
            size: object.size(),
            color_image: object.image(buffer).unwrap_or_default(),
            bytes: bits.contains(&8) && bits.iter().all(|bits| matches!(bits, 0 | 8)),
            float_depth: depth && component(gl::DEPTH_ATTACHMENT) == gl::FLOAT,
            condition: None,
        }
    }

    pub fn is_multisampled_window(&self) -> bool {
        self.surface.is_some_and(|surface| surface.samples > 0)
    }

    pub fn holds_indices(&self) -> bool {
        self.facts.color == Some(ColorBuffer::Index)
    }

    /// Whether its colours are unsigned normalised bytes.
    pub fn holds_color_bytes(&self) -> bool {
        self.bytes && self.facts.color == Some(ColorBuffer::Normalized)
    }

    /// Whether `GL_CLAMP_READ_COLOR` or `GL_CLAMP_FRAGMENT_COLOR` takes effect on it.
    pub fn clamps(&self, gl: &Driver, pname: u32) -> bool {
        match gl.integer(pname) as u32 {
            gl::FIXED_ONLY => self.facts.color != Some(ColorBuffer::Float),
            setting => setting != gl::FALSE,
        }
    }

    /// The plain format in which the driver exchanges depth, stencil or both with it; `None` for colours.
    pub fn plane_format(&self, format: Format) -> Option<PixelFormat> {
        let ty = match (format, self.float_depth) {
            (Format::StencilIndex, _) => Type::UnsignedByte,
            (Format::DepthComponent, false) => Type::UnsignedInt,
            (Format::DepthComponent, true) => Type::Float,
            (Format::DepthStencil, false) => Type::UnsignedInt248,
            (Format::DepthStencil, true) => Type::Float32UnsignedInt248Rev,
            _ => return None,
        };
        Some(PixelFormat::of(format, ty))
    }
}

fn attachment_parameter(gl: &Driver, target: u32, attachment: u32, pname: u32) -> u32 {
    let mut value = 0;
    // SAFETY: every parameter of an attachment is one integer.
    unsafe { gl.get_framebuffer_attachment_parameteriv(target, attachment, pname, &mut value) };
    value as u32
}

/// The pair in which the driver reads the read buffer most cheaply. There must be a read buffer.
pub(super) fn native_pair(gl: &Driver) -> Option<PixelFormat> {
    let format = Format::from_gl(gl.integer(gl::IMPLEMENTATION_COLOR_READ_FORMAT) as u32)?;
    PixelFormat::new(format, Type::from_gl(gl.integer(gl::IMPLEMENTATION_COLOR_READ_TYPE) as u32)?).ok()
}

impl Executor<'_> {
    pub(super) fn read_framebuffer(&self) -> Bound {
        let (gl, buffer) = (self.gl, self.gl.integer(gl::READ_BUFFER) as u32);
        let mut bound = match (gl.integer(gl::READ_FRAMEBUFFER_BINDING) as u32, self.read_surface()) {
            (0, None) => Bound::INCOMPLETE,
            (0, Some(surface)) => Bound::window(surface, self.context.color_index),
            (name, _) => Bound::object(self, gl::READ_FRAMEBUFFER, name, buffer),
        };
        bound.facts.color = bound.facts.color.filter(|_| buffer != gl::NONE);
        bound.condition = self.context.condition;
        if self.context.profile == Profile::Es {
            // BGRA needs an extension that is not supported.
            let pair = bound.facts.color.and_then(|_| native_pair(gl));
            bound.facts.implementation_pair =
                pair.map(|pair| if pair.format() == Format::Bgra { PixelFormat::RGBA8 } else { pair });
        }
        bound
    }

    /// The framebuffer that is drawn to, with its first draw buffer as its colour buffer.
    pub(super) fn draw_framebuffer(&self) -> Bound {
        let gl = self.gl;
        let bound = match (gl.integer(gl::DRAW_FRAMEBUFFER_BINDING) as u32, self.draw_surface()) {
            (0, None) => Bound::INCOMPLETE,
            (0, Some(surface)) => Bound::window(surface, self.context.color_index),
            (name, _) => Bound::object(self, gl::DRAW_FRAMEBUFFER, name, gl.integer(gl::DRAW_BUFFER0) as u32),
        };
        Bound { condition: self.context.condition, ..bound }
    }

    /// What the `IMPLEMENTATION_COLOR_READ_*` queries give, where that may differ from the driver's answer.
    pub(super) fn implementation_pair(&self) -> Option<PixelFormat> {
        (self.context.profile == Profile::Es).then(|| self.read_framebuffer().facts.implementation_pair)?
    }

    /// The rules for a command that is not between glBegin and glEnd.
    pub(super) fn rules(&self, framebuffer: &Bound) -> Rules {
        Rules { profile: self.context.profile, inside_begin_end: false, framebuffer: Some(framebuffer.facts) }
    }
}

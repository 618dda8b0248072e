//! What kind of context to create.

use telegl_proto::v1 as proto;

/// The GL that a context speaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// OpenGL 3.3 with the compatibility profile.
    #[default]
    Compatibility,
    /// The compatibility profile with the pixel rules of OpenGL 1.1.
    Classic,
    /// OpenGL 3.3 with the core profile.
    Core,
    /// OpenGL ES 3.0.
    Es,
}

impl From<Profile> for proto::Profile {
    fn from(profile: Profile) -> Self {
        match profile {
            Profile::Compatibility => Self::Compatibility,
            Profile::Classic => Self::Classic,
            Profile::Core => Self::Core,
            Profile::Es => Self::Es,
        }
    }
}

impl From<proto::Profile> for Profile {
    fn from(profile: proto::Profile) -> Self {
        match profile {
            proto::Profile::Unspecified | proto::Profile::Compatibility => Self::Compatibility,
            proto::Profile::Classic => Self::Classic,
            proto::Profile::Core => Self::Core,
            proto::Profile::Es => Self::Es,
        }
    }
}

impl From<Profile> for telegl_pixels::Profile {
    fn from(profile: Profile) -> Self {
        match profile {
            Profile::Compatibility => Self::Compatibility,
            Profile::Classic => Self::Classic,
            Profile::Core => Self::Core,
            Profile::Es => Self::Es,
        }
    }
}

/// A context to create: a single-buffered RGBA one with 24 depth and 8 stencil bits, unless told otherwise.
#[derive(Clone, Debug)]
#[must_use]
pub struct ContextOptions {
    pub(crate) request: proto::CreateContextRequest,
    pub(crate) debug: bool,
}

impl ContextOptions {
    /// A context whose default framebuffer has this size.
    pub fn new(width: u32, height: u32) -> Self {
        Self { request: proto::CreateContextRequest { width, height, ..Default::default() }, debug: false }
    }

    /// A context with no default framebuffer.
    pub fn surfaceless() -> Self {
        Self { request: proto::CreateContextRequest { surfaceless: true, ..Default::default() }, debug: false }
    }

    /// The GL that it speaks.
    pub fn profile(mut self, profile: Profile) -> Self {
        self.request.set_profile(profile.into());
        self
    }

    /// A label for listings and viewers.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.request.name = name.into();
        self
    }

    /// An 8-bit colour-index framebuffer. Needs [`Profile::Classic`].
    pub fn color_index(mut self, color_index: bool) -> Self {
        self.request.color_index = color_index;
        self
    }

    /// The depth buffer's bits; 0 for none.
    pub fn depth_bits(mut self, bits: u32) -> Self {
        self.request.depth_bits = Some(bits);
        self
    }

    /// The stencil buffer's bits; 0 for none.
    pub fn stencil_bits(mut self, bits: u32) -> Self {
        self.request.stencil_bits = Some(bits);
        self
    }

    /// Samples per pixel; 0 and 1 mean no multisampling.
    pub fn samples(mut self, samples: u32) -> Self {
        self.request.samples = samples;
        self
    }

    /// Front and back buffers.
    pub fn double_buffered(mut self, double_buffered: bool) -> Self {
        self.request.double_buffered = double_buffered;
        self
    }

    /// A default framebuffer with no alpha channel.
    pub fn opaque(mut self, opaque: bool) -> Self {
        self.request.opaque = opaque;
        self
    }

    /// A default framebuffer whose colours can be encoded as sRGB.
    pub fn srgb(mut self, srgb: bool) -> Self {
        self.request.srgb = srgb;
        self
    }

    /// A default framebuffer with an accumulation buffer.
    pub fn accumulation_buffer(mut self, accumulation_buffer: bool) -> Self {
        self.request.accumulation_buffer = accumulation_buffer;
        self
    }

    /// Fails unless the driver makes access out of bounds harmless. Every context gets that where the driver has it.
    pub fn robust_access(mut self, robust_access: bool) -> Self {
        self.request.robust_access = robust_access;
        self
    }

    /// Has `GL_RESET_NOTIFICATION_STRATEGY` say `GL_LOSE_CONTEXT_ON_RESET`. A reset loses any context.
    pub fn reset_notification(mut self, reset_notification: bool) -> Self {
        self.request.reset_notification = reset_notification;
        self
    }

    /// Sets `GL_CONTEXT_FLAG_NO_ERROR_BIT`. Errors are checked for all the same.
    pub fn no_error(mut self, no_error: bool) -> Self {
        self.request.no_error = no_error;
        self
    }

    /// Whether `GL_CONTEXT_RELEASE_BEHAVIOR` says that it is flushed when released, as it does by default.
    pub fn flush_on_release(mut self, flush_on_release: bool) -> Self {
        self.request.no_flush_on_release = !flush_on_release;
        self
    }

    /// Removes the deprecated features. Needs [`Profile::Core`].
    pub fn forward_compatible(mut self, forward_compatible: bool) -> Self {
        self.request.forward_compatible = forward_compatible;
        self
    }

    /// A debug context, which starts with `DEBUG_OUTPUT` enabled. It matters only to a [`Gl`](crate::gl::Gl).
    pub fn debug(mut self, debug: bool) -> Self {
        self.debug = debug;
        self
    }

    /// Joins this session instead of starting one. Behind a proxy, create it through that session's own client.
    pub fn session(mut self, session_id: impl Into<String>) -> Self {
        self.request.session_id = session_id.into();
        self
    }

    /// Shares objects with this context, and joins its session. Behind a proxy, create it through that context's own
    /// client.
    pub fn share_with(mut self, context_id: impl Into<String>) -> Self {
        self.request.share_context_id = context_id.into();
        self
    }
}

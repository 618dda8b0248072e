//! What a session is asked and what it answers, as plain data.

use serde::{Deserialize, Serialize};

/// A context's number within its session, from 1. The surface created with a context has the same number.
pub type Handle = u32;

/// Why a request failed for a reason other than a GL error.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Failure {
    /// GL cannot start here. The text names what to install or change.
    #[error("{0}")]
    Unavailable(String),
    /// The request is malformed, or asks for something that no driver offers.
    #[error("{0}")]
    Invalid(String),
    /// The request is past a limit, which the text names.
    #[error("{0}")]
    Exhausted(String),
    /// The context's state does not allow the request.
    #[error("{0}")]
    Precondition(String),
    /// The session cannot go on: its command stream is corrupt, or the driver reset.
    #[error("{0}")]
    Lost(String),
}

/// A GL error: what glGetError would return, and a sentence that names the cause.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GlError {
    /// `GL_INVALID_ENUM` or one of its kin.
    pub code: u32,
    /// Starts with the command's name.
    pub message: String,
}

/// The name of Mesa's software device.
pub const SOFTWARE: &str = "software";

/// A GPU, or a software renderer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Device {
    /// What `--device` takes: `software`, or a render node such as `renderD128`.
    pub name: String,
    /// `GL_RENDERER`.
    pub renderer: String,
    /// `GL_VENDOR`.
    pub vendor: String,
    /// The driver's own `GL_VERSION`.
    pub driver_version: String,
    /// Whether it renders on the CPU.
    pub software: bool,
    /// The widest default framebuffer.
    pub max_width: u32,
    /// The tallest default framebuffer.
    pub max_height: u32,
    /// The most samples per pixel.
    pub max_samples: u32,
}

/// What is known of a device that has been opened.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    /// Its names and limits. The samples are those of a surface that was seen to work.
    pub device: Device,
    /// The bytes of the GPU's own memory; 0 if it has none, or the driver does not tell.
    pub video_memory: u64,
    /// Whether a shader's access out of bounds does no harm.
    pub robust_access: bool,
    /// Whether the driver tells of a GPU reset.
    pub reset_notification: bool,
    /// Whether it only stands in for a GPU, and discards all rendering.
    pub renders_nothing: bool,
    /// What is done about the driver's quirks.
    pub workarounds: Vec<String>,
}

impl Description {
    /// What an operator should know of a device that works.
    pub fn warnings(&self) -> Vec<&'static str> {
        let is_gpu = !self.device.software;
        let warnings = [
            (self.renders_nothing, "the kernel driver is drm-shim, which discards all rendering"),
            (
                is_gpu && !self.reset_notification,
                "the driver does not report GPU resets, so one may spoil pictures unseen",
            ),
            (is_gpu && !self.robust_access, "the driver lacks robust buffer access, so a shader may read stray memory"),
        ];
        warnings.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect()
    }
}

/// Why a device cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeviceFault {
    /// Its [`Device::name`], as far as that is known.
    pub device: String,
    /// The cause, and the cure if one is known.
    pub reason: String,
}

/// The devices of a machine, before any is opened.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeviceList {
    /// Those that a driver lists, with [`SOFTWARE`] last.
    pub names: Vec<String>,
    /// GPUs that no driver lists.
    pub faults: Vec<DeviceFault>,
}

/// A GPU reset, by whose work the driver blames for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[allow(missing_docs)]
pub enum Reset {
    #[error("the GPU was reset, because of this session's commands")]
    Guilty,
    #[error("the GPU was reset, because of another program or session")]
    Innocent,
    #[error("the GPU was reset")]
    Unknown,
}

/// What a session may use.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SessionOptions {
    /// A [`Device::name`]; the first GPU, or else the software renderer, when unset.
    pub device: Option<String>,
    /// The most bytes that one transfer or command may carry.
    pub max_transfer: u64,
    /// The most bytes of surfaces, buffers, textures, renderbuffers and display lists.
    pub max_memory: u64,
}

/// The GL that a context speaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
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

/// A default framebuffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SurfaceSpec {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// 0 for no depth buffer.
    pub depth_bits: u32,
    /// 0 for no stencil buffer.
    pub stencil_bits: u32,
    /// 0 for no multisampling.
    pub samples: u32,
    /// Whether it has a back buffer.
    pub double_buffered: bool,
    /// Whether it lacks an alpha channel.
    pub opaque: bool,
    /// Whether its colours can be encoded as sRGB.
    pub srgb: bool,
    /// Whether it has an accumulation buffer.
    pub accumulation: bool,
}

/// What a context says of itself. Every context behaves alike: as robust as the driver allows, and with errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct ContextFlags {
    pub robust_access: bool,
    pub reset_notification: bool,
    pub no_error: bool,
    pub no_flush_on_release: bool,
}

/// A context to create.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContextSpec {
    /// The GL that it speaks.
    pub profile: Profile,
    /// Whether its default framebuffer holds colour indices.
    pub color_index: bool,
    /// Whether deprecated features are removed.
    pub forward_compatible: bool,
    /// What its queries say of it.
    pub flags: ContextFlags,
    /// The context whose objects it shares.
    pub share: Option<Handle>,
    /// Its default framebuffer, if it has one.
    pub surface: Option<SurfaceSpec>,
}

/// A context that was created.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Created {
    /// Its number in the session.
    pub handle: Handle,
    /// `GL_RENDERER`.
    pub renderer: String,
    /// `GL_VERSION`.
    pub version: String,
    /// The default framebuffer as the driver made it.
    pub surface: Option<SurfaceSpec>,
    /// The answers to its constant queries, for the client's cache.
    pub constants: Vec<u8>,
}

/// A rectangle of a framebuffer, from the bottom left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Rectangle {
    pub x: i32,
    pub y: i32,
    pub width: u32,
    pub height: u32,
}

/// The arguments of the `DrawPixels` RPC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Draw {
    pub width: i32,
    pub height: i32,
    pub format: u32,
    pub ty: u32,
    /// Tight rows go straight into the default framebuffer, whatever the context's state.
    pub direct: bool,
}

/// The arguments of the `ReadPixels` RPC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Read {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
    pub format: u32,
    pub ty: u32,
    pub buf_size: Option<i64>,
}

/// What a capture reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Plane {
    /// The presented picture, as RGBA bytes.
    #[default]
    Color,
    /// The bound read buffer, as RGBA floats.
    ColorFloat,
    /// The depth buffer, as 16-bit integers.
    Depth,
}

/// The shape of the pixels that a read or a capture is about to deliver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extent {
    /// The bytes that follow.
    pub total_size: u64,
    /// The bytes from one row to the next.
    pub row_stride: u64,
    /// The part of the framebuffer that is read.
    pub rectangle: Rectangle,
}

/// An argument or a result of a command that is called by name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Value {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

/// A command called by name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct NamedCommand {
    pub name: String,
    pub args: Vec<Value>,
    pub data: Vec<u8>,
}

/// What a [`NamedCommand`] gave.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct CommandResult {
    pub error: Option<GlError>,
    pub values: Vec<Value>,
    pub data: Vec<u8>,
}

/// A change to what a context shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FrameEvent {
    /// The context.
    pub context: Handle,
    /// The surface that it draws to now.
    pub surface: SurfaceSpec,
    /// Whether it presented a new picture, as opposed to only changing surface.
    pub presented: bool,
    /// Whether that was a swap of a surface with two buffers, as a window's is.
    pub swapped: bool,
}

/// Where a session writes bytes for the server, so that sending overlaps with producing them.
pub trait Sink {
    /// Announces the pixels of a read or a capture, before their first byte.
    fn begin(&mut self, extent: Extent);
    /// Lends the next `len` bytes of output, at most [`Sink::CHUNK`](CHUNK), 16-byte aligned if `len` is 4 KiB or more.
    /// They hold stale data, and the caller overwrites all of them. They count as written once the sink is next used,
    /// or the request ends.
    fn reserve(&mut self, len: usize) -> &mut [u8];
    /// Whether nobody wants the rest of a read or a capture any more.
    fn cancelled(&mut self) -> bool {
        false
    }
    /// Appends bytes of any length.
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(CHUNK) {
            self.reserve(chunk.len()).copy_from_slice(chunk);
        }
    }
}

/// The most bytes that a [`Sink`] lends at once.
pub const CHUNK: usize = 256 << 10;

impl Sink for Vec<u8> {
    fn begin(&mut self, _: Extent) {}

    fn reserve(&mut self, len: usize) -> &mut [u8] {
        let start = self.len();
        self.resize(start + len, 0);
        &mut self[start..]
    }
}

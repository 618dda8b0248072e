//! A session: its contexts and surfaces, and the requests that reach them.
#![allow(unused_variables)]

use crate::model::*;

/// Lists the devices that can render, GPUs first. This loads the drivers.
pub fn devices() -> Result<Vec<Device>, Failure> { unimplemented!() }

/// The GL side of a worker. It stays on the thread that opened it.
pub struct Session(Device);

impl Session {
    /// Loads the driver and warms it, so that creating the first context is quick and opens no more files.
    pub fn open(options: &SessionOptions) -> Result<Self, Failure> { unimplemented!() }
    /// The device that it renders on.
    pub fn device(&self) -> &Device { &self.0 }
    /// Creates a context.
    pub fn create_context(&mut self, spec: &ContextSpec) -> Result<Created, Failure> { unimplemented!() }
    /// Destroys a context and the surface that was created with it.
    pub fn destroy_context(&mut self, context: Handle) -> Result<(), Failure> { unimplemented!() }
    /// Resizes a context's default framebuffer.
    pub fn resize(&mut self, context: Handle, width: u32, height: u32) -> Result<(), Failure> { unimplemented!() }
    /// glPixelStorei.
    pub fn pixel_store(&mut self, context: Handle, pname: u32, param: i32) -> Result<Option<GlError>, Failure> { unimplemented!() }
    /// A context's pixel-store parameters, as `(pname, value)`.
    pub fn pixel_store_state(&self, context: Handle) -> Result<Vec<(u32, i32)>, Failure> { unimplemented!() }
    /// Validates a draw, and gives the number of bytes that it reads.
    pub fn draw_size(&mut self, context: Handle, draw: &Draw) -> Result<Result<u64, GlError>, Failure> { unimplemented!() }
    /// glDrawPixels from `data`, which is laid out under the unpack state.
    pub fn draw_pixels(&mut self, context: Handle, draw: &Draw, data: &[u8]) -> Result<Option<GlError>, Failure> { unimplemented!() }
    /// glReadPixels into `sink`, which gets nothing after an error.
    pub fn read_pixels(&mut self, context: Handle, read: &Read, sink: &mut dyn Sink) -> Result<Option<GlError>, Failure> { unimplemented!() }
    /// Writes a plane of a context's frame to `sink`, as tight rows from the bottom up, leaving GL state alone.
    pub fn capture(&mut self, context: Handle, plane: Plane, region: Option<Rectangle>, sink: &mut dyn Sink) -> Result<(), Failure> { unimplemented!() }
    /// Runs commands by name. If one is malformed, none runs. The results fit one gRPC message.
    pub fn call(&mut self, context: Handle, commands: &[NamedCommand]) -> Result<Vec<CommandResult>, Failure> { unimplemented!() }
    /// Runs the next piece of the command stream, and writes the replies to `sink`. A failure ends the session.
    pub fn execute(&mut self, piece: &[u8], sink: &mut dyn Sink) -> Result<(), Failure> { unimplemented!() }
    /// While a single-buffered context is watched, it keeps a copy of each picture that it presents for `capture`.
    pub fn set_watched(&mut self, context: Handle, watched: bool) -> Result<(), Failure> { unimplemented!() }
    /// The changes to what contexts show since this was last called, at most one for each context.
    pub fn take_frame_events(&mut self) -> Vec<FrameEvent> { unimplemented!() }
}

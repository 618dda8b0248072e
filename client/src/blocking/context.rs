//! The typed context without `async`.

use std::time::Duration;

use bytes::Bytes;
use futures_util::StreamExt;
use telegl_proto::v1 as proto;

use super::Client;
use crate::{Capture, Command, ContextOptions, GlError, Plane, Result, ViewLink};

/// A GL context on the server. Each method does what that of the [async one](crate::Context) does.
#[derive(Debug)]
pub struct Context {
    inner: crate::Context,
    client: Client,
}

impl Client {
    /// Creates a context, which is destroyed when the handle is dropped.
    pub fn create_context(&self, options: &ContextOptions) -> Result<Context> {
        self.block_on(self.inner.create_context(options)).map(|context| self.adopt(context))
    }

    /// Finds a live context by id or name. The handle neither keeps it alive nor destroys it.
    pub fn context(&self, id_or_name: &str) -> Result<Context> {
        self.block_on(self.inner.context(id_or_name)).map(|context| self.adopt(context))
    }

    fn adopt(&self, inner: crate::Context) -> Context {
        Context { client: self.wrap(inner.client().clone()), inner }
    }
}

impl Context {
    /// The id by which other clients find it.
    pub fn id(&self) -> &str {
        self.inner.id()
    }

    /// The id by which other contexts [join its session](ContextOptions::session), if this handle created it.
    pub fn session_id(&self) -> Option<&str> {
        self.inner.session_id()
    }

    /// Its name, size, buffers, `GL_RENDERER` and `GL_VERSION`, as this handle last saw them.
    pub fn info(&self) -> &proto::Context {
        self.inner.info()
    }

    /// The connection, kept to this context's server.
    pub fn client(&self) -> &Client {
        &self.client
    }

    /// Reports the bytes moved and the whole size, as each later pixel transfer goes on.
    pub fn on_progress(&mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) {
        self.inner.on_progress(report);
    }

    /// glGetError: the first error that this handle's calls have met since it was last asked.
    pub fn get_error(&mut self) -> Option<GlError> {
        self.inner.get_error()
    }

    /// glPixelStorei.
    pub fn pixel_store(&mut self, pname: u32, param: i32) -> Result<()> {
        self.client.block_on(self.inner.pixel_store(pname, param))
    }

    /// glDrawPixels: draws the image that lies in `data` under the unpack state.
    pub fn draw_pixels(&mut self, width: i32, height: i32, format: u32, ty: u32, data: &[u8]) -> Result<()> {
        self.client.block_on(self.inner.draw_pixels(width, height, format, ty, data))
    }

    /// Puts tight rows at the bottom left of the default framebuffer, whatever the GL state is, and presents it.
    pub fn present_pixels(&mut self, width: i32, height: i32, format: u32, ty: u32, data: &[u8]) -> Result<()> {
        self.client.block_on(self.inner.present_pixels(width, height, format, ty, data))
    }

    /// glReadnPixels: reads a rectangle into `buffer` under the pack state.
    #[allow(clippy::too_many_arguments, reason = "they are GL's")]
    pub fn read_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
        buffer: &mut [u8],
    ) -> Result<()> {
        self.client.block_on(self.inner.read_pixels(x, y, width, height, format, ty, buffer))
    }

    /// glReadPixels, as the chunks of what it leaves in a zeroed buffer under the pack state.
    pub fn stream_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
    ) -> Result<PixelStream> {
        let inner = self.client.block_on(self.inner.stream_pixels(x, y, width, height, format, ty))?;
        Ok(PixelStream { inner, client: self.client.clone() })
    }

    /// Takes the frame, or a region of it from GL's origin at the bottom left.
    pub fn capture(&self, plane: Plane, region: Option<proto::Rectangle>) -> Result<Capture> {
        self.client.block_on(self.inner.capture(plane, region))
    }

    /// Runs commands in order, in one round trip, and gives the values and the GL error of each.
    pub fn call(&mut self, commands: impl IntoIterator<Item = Command>) -> Result<Vec<proto::CommandResult>> {
        self.client.block_on(self.inner.call(Vec::from_iter(commands)))
    }

    /// Gives the default framebuffer a new size.
    pub fn resize(&mut self, width: u32, height: u32) -> Result<()> {
        self.client.block_on(self.inner.resize(width, height))
    }

    /// Makes a link that shows the context in a browser until `lifetime` has passed or the context ends.
    pub fn view_link(&self, lifetime: Duration) -> Result<ViewLink> {
        self.client.block_on(self.inner.view_link(lifetime))
    }

    /// Destroys the context now, whoever created it.
    pub fn destroy(mut self) -> Result<()> {
        drop(self.inner.release());
        self.client.block_on(self.client.inner.destroy(self.id()))
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        if let Some(destroy) = self.inner.release() {
            self.client.block_on(destroy);
        }
    }
}

/// The chunks of an image as they arrive. Joined, they have [`size`](Self::size) bytes, or else the last item is an
/// error. Dropping it cancels the transfer.
#[derive(Debug)]
#[must_use]
pub struct PixelStream {
    inner: crate::PixelStream,
    client: Client,
}

impl PixelStream {
    /// The bytes of the whole image.
    pub fn size(&self) -> u64 {
        self.inner.size()
    }

    /// The bytes from one row to the next.
    pub fn row_stride(&self) -> u64 {
        self.inner.row_stride()
    }

    /// The part of the request that lies inside the framebuffer. The other pixels are zero.
    pub fn rectangle(&self) -> proto::Rectangle {
        self.inner.rectangle()
    }

    /// Joins the chunks that have yet to be taken.
    pub fn into_vec(self) -> Result<Vec<u8>> {
        self.client.block_on(self.inner.into_vec())
    }
}

impl Iterator for PixelStream {
    type Item = Result<Bytes>;

    fn next(&mut self) -> Option<Self::Item> {
        self.client.block_on(self.inner.next())
    }
}

//! A context, used through the typed RPCs: one round trip for each call, and GL's error as its result.

mod call;
mod capture;
mod download;
mod lease;
mod placement;
mod state;
mod upload;

use std::{
    fmt,
    sync::Arc,
    time::{Duration, SystemTime},
};

use telegl_pixels::{Layout, Packing};
use telegl_proto::v1 as proto;

pub use self::{
    call::Command,
    capture::{Capture, Plane},
    download::PixelStream,
};
use self::{lease::Lease, state::KnownState};
use crate::{Client, ContextOptions, Error, GlError, Result};

/// Is told the bytes that a transfer has moved, and its whole size.
type Progress = Arc<dyn Fn(u64, u64) + Send + Sync>;

/// A GL context on the server.
///
/// A context that this handle created lives as long as the handle does, which renews its lease. GL enums are their
/// `u32` values, and rows run from the bottom up.
pub struct Context {
    client: Client,
    info: proto::Context,
    state: KnownState,
    first_error: Option<GlError>,
    progress: Option<Progress>,
    /// Present until the context is destroyed, if this handle created it.
    lease: Option<Lease>,
    session_id: Option<String>,
}

/// Lets a browser watch one context for a while, and do nothing else.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ViewLink {
    /// The viewer's page, with the token.
    pub url: String,
    /// The bearer token alone.
    pub token: String,
    /// When it stops working.
    pub expires: SystemTime,
}

impl Client {
    /// Creates a context, which is destroyed when the handle is dropped.
    pub async fn create_context(&self, options: &ContextOptions) -> Result<Context> {
        let (client, created) = self.create(options).await?;
        let info = described(created.context)?;
        let lease = Lease::keep(client.clone(), info.context_id.clone(), created.lease_seconds);
        let state = KnownState::initial(&info);
        let (lease, session_id) = (Some(lease), Some(created.session_id));
        Ok(Context { client, info, state, first_error: None, progress: None, lease, session_id })
    }

    /// Finds a live context by id or name. The handle neither keeps it alive nor destroys it.
    pub async fn context(&self, id_or_name: &str) -> Result<Context> {
        let (client, found) = self.find(id_or_name).await?;
        let info = described(found.context)?;
        let state = KnownState::shared(&info);
        Ok(Context { client, info, state, first_error: None, progress: None, lease: None, session_id: None })
    }
}

impl Context {
    /// The id by which other clients find it.
    pub fn id(&self) -> &str {
        &self.info.context_id
    }

    /// The id by which other contexts [join its session](ContextOptions::session), if this handle created it.
    pub fn session_id(&self) -> Option<&str> {
        self.session_id.as_deref()
    }

    /// Its name, size, buffers, `GL_RENDERER` and `GL_VERSION`, as this handle last saw them.
    pub fn info(&self) -> &proto::Context {
        &self.info
    }

    /// The connection, kept to this context's server. Use it to create contexts that share with this one.
    pub fn client(&self) -> &Client {
        &self.client
    }

    /// Reports the bytes moved and the whole size, as each later pixel transfer goes on.
    pub fn on_progress(&mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }

    /// glGetError: the first error that this handle's calls have met since it was last asked.
    pub fn get_error(&mut self) -> Option<GlError> {
        self.first_error.take()
    }

    /// glPixelStorei.
    pub async fn pixel_store(&mut self, pname: u32, param: i32) -> Result<()> {
        let stored = self.state.with_parameter(pname, param).map_err(|error| self.record(error))?;
        // If this future is dropped, nobody knows whether the server has seen the request.
        self.state.store = None;
        let request = proto::PixelStoreRequest { context_id: self.id().into(), pname, param };
        let response = self.client.stub().pixel_store(request).await.map_err(Error::in_session)?;
        self.check(response.into_inner().gl_error)?;
        self.state.store = stored;
        Ok(())
    }

    /// glDrawPixels: draws the image that lies in `data` under the unpack state. If the call fails or is cancelled,
    /// nothing has been drawn in part.
    pub async fn draw_pixels(&mut self, width: i32, height: i32, format: u32, ty: u32, data: &[u8]) -> Result<()> {
        let unpack = self.current_store().await?.unpack;
        let layout = self.state.draw(width, height, format, ty, &unpack, data.len()).map_err(|e| self.record(e))?;
        let header =
            proto::DrawPixelsHeader { context_id: self.id().into(), width, height, format, r#type: ty, direct: false };
        self.upload(header, layout, data).await
    }

    /// Puts tight rows at the bottom left of the default framebuffer, and presents it. This works in every profile,
    /// and neither heeds nor changes any GL state.
    pub async fn present_pixels(&mut self, width: i32, height: i32, format: u32, ty: u32, data: &[u8]) -> Result<()> {
        let layout = KnownState::direct().draw(width, height, format, ty, &Packing::TIGHT, data.len());
        let layout = layout.map_err(|error| self.record(error))?;
        let header =
            proto::DrawPixelsHeader { context_id: self.id().into(), width, height, format, r#type: ty, direct: true };
        self.upload(header, layout, data).await
    }

    /// glReadnPixels: reads a rectangle into `buffer` under the pack state.
    ///
    /// Padding, skipped bytes and pixels outside the framebuffer stay as they were. After a GL error, all does.
    #[allow(clippy::too_many_arguments, reason = "they are GL's")]
    pub async fn read_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
        buffer: &mut [u8],
    ) -> Result<()> {
        let pack = self.current_store().await?.pack;
        let layout = self.state.read(width, height, format, ty, &pack, buffer.len()).map_err(|e| self.record(e))?;
        let buf_size = Some(i64::try_from(buffer.len()).unwrap_or(i64::MAX));
        let request = proto::ReadPixelsRequest { x, y, width, height, format, r#type: ty, buf_size, ..self.read() };
        let stream = self.download(request).await?;
        let Some(layout) = layout.filter(|layout| stream.has_layout(layout)) else {
            self.state.store = None;
            return Err(Error::Invalid("another client has changed the context's pixel-store state".into()));
        };
        placement::fill(buffer, &layout, (x, y), stream).await
    }

    /// glReadPixels, as a stream of what it leaves in a zeroed buffer under the pack state. The client holds no more
    /// of it than the connection's window.
    pub async fn stream_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
    ) -> Result<PixelStream> {
        if let Some(store) = self.state.store {
            self.state.read(width, height, format, ty, &store.pack, usize::MAX).map_err(|error| self.record(error))?;
        }
        self.download(proto::ReadPixelsRequest { x, y, width, height, format, r#type: ty, ..self.read() }).await
    }

    /// Gives the default framebuffer a new size.
    pub async fn resize(&mut self, width: u32, height: u32) -> Result<()> {
        let request = proto::ResizeContextRequest { context_id: self.id().into(), width, height };
        self.client.stub().resize_context(request).await.map_err(Error::in_session)?;
        (self.info.width, self.info.height) = (width, height);
        Ok(())
    }

    /// Makes a link that shows the context in a browser until `lifetime` has passed or the context ends.
    pub async fn view_link(&self, lifetime: Duration) -> Result<ViewLink> {
        // The protocol takes 0 for "the default".
        let ttl_seconds = (lifetime.as_secs_f64().ceil() as u32).max(1);
        let request = proto::CreateViewLinkRequest { context_id: self.id().into(), ttl_seconds };
        let link = self.client.stub().create_view_link(request).await.map_err(Error::in_session)?.into_inner();
        let expires = SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(link.expires_unix_seconds));
        let expires = expires.ok_or_else(|| Error::Protocol("the link's expiry is no date".into()))?;
        Ok(ViewLink { url: self.client.page(&link.path), token: link.token, expires })
    }

    /// Destroys the context now, whoever created it.
    pub async fn destroy(mut self) -> Result<()> {
        let destroyed = self.client.destroy(self.id()).await;
        self.lease = None;
        destroyed
    }

    /// If this handle created the context, stops renewing its lease and gives the work of destroying it.
    pub(crate) fn release(&mut self) -> Option<impl Future<Output = ()> + Send + use<>> {
        self.lease.take().map(Lease::end)
    }

    /// The pixel-store state, which is fetched unless it is known.
    async fn current_store(&mut self) -> Result<telegl_pixels::PixelStore> {
        if let Some(store) = self.state.store {
            return Ok(store);
        }
        let request = proto::GetContextRequest { context: self.id().into() };
        let found = self.client.stub().get_context(request).await.map_err(Error::in_session)?.into_inner();
        self.info = described(found.context)?;
        self.state.learn_store(found.pixel_store)
    }

    /// With no `layout`, only the server can tell which error the call has, and it needs no data for that.
    async fn upload(&mut self, header: proto::DrawPixelsHeader, layout: Option<Layout>, data: &[u8]) -> Result<()> {
        let data = &data[..layout.map_or(0, |layout| layout.span())];
        let response = upload::send(&self.client, header, data, self.progress.as_ref()).await?;
        self.check(response.gl_error)
    }

    fn read(&self) -> proto::ReadPixelsRequest {
        let accept_compressed = self.client.compresses();
        proto::ReadPixelsRequest { context_id: self.id().into(), accept_compressed, ..Default::default() }
    }

    async fn download(&mut self, request: proto::ReadPixelsRequest) -> Result<PixelStream> {
        let messages = self.client.stub().read_pixels(request).await.map_err(Error::in_session)?.into_inner();
        let (mut header, parts) = download::split(messages).await?;
        self.check(header.gl_error.take())?;
        Ok(PixelStream::new(header, parts, self.progress.clone()))
    }

    fn check(&mut self, error: Option<proto::GlError>) -> Result<()> {
        error.map_or(Ok(()), |error| Err(self.record(error.into())))
    }

    fn record(&mut self, error: GlError) -> Error {
        self.first_error.get_or_insert_with(|| error.clone());
        error.into()
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // If the runtime ends first, the lease runs out instead.
        if let Some(destroy) = self.release() {
            self.client.runtime().spawn(destroy);
        }
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("client", &self.client).field("info", &self.info).finish_non_exhaustive()
    }
}

fn described(context: Option<proto::Context>) -> Result<proto::Context> {
    context.ok_or_else(|| Error::Protocol("the context has no description".into()))
}

//! Surfaces. Each is a framebuffer on the server; that of a window or a pixmap is read back to be shown.

use std::{
    ptr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use parking_lot::Mutex;
use telegl_client::gl;
use telegl_launch::{Frame, Report};

use crate::{
    buffers::{Buffers, index_of},
    connection::Connection,
    context::{Context, DrawsTo},
    error::{Error, Result, require},
    frames, launcher,
    owner::Owner,
    remote::Remote,
    texture::Texture,
    x11::{Drawable, Kind},
};

/// What a new surface is for.
pub enum Target {
    /// No drawable, and this width and height. The server's framebuffer has one pixel at least.
    Pbuffer(u32, u32),
    /// A window or a pixmap, whose size it takes.
    Drawable(Drawable),
}

/// A default framebuffer.
pub struct Surface {
    /// First, so that it shows its last frames before the rest is dropped.
    drawable: Option<Drawable>,
    pub(crate) frame: Arc<gl::Surface>,
    pub(crate) remote: Arc<Remote>,
    /// `None` if it may be current on several threads at once.
    pub(crate) owner: Option<Owner>,
    pub(crate) texture: Mutex<Option<Texture>>,
    buffers: Buffers,
    has_swapped: AtomicBool,
}

impl Surface {
    /// Creates a surface without waiting for the server.
    pub fn new(connection: &Connection, buffers: Buffers, target: Target) -> Result<Self> {
        let remote = connection.remote()?;
        let ((width, height), drawable) = match target {
            Target::Pbuffer(width, height) => ((width.max(1), height.max(1)), None),
            Target::Drawable(drawable) => (drawable.size()?, Some(drawable)),
        };
        require(buffers.indexed || drawable.as_ref().is_none_or(Drawable::shows_colors), Error::UnsupportedDepth)?;
        frames::note_surface();
        let frame = remote.session.create_surface(&buffers.options(width, height));
        // The program then goes on starting while the server allocates and clears it.
        let is_certain = remote.reserve(buffers.most_bytes(width, height));
        Ok(Self {
            drawable,
            frame: Arc::new(if is_certain { frame.unchecked() } else { frame }),
            remote,
            owner: Some(Owner::default()),
            texture: Mutex::default(),
            buffers,
            has_swapped: false.into(),
        })
    }

    /// Lets it be current on several threads at once, as in GLX.
    #[must_use]
    pub fn for_many_threads(self) -> Self {
        Self { owner: None, ..self }
    }

    /// Whether its session is known to be lost.
    pub fn is_lost(&self) -> bool {
        self.remote.alive().is_err()
    }

    /// Whether the server has refused to create it. That is known only once the session has had a context.
    pub fn was_refused(&self) -> bool {
        self.frame.check().is_err()
    }

    /// Its window or pixmap.
    pub fn drawable(&self) -> Option<&Drawable> {
        self.drawable.as_ref()
    }

    fn native(&self, kind: Kind) -> Option<&Drawable> {
        self.drawable().filter(|drawable| drawable.kind() == kind)
    }

    /// Its window, if it is a window's surface.
    pub fn window(&self) -> Option<&Drawable> {
        self.native(Kind::Window)
    }

    pub(crate) fn kind(&self) -> DrawsTo {
        self.drawable().map_or(DrawsTo::Pbuffer, |drawable| DrawsTo::Drawable(drawable.kind()))
    }

    /// Takes on the window's size.
    pub fn follow_window(&self) -> Result {
        match self.window().map(Drawable::size).transpose()? {
            Some((width, height)) if (width, height) != self.frame.size() => {
                self.remote.attempt(self.frame.resize(width, height))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn notice_viewport(&self, viewport: [i32; 4]) {
        let Some(window) = self.window() else { return };
        let (width, height) = self.frame.size();
        if viewport != [0, 0, width.cast_signed(), height.cast_signed()] && window.is_new_viewport(viewport) {
            // The next swap fails in the same way, and can say so.
            self.follow_window().ok();
        }
    }

    /// Swaps its buffers, and so ends a frame. A pbuffer's too goes to viewers and to `--screenshot`.
    pub fn present(&self, context: Option<&Context>) -> Result {
        self.has_swapped.store(true, Relaxed);
        self.remote.attempt(self.frame.check().and_then(|()| self.frame.swap()))?;
        self.count_frame(context)?;
        if let Some(window) = self.window() {
            // The frame stream is of a context's surface, and may drop alpha and blur indices.
            let streams = |context: &&Context| {
                window.is_opaque() && !self.buffers.indexed && ptr::eq(context.shows.lock().as_ptr(), self)
            };
            match context.filter(streams) {
                Some(context) => window.presenter.stream(&self.frame, &context.gl),
                None => window.presenter.show(&self.frame, self.buffers.indexed),
            }
            window.keep_interval();
            window.forget_viewports();
        }
        self.follow_window()?;
        self.remote.alive()
    }

    fn count_frame(&self, context: Option<&Context>) -> Result {
        frames::end_presented(|number| self.read_frame(context, number))
    }

    /// Notes that a context is about to draw elsewhere, and its frames will no longer be this surface's.
    pub(crate) fn leave(&self, context: &Context) {
        self.window().inspect(|window| window.presenter.end_stream_of(&context.gl));
    }

    /// Has `telegl run --view` send the input of this context's viewers to the window.
    pub(crate) fn ask_for_input(&self, context: &Context) {
        if let Some(window) = self.window().filter(|_| launcher::settings().input) {
            launcher::report(&Report::Window { context: context.gl.id().into(), window: window.id() });
        }
    }

    /// Whether what this context draws may belong on the screen without a swap.
    pub(crate) fn shows_drawing_of(&self, context: &Context) -> bool {
        self.drawable.is_some() && (!self.buffers.double || context.draws_to_front.load(Relaxed))
    }

    /// Sends the front buffer to the X server, if this context may have drawn to it. A pixmap has it on return.
    pub(crate) fn show_front(&self, context: &Context) {
        if let Some(drawable) = self.drawable().filter(|_| self.shows_drawing_of(context)) {
            drawable.presenter.refresh(&self.frame, self.buffers.indexed);
            self.native(Kind::Pixmap).inspect(|pixmap| pixmap.presenter.drain());
        }
    }

    /// The same for a flush that the program asked for. In a window that has never swapped, that ends a frame.
    pub(crate) fn flush_front(&self, context: &Context) {
        self.show_front(context);
        if self.window().is_some() && !self.has_swapped.load(Relaxed) {
            // A flush has no way to fail, and the cause has been logged.
            self.count_frame(Some(context)).ok();
        }
        self.window().inspect(|window| window.forget_viewports());
    }

    /// Waits until the X server has every frame that was presented.
    pub fn catch_up(&self) {
        self.drawable.iter().for_each(|drawable| drawable.presenter.drain());
    }

    /// It waits, so that the frame is safe however the program ends.
    fn read_frame(&self, context: Option<&Context>, number: u64) -> Result<Frame> {
        let reading = self.frame.read_later(gl::RGBA);
        if let Some(context) = context.filter(|_| launcher::settings().evidence) {
            context.report_error_of(Some(number));
        }
        let ((width, height), mut pixels) = (self.frame.size(), self.remote.attempt(reading.wait())?);
        if self.buffers.indexed {
            pixels.as_chunks_mut().0.iter_mut().for_each(|pixel| *pixel = [index_of(*pixel); 4]);
        }
        let opaque = self.buffers.indexed || self.drawable.as_ref().is_some_and(Drawable::is_opaque);
        let driver = self.remote.driver.get().cloned().unwrap_or_default();
        Ok(Frame { number, width, height, opaque, driver, pixels, ..Frame::default() })
    }

    /// Copies the picture into a pixmap.
    pub fn copy_to(&self, pixmap: &Drawable) -> Result {
        require(pixmap.shows_colors(), Error::UnsupportedDepth)?;
        // What is read is the server's front buffer, which the window does not show until a real swap.
        self.remote.attempt(self.frame.swap())?;
        pixmap.presenter.show(&self.frame, false);
        pixmap.presenter.drain();
        self.remote.alive()
    }
}

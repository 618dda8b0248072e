//! Surfaces. Each is a framebuffer on the server; that of a window or a pixmap is read back to be shown.

use std::sync::Arc;

use telegl_client::gl;
use telegl_launch::Frame;

use crate::{
    buffers::Buffers,
    clock,
    connection::Connection,
    context::{Context, DrawsTo},
    error::Result,
    evidence, launcher,
    owner::Owner,
    remote::{self, Remote},
    stop::stop,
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
    pub(crate) frame: gl::Surface,
    pub(crate) remote: Arc<Remote>,
    pub(crate) owner: Owner,
}

impl Surface {
    /// Creates a surface without waiting for the server. Only a window's is double-buffered.
    pub fn new(connection: &Connection, buffers: Buffers, target: Target) -> Result<Self> {
        let remote = connection.remote()?;
        let ((width, height), drawable) = match target {
            Target::Pbuffer(width, height) => ((width.max(1), height.max(1)), None),
            Target::Drawable(drawable) => (drawable.size()?, Some(drawable)),
        };
        let is_window = drawable.as_ref().is_some_and(|drawable| drawable.kind() == Kind::Window);
        let frame = remote.session.create_surface(&buffers.options(width, height).double_buffered(is_window));
        // The program then goes on starting while the server allocates and clears it.
        let is_certain = remote.reserve(buffers.most_bytes(width, height));
        Ok(Self {
            drawable,
            frame: if is_certain { frame.unchecked() } else { frame },
            remote,
            owner: Owner::default(),
        })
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

    /// Ends a frame. A pbuffer's too goes to viewers and to `--screenshot`.
    pub fn present(&self, context: &Context) -> Result {
        self.remote.attempt(self.frame.check().and_then(|()| self.frame.swap()))?;
        clock::step();
        let number = launcher::count_frame();
        if launcher::wants_frame(number) {
            if launcher::deliver(self.read_frame(context, number)?).is_break() {
                stop();
            }
        } else {
            evidence::sample_frame(number, || self.read_frame(context, number))?;
        }
        if let Some(window) = self.window() {
            self.send_to(window);
            window.end_frame();
        }
        self.follow_window()?;
        self.remote.alive()
    }

    fn send_to(&self, drawable: &Drawable) {
        drawable.show(self.frame.read_later(gl::BGRA), self.frame.size());
    }

    /// Puts what has been drawn into the pixmap, if this is a pixmap's surface.
    pub(crate) fn update_pixmap(&self) {
        if let Some(pixmap) = self.native(Kind::Pixmap) {
            self.send_to(pixmap);
            pixmap.catch_up();
        }
    }

    /// Waits until the X server has every frame that was presented.
    pub fn catch_up(&self) {
        self.drawable.iter().for_each(Drawable::catch_up);
    }

    /// It waits, so that the frame is safe however the program ends.
    fn read_frame(&self, context: &Context, number: u64) -> Result<Frame> {
        let reading = self.frame.read_later(gl::RGBA);
        if launcher::settings().evidence {
            context.report_error_of(Some(number));
        }
        let ((width, height), pixels) = (self.frame.size(), self.remote.attempt(reading.wait())?);
        let opaque = self.drawable.as_ref().is_some_and(Drawable::is_opaque);
        Ok(Frame { number, is_sample: false, width, height, opaque, driver: remote::driver_of(&context.gl), pixels })
    }

    /// Copies the picture into a pixmap.
    pub fn copy_to(&self, pixmap: &Drawable) -> Result {
        // What is read is the server's front buffer, which the window does not show until a real swap.
        self.remote.attempt(self.frame.swap())?;
        self.send_to(pixmap);
        pixmap.catch_up();
        self.remote.alive()
    }
}

//! Surfaces. Each is a framebuffer on the server; that of a window or a pixmap is read back to be shown.

pub mod attributes;
pub mod create;
pub mod texture;

use std::{
    ffi::c_ulong,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI32},
    },
};

use khronos_egl::{self as egl, Boolean, Int};
use telegl_client::gl;
use telegl_launch::Frame;

use self::create::Request;
use crate::{
    boundary::{Error, Handle, Result, check},
    clock,
    config::Config,
    context::Context,
    current::{self, Owner},
    debug,
    display::Display,
    evidence, launcher,
    remote::{self, Remote},
    x11::Drawable,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Pbuffer,
    Window,
    Pixmap,
}

impl Kind {
    /// The error for a window or a pixmap that is none, or is no more.
    pub fn bad_native(self) -> Error {
        if self == Self::Pixmap { Error::BadNativePixmap } else { Error::BadNativeWindow }
    }
}

pub struct Surface {
    /// First, so that it shows its last frames before the rest is dropped.
    drawable: Option<Drawable>,
    pub frame: gl::Surface,
    pub remote: Arc<Remote>,
    pub config: Config,
    pub owner: Owner,
    request: Request,
    is_texture: AtomicBool,
    swap_behavior: AtomicI32,
    mipmap_level: AtomicI32,
}

impl Surface {
    fn new(display: &Display, config: Config, request: Request, drawable: Option<Drawable>) -> Result<Self> {
        let remote = display.remote()?;
        let (width, height) = match &drawable {
            Some(drawable) => drawable.size()?,
            // EGL allows a pbuffer of no pixels, and the server does not.
            None => (request.size.0.max(1).cast_unsigned(), request.size.1.max(1).cast_unsigned()),
        };
        let options = config.buffers.options(width, height).double_buffered(request.kind == Kind::Window);
        let frame = remote.session.create_surface(&options);
        // The program then goes on starting while the server allocates and clears it.
        let is_certain = remote.has_room_for(config.buffers.most_bytes(width, height));
        Ok(Self {
            drawable,
            frame: if is_certain { frame.unchecked() } else { frame },
            remote,
            config,
            owner: Owner::default(),
            request,
            is_texture: false.into(),
            swap_behavior: egl::BUFFER_DESTROYED.into(),
            mipmap_level: 0.into(),
        })
    }

    fn native(&self, kind: Kind) -> Option<&Drawable> {
        self.drawable.as_ref().filter(|_| self.request.kind == kind)
    }

    pub fn window(&self) -> Option<&Drawable> {
        self.native(Kind::Window)
    }

    /// The buffer that a context draws to.
    pub fn render_buffer(&self) -> Int {
        if self.request.kind == Kind::Pixmap { egl::SINGLE_BUFFER } else { egl::BACK_BUFFER }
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

    pub fn notice_viewport(&self, viewport: [i32; 4]) {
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
            launcher::deliver(self.read_frame(context, number)?);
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
    pub fn update_pixmap(&self) {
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
            debug::collect_error_in(context, number);
        }
        let ((width, height), pixels) = (self.frame.size(), self.remote.attempt(reading.wait())?);
        let opaque = self.drawable.as_ref().is_some_and(Drawable::is_opaque);
        Ok(Frame { number, is_sample: false, width, height, opaque, driver: remote::driver_of(&context.gl), pixels })
    }

    fn size(&self) -> Result<(Int, Int)> {
        let Some(drawable) = &self.drawable else { return Ok(self.request.size) };
        // Another thread may be half way through a frame, which resizing would clear.
        let (width, height) = match current::draws_to(self) {
            true => self.follow_window().map(|()| self.frame.size())?,
            false => drawable.size()?,
        };
        Ok((width.cast_signed(), height.cast_signed()))
    }
}

pub extern "C" fn copy_to_pixmap(display: Handle, surface: Handle, pixmap: c_ulong) -> Boolean {
    check(|| {
        let display = Display::find(display)?;
        let surface = display.surfaces.get(surface)?;
        let pixmap = Drawable::open(display.screen.as_ref().ok_or(Error::BadNativePixmap)?, pixmap, Kind::Pixmap)?;
        // What is read is the server's front buffer, which the window does not show until a real swap.
        surface.remote.attempt(surface.frame.swap())?;
        surface.send_to(&pixmap);
        pixmap.catch_up();
        surface.remote.alive()
    })
}

pub extern "C" fn destroy(display: Handle, surface: Handle) -> Boolean {
    // It may stay current, but the program is now free to destroy the window.
    check(|| Display::find(display)?.surfaces.remove(surface).map(|surface| surface.catch_up()))
}

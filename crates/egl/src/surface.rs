//! Pbuffers and window surfaces. Both are framebuffers on the server; a window's is read back at each swap.

use std::{
    ffi::c_ulong,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI32, Ordering::Relaxed},
    },
};

use khronos_egl::{self as egl, Boolean, Enum, Int};
use telegl_client::gl::{self, Gl};
use telegl_launch::{Frame, Report};

use crate::{
    boundary::{Attributes, Error, Handle, Out, Result, boolean, call, check, put, require},
    config::{Config, MAX_SIDE},
    current::{self, Owner},
    display::Display,
    launcher,
    remote::Remote,
    x11::Window,
};

pub struct Surface {
    /// First, so that it shows its last frames before the rest is dropped.
    pub window: Option<Window>,
    pub frame: gl::Surface,
    pub remote: Arc<Remote>,
    pub config: Config,
    pub owner: Owner,
    request: Request,
    /// Whether the server is known to have made it.
    made: AtomicBool,
    swap_behavior: AtomicI32,
    mipmap_level: AtomicI32,
}

/// What the attributes of a new surface ask for.
struct Request {
    width: Int,
    height: Int,
    largest: bool,
    mipmapped: bool,
    render_buffer: Int,
}

impl Request {
    fn parse(attributes: &[(Int, Int)], window: bool) -> Result<Self> {
        let mut request =
            Self { width: 0, height: 0, largest: false, mipmapped: false, render_buffer: egl::BACK_BUFFER };
        for &(name, value) in attributes {
            match (name, value) {
                (egl::WIDTH | egl::HEIGHT, ..0) if !window => return Err(Error::BadParameter),
                (egl::WIDTH, _) if !window => request.width = value,
                (egl::HEIGHT, _) if !window => request.height = value,
                (egl::LARGEST_PBUFFER, _) if !window => request.largest = value != 0,
                (egl::MIPMAP_TEXTURE, _) if !window => request.mipmapped = boolean(value)?,
                (egl::TEXTURE_FORMAT | egl::TEXTURE_TARGET, egl::NO_TEXTURE) if !window => {}
                (egl::RENDER_BUFFER, egl::BACK_BUFFER | egl::SINGLE_BUFFER) if window => request.render_buffer = value,
                (egl::GL_COLORSPACE, egl::GL_COLORSPACE_LINEAR)
                | (egl::VG_COLORSPACE, egl::VG_COLORSPACE_sRGB)
                | (egl::VG_ALPHA_FORMAT, egl::VG_ALPHA_FORMAT_NONPRE) => {}
                (egl::GL_COLORSPACE, egl::GL_COLORSPACE_SRGB)
                | (egl::VG_COLORSPACE, egl::VG_COLORSPACE_LINEAR)
                | (egl::VG_ALPHA_FORMAT, egl::VG_ALPHA_FORMAT_PRE) => return Err(Error::BadMatch),
                _ => return Err(Error::BadAttribute),
            }
        }
        if request.largest {
            (request.width, request.height) = (request.width.min(MAX_SIDE), request.height.min(MAX_SIDE));
        }
        require(request.width.max(request.height) <= MAX_SIDE, Error::BadAlloc)?;
        Ok(request)
    }
}

impl Surface {
    fn insert(display: &Display, config: Config, request: Request, window: Option<Window>) -> Result<Handle> {
        let remote = display.remote()?;
        let (width, height) = match &window {
            Some(window) => window.size()?,
            // EGL allows a pbuffer of no pixels, and the server does not.
            None => (request.width.max(1).cast_unsigned(), request.height.max(1).cast_unsigned()),
        };
        let options = config.buffers.options(width, height).double_buffered(window.is_some());
        Ok(display.surfaces.insert(Self {
            window,
            frame: remote.session.create_surface(&options),
            remote,
            config,
            owner: Owner::default(),
            request,
            made: false.into(),
            swap_behavior: egl::BUFFER_DESTROYED.into(),
            mipmap_level: 0.into(),
        }))
    }

    /// Gets ready to be current. This is where a surface that the server has no room for fails.
    pub fn prepare(&self) -> Result {
        if !self.made.load(Relaxed) {
            self.remote.attempt(self.frame.check())?;
            self.made.store(true, Relaxed);
        }
        self.follow_window()
    }

    /// Takes on the window's size.
    pub fn follow_window(&self) -> Result {
        match self.window.as_ref().map(Window::size).transpose()? {
            Some((width, height)) if (width, height) != self.frame.size() => {
                self.remote.attempt(self.frame.resize(width, height))
            }
            _ => Ok(()),
        }
    }

    pub fn notice_viewport(&self, viewport: [i32; 4]) {
        let Some(window) = &self.window else { return };
        let (width, height) = self.frame.size();
        if viewport != [0, 0, width.cast_signed(), height.cast_signed()] && window.is_new_viewport(viewport) {
            // The next swap fails in the same way, and can say so.
            self.follow_window().ok();
        }
    }

    /// Ends a frame. A pbuffer's too goes to viewers and to `--screenshot`.
    pub fn present(&self, gl: &Gl) -> Result {
        self.remote.attempt(self.frame.swap())?;
        if launcher::count_frame() {
            self.report_frame(gl)?;
        }
        if let Some(window) = &self.window {
            window.show(self.frame.read_later(gl::BGRA), self.frame.size());
        }
        self.follow_window()?;
        self.remote.alive()
    }

    /// It waits, so that the frame is safe however the program ends.
    fn report_frame(&self, gl: &Gl) -> Result {
        let pixels = self.remote.attempt(self.frame.read_later(gl::RGBA).wait())?;
        let ((width, height), renderer, version) =
            (self.frame.size(), gl.renderer().into(), gl.version_string().into());
        let opaque = self.window.as_ref().is_some_and(Window::is_opaque);
        launcher::report(&Report::Frame(Frame { width, height, opaque, renderer, version, pixels }));
        Ok(())
    }

    fn size(&self) -> Result<(Int, Int)> {
        let Some(window) = &self.window else { return Ok((self.request.width, self.request.height)) };
        // Another thread may be half way through a frame, which resizing would clear.
        let (width, height) = match current::draws_to(self) {
            true => self.follow_window().map(|()| self.frame.size())?,
            false => window.size()?,
        };
        Ok((width.cast_signed(), height.cast_signed()))
    }
}

pub extern "C" fn create_pbuffer(display: Handle, config: Handle, attributes: Attributes) -> Handle {
    call(|| {
        let display = Display::find(display)?;
        Surface::insert(&display, display.config(config)?, Request::parse(&attributes.pairs(), false)?, None)
    })
}

pub extern "C" fn create_window<T: Copy + TryInto<Int>>(
    display: Handle,
    config: Handle,
    window: c_ulong,
    attributes: Attributes<T>,
) -> Handle {
    call(|| {
        let display = Display::find(display)?;
        let screen = display.screen.as_ref().ok_or(Error::BadNativeWindow)?;
        let config = display.config(config)?;
        require(config.visual.is_some(), Error::BadMatch)?;
        let request = Request::parse(&attributes.pairs(), true)?;
        let id = window.try_into().or(Err(Error::BadNativeWindow))?;
        let taken = display.surfaces.any(|surface| surface.window.as_ref().is_some_and(|window| window.id() == id));
        require(!taken, Error::BadAlloc)?;
        Surface::insert(&display, config, request, Some(Window::open(screen, id)?))
    })
}

pub unsafe extern "C" fn create_platform_window<T: Copy + TryInto<Int>>(
    display: Handle,
    config: Handle,
    window: *const c_ulong,
    attributes: Attributes<T>,
) -> Handle {
    let on_x11 = call(|| Ok(Display::find(display)?.screen.is_some()));
    // SAFETY: on X11, the caller passes null or a pointer to a `Window`.
    let window = if on_x11 { unsafe { window.as_ref() }.copied() } else { None };
    create_window(display, config, window.unwrap_or(0), attributes)
}

/// No config has `EGL_PIXMAP_BIT`.
pub extern "C" fn create_pixmap(display: Handle, config: Handle, _pixmap: usize, _attributes: usize) -> Handle {
    call(|| {
        let display = Display::find(display)?;
        require(display.screen.is_some(), Error::BadNativePixmap)?;
        display.config(config).and(Err(Error::BadMatch))
    })
}

/// The only client buffers are OpenVG's.
pub extern "C" fn create_from_client_buffer(
    display: Handle,
    _kind: Enum,
    _: usize,
    config: Handle,
    _: usize,
) -> Handle {
    call(|| Display::find(display)?.config(config).and(Err(Error::BadParameter)))
}

/// No config has `EGL_BIND_TO_TEXTURE_RGB` or `_RGBA`.
pub extern "C" fn bind_texture(display: Handle, surface: Handle, buffer: Int) -> Boolean {
    check(|| {
        let surface = Display::find(display)?.surfaces.get(surface)?;
        require(buffer == egl::BACK_BUFFER, Error::BadParameter)?;
        Err(if surface.window.is_some() { Error::BadSurface } else { Error::BadMatch })
    })
}

/// No pixmap is compatible with any config.
pub extern "C" fn copy_to_pixmap(display: Handle, surface: Handle, _pixmap: usize) -> Boolean {
    check(|| Display::find(display)?.surfaces.get(surface).and(Err(Error::BadNativePixmap)))
}

pub extern "C" fn destroy(display: Handle, surface: Handle) -> Boolean {
    check(|| {
        // It may stay current, but the program is now free to destroy the window.
        Display::find(display)?.surfaces.remove(surface)?.window.as_ref().inspect(|window| window.catch_up());
        Ok(())
    })
}

pub extern "C" fn query(display: Handle, surface: Handle, name: Int, value: Out<Int>) -> Boolean {
    check(|| {
        let surface = Display::find(display)?.surfaces.get(surface)?;
        let answer = match name {
            // Section 3.5.6 of EGL 1.5: for a window these are no error, and the value is left alone.
            egl::LARGEST_PBUFFER
            | egl::MIPMAP_LEVEL
            | egl::MIPMAP_TEXTURE
            | egl::TEXTURE_FORMAT
            | egl::TEXTURE_TARGET
                if surface.window.is_some() =>
            {
                return Ok(());
            }
            egl::CONFIG_ID => surface.config.id,
            egl::WIDTH => surface.size()?.0,
            egl::HEIGHT => surface.size()?.1,
            egl::LARGEST_PBUFFER => surface.request.largest.into(),
            egl::MIPMAP_LEVEL => surface.mipmap_level.load(Relaxed),
            egl::MIPMAP_TEXTURE => surface.request.mipmapped.into(),
            egl::TEXTURE_FORMAT | egl::TEXTURE_TARGET => egl::NO_TEXTURE,
            egl::RENDER_BUFFER => surface.request.render_buffer,
            egl::SWAP_BEHAVIOR => surface.swap_behavior.load(Relaxed),
            egl::MULTISAMPLE_RESOLVE => egl::MULTISAMPLE_RESOLVE_DEFAULT,
            egl::HORIZONTAL_RESOLUTION | egl::VERTICAL_RESOLUTION | egl::PIXEL_ASPECT_RATIO => egl::UNKNOWN,
            egl::GL_COLORSPACE => egl::GL_COLORSPACE_LINEAR,
            egl::VG_COLORSPACE => egl::VG_COLORSPACE_sRGB,
            egl::VG_ALPHA_FORMAT => egl::VG_ALPHA_FORMAT_NONPRE,
            _ => return Err(Error::BadAttribute),
        };
        put(value, answer)
    })
}

pub extern "C" fn set_attribute(display: Handle, surface: Handle, name: Int, value: Int) -> Boolean {
    check(|| {
        let surface = Display::find(display)?.surfaces.get(surface)?;
        match (name, value) {
            // The server copies at a swap, so the back buffer is preserved either way.
            (egl::SWAP_BEHAVIOR, egl::BUFFER_PRESERVED | egl::BUFFER_DESTROYED) => {
                surface.swap_behavior.store(value, Relaxed);
            }
            (egl::MIPMAP_LEVEL, _) => surface.mipmap_level.store(value, Relaxed),
            (egl::MULTISAMPLE_RESOLVE, egl::MULTISAMPLE_RESOLVE_DEFAULT) => {}
            (egl::MULTISAMPLE_RESOLVE, egl::MULTISAMPLE_RESOLVE_BOX) => return Err(Error::BadMatch),
            _ => return Err(Error::BadAttribute),
        }
        Ok(())
    })
}

//! The X11 platform. X's libraries are loaded when a program first asks for it, so a machine without X needs none.
//!
//! Frames go out on a connection of our own, as they are sent from another thread and a program's `Display` need not be
//! safe for that. Questions go on the program's, from the program's thread, so that the answers follow its requests.

mod drawable;
mod presenter;
mod setup;
mod xcb;

use std::{env, error::Error, ffi::c_void, ptr};

use self::xcb::Connection;
pub use self::{drawable::Drawable, setup::Visual};
use crate::boundary::log;

/// The arguments of `eglGetPlatformDisplay`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Native {
    /// The address of the program's `Display`, or 0 for the one that `DISPLAY` names.
    display: usize,
    screen: Option<usize>,
}

impl Native {
    pub fn new(display: *mut c_void, screen: Option<usize>) -> Self {
        Self { display: display.expose_provenance(), screen }
    }
}

pub struct Screen {
    own: Connection,
    program: Option<Connection>,
    visuals: Vec<Visual>,
}

impl Screen {
    pub fn open(native: Native) -> Result<Self, Box<dyn Error>> {
        if native.display == 0 && env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
            return Err("DISPLAY is not set".into());
        }
        let display = ptr::with_exposed_provenance_mut(native.display);
        // SAFETY: the program gave this as its `Display`, which EGL has it keep open while it uses ours.
        let (program, name) =
            (native.display != 0).then(|| unsafe { Connection::of_xlib(display) }).transpose()?.unzip();
        let (own, default) = Connection::open(name.as_deref())?;
        let visuals = setup::visuals(own.setup(), native.screen.unwrap_or(default)).ok_or("it has no such screen")?;
        if visuals.is_empty() {
            log("windows need an X screen of depth 24, and this one is not");
        }
        Ok(Self { own, program, visuals })
    }

    /// An opaque visual, and then one with alpha, as far as the screen has them.
    pub fn visuals(&self) -> &[Visual] {
        &self.visuals
    }

    pub fn is_pixmap(&self, id: u32) -> bool {
        self.for_questions().geometry(id).is_some() && !self.for_questions().is_window(id)
    }

    fn for_questions(&self) -> &Connection {
        self.program.as_ref().unwrap_or(&self.own)
    }
}

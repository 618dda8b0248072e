//! An X screen, and the two connections to it.

use std::{env, error::Error, ffi::c_void, ptr};

use super::{
    connection::Connection,
    visuals::{self, Visual},
};
use crate::error::log;

/// How a program names a screen.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Native {
    /// The address of the program's `Display`, or 0 for the one that `DISPLAY` names.
    display: usize,
    screen: Option<usize>,
}

impl Native {
    /// A screen of a display, or its default one.
    ///
    /// # Safety
    /// `display` is null, or an Xlib `Display` that is open whenever a [`Screen`] of it is opened or used.
    pub unsafe fn new(display: *mut c_void, screen: Option<usize>) -> Self {
        Self { display: display.expose_provenance(), screen }
    }
}

/// A screen that has been opened.
pub struct Screen {
    pub(super) own: Connection,
    program: Option<Connection>,
    visuals: Vec<Visual>,
}

impl Screen {
    /// Connects to the X server. The error is a message for the user.
    pub fn open(native: Native) -> Result<Self, Box<dyn Error>> {
        if native.display == 0 && env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
            return Err("DISPLAY is not set".into());
        }
        let display = ptr::with_exposed_provenance_mut(native.display);
        // SAFETY: the caller of `Native::new` promised this.
        let (program, name) =
            (native.display != 0).then(|| unsafe { Connection::of_xlib(display) }).transpose()?.unzip();
        let (own, default) = Connection::open(name.as_deref())?;
        let visuals =
            visuals::of_screen(own.setup(), native.screen.unwrap_or(default)).ok_or("it has no such screen")?;
        if visuals.is_empty() {
            log("windows need an X screen of depth 24, and this one is not");
        }
        Ok(Self { own, program, visuals })
    }

    /// An opaque visual, and then one with alpha, as far as the screen has them.
    pub fn visuals(&self) -> &[Visual] {
        &self.visuals
    }

    /// Whether a pixmap has this id.
    pub fn is_pixmap(&self, id: u32) -> bool {
        self.for_questions().geometry(id).is_some() && !self.for_questions().is_window(id)
    }

    pub(super) fn for_questions(&self) -> &Connection {
        self.program.as_ref().unwrap_or(&self.own)
    }
}

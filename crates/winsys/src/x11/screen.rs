//! An X screen, and the two connections to it.

use std::{env, error::Error, ffi::c_void, ptr, sync::Arc};

use super::{
    Display, Kind,
    connection::Connection,
    visuals::{self, Shows, Visual},
};
use crate::refusals;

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
    /// `display` is null, or an Xlib `Display` that is open whenever a [`Screen`] of it is opened.
    pub unsafe fn new(display: *mut c_void, screen: Option<usize>) -> Self {
        Self { display: display.expose_provenance(), screen }
    }
}

/// A screen that has been opened.
pub struct Screen {
    pub(super) own: Connection,
    program: Option<Arc<Display>>,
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
        let program = (native.display != 0).then(|| unsafe { Display::of(display) }).transpose()?;
        Self::of(program, native.screen)
    }

    /// The same for a display that is known, or with `None` for the one that `DISPLAY` names.
    pub fn of(program: Option<Arc<Display>>, number: Option<usize>) -> Result<Self, Box<dyn Error>> {
        let (own, default) = Connection::open(program.as_ref().map(|program| &*program.name))?;
        let visuals = visuals::of_screen(own.setup(), number.unwrap_or(default)).ok_or("it has no such screen")?;
        if !visuals.iter().any(|visual| visual.shows == Shows::Opaque) {
            refusals::context_refused("RGBA windows need an X screen of depth 24, and this one is not".into());
        }
        Ok(Self { own, program, visuals })
    }

    /// Its visuals that show such pixels, the root window's first.
    pub fn visuals(&self, shows: Shows) -> impl Iterator<Item = Visual> {
        self.visuals.iter().copied().filter(move |visual| visual.shows == shows)
    }

    /// Whether a pixmap has this id.
    pub fn is_pixmap(&self, id: u32) -> bool {
        self.ask(|x| x.describe(id)).is_some_and(|found| found.kind == Kind::Pixmap)
    }

    /// Whether the program has closed the display through which it named the screen.
    pub fn is_closed(&self) -> bool {
        self.program.as_ref().is_some_and(|program| program.is_closed())
    }

    pub(super) fn ask<T>(&self, request: impl FnOnce(&Connection) -> Option<T>) -> Option<T> {
        match self.program.as_ref().filter(|program| !program.is_closed()) {
            Some(program) => program.ask(request),
            None => request(&self.own),
        }
    }
}

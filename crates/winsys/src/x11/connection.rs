//! The requests that we make of an X server. libxcb is loaded at run time.

use std::{
    error::Error,
    ffi::{CStr, c_void},
};

use x11rb::{
    connection::{Connection as _, RequestConnection},
    cookie::VoidCookie,
    errors::ConnectionError,
    protocol::xproto::{ConnectionExt, CreateGCAux, Setup},
    xcb_ffi::{XCBConnection, load_libxcb},
};

use super::Kind;

/// A connection to an X server. Each call waits for its answer, and no error reaches the program's handler.
pub struct Connection(pub(super) XCBConnection);

/// What the X server says of a window or a pixmap.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// Which of the two it is.
    pub kind: Kind,
    /// The number of its screen.
    pub screen: usize,
    /// Its bits a pixel.
    pub depth: u8,
    /// A window's visual.
    pub visual: Option<u32>,
}

impl Connection {
    /// Connects to this display or to `DISPLAY`, and gives the number of the screen that the name has.
    pub(super) fn open(name: Option<&CStr>) -> Result<(Self, usize), Box<dyn Error>> {
        // x11rb panics if it finds the library missing by itself.
        load_libxcb()?;
        let (connection, screen) = XCBConnection::connect(name).or(Err("its server does not answer, or refuses us"))?;
        Ok((Self(connection), screen))
    }

    /// A connection that stays the program's.
    ///
    /// # Safety
    /// `raw` is an `xcb_connection_t`, which stays open while this is used.
    pub(super) unsafe fn borrow(raw: *mut c_void) -> Result<Self, Box<dyn Error>> {
        load_libxcb()?;
        // SAFETY: the caller promises this.
        Ok(Self(unsafe { XCBConnection::from_raw_xcb_connection(raw, false) }?))
    }

    pub(super) fn setup(&self) -> &Setup {
        self.0.setup()
    }

    /// The width and the height of a drawable.
    pub fn size(&self, drawable: u32) -> Option<(u32, u32)> {
        let geometry = self.0.get_geometry(drawable).ok()?.reply().ok()?;
        Some((geometry.width.into(), geometry.height.into()))
    }

    /// Finds out what an id names, if it is a drawable.
    pub fn describe(&self, id: u32) -> Option<Description> {
        let (geometry, attributes) = (self.0.get_geometry(id).ok()?, self.0.get_window_attributes(id).ok()?);
        let (geometry, visual) = (geometry.reply(), attributes.reply().ok().map(|attributes| attributes.visual));
        let geometry = geometry.ok()?;
        let screen = self.setup().roots.iter().position(|screen| screen.root == geometry.root)?;
        Some(Description { kind: visual.map_or(Kind::Pixmap, |_| Kind::Window), screen, depth: geometry.depth, visual })
    }

    /// The major opcode and the first error code of an extension, if the server has it.
    pub fn extension(&self, name: &'static str) -> Option<(u8, u8)> {
        self.0.extension_information(name).ok()?.map(|extension| (extension.major_opcode, extension.first_error))
    }

    /// An id that no resource has.
    pub fn new_id(&self) -> Option<u32> {
        self.0.generate_id().ok()
    }

    /// Creates a graphics context.
    pub(super) fn create_graphics(&self, drawable: u32, values: &CreateGCAux) -> Option<u32> {
        let id = self.new_id()?;
        succeeds(self.0.create_gc(id, drawable, values)).then_some(id)
    }

    pub(super) fn free_graphics(&self, id: u32) {
        succeeds(self.0.free_gc(id));
    }
}

pub(super) fn succeeds(request: Result<VoidCookie<XCBConnection>, ConnectionError>) -> bool {
    request.is_ok_and(|cookie| cookie.check().is_ok())
}

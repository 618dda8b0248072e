//! The requests that we make of an X server. libxcb and Xlib are loaded at run time.

use std::{
    error::Error,
    ffi::{CStr, CString, c_char, c_void},
    mem::ManuallyDrop,
};

use libloading::Library;
use x11rb::{
    connection::{Connection as _, RequestConnection},
    cookie::VoidCookie,
    errors::ConnectionError,
    protocol::xproto::{ConnectionExt, CreateGCAux, GetGeometryReply, ImageFormat, Setup},
    xcb_ffi::{XCBConnection, load_libxcb},
};

/// The most bytes that the fields of a `PutImage` request take.
const REQUEST_HEADER: usize = 32;

/// A connection to an X server. Each call waits for its answer, and no error reaches the program's handler.
pub struct Connection(XCBConnection);

impl Connection {
    /// Connects to this display or to `DISPLAY`, and gives the number of the screen that the name has.
    pub fn open(name: Option<&CStr>) -> Result<(Self, usize), Box<dyn Error>> {
        // x11rb panics if it finds the library missing by itself.
        load_libxcb()?;
        let (connection, screen) = XCBConnection::connect(name).or(Err("its server does not answer, or refuses us"))?;
        Ok((Self(connection), screen))
    }

    /// The connection under an Xlib display, which stays the program's, and the display's name.
    ///
    /// # Safety
    /// `display` is a `Display`, which stays open while the connection is used.
    pub unsafe fn of_xlib(display: *mut c_void) -> Result<(Self, CString), Box<dyn Error>> {
        type Accessor<T> = unsafe extern "C" fn(*mut c_void) -> *mut T;
        load_libxcb()?;
        // SAFETY: these are the functions' signatures, and both give something that lasts as long as the display.
        unsafe {
            let xlib = ManuallyDrop::new(Library::new("libX11.so.6")?);
            let bridge = ManuallyDrop::new(Library::new("libX11-xcb.so.1")?);
            let name = CStr::from_ptr(xlib.get::<Accessor<c_char>>(b"XDisplayString\0")?(display));
            let raw = bridge.get::<Accessor<c_void>>(b"XGetXCBConnection\0")?(display);
            Ok((Self(XCBConnection::from_raw_xcb_connection(raw, false)?), name.into()))
        }
    }

    /// The server's description of itself.
    pub fn setup(&self) -> &Setup {
        self.0.setup()
    }

    pub fn geometry(&self, drawable: u32) -> Option<GetGeometryReply> {
        self.0.get_geometry(drawable).ok()?.reply().ok()
    }

    pub fn is_window(&self, id: u32) -> bool {
        self.0.get_window_attributes(id).is_ok_and(|cookie| cookie.reply().is_ok())
    }

    /// Creates a graphics context.
    pub fn create_graphics(&self, drawable: u32) -> Option<u32> {
        let id = self.0.generate_id().ok()?;
        succeeds(self.0.create_gc(id, drawable, &CreateGCAux::new())).then_some(id)
    }

    pub fn free_graphics(&self, id: u32) {
        succeeds(self.0.free_gc(id));
    }

    /// Draws rows of four bytes a pixel, from the top down. Each request reaches the screen whole, so they are few.
    pub fn put_image(&self, drawable: u32, graphics: u32, depth: u8, width: u16, rows: &[u8]) -> bool {
        let row = 4 * usize::from(width);
        let most = (self.0.maximum_request_bytes().saturating_sub(REQUEST_HEADER) / row).max(1);
        rows.chunks(most * row).enumerate().all(|(index, strip)| {
            let (height, y) = ((strip.len() / row) as u16, (index * most) as i16);
            succeeds(self.0.put_image(ImageFormat::Z_PIXMAP, drawable, graphics, width, height, 0, y, 0, depth, strip))
        })
    }
}

fn succeeds(request: Result<VoidCookie<XCBConnection>, ConnectionError>) -> bool {
    request.is_ok_and(|cookie| cookie.check().is_ok())
}

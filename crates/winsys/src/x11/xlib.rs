//! A program's Xlib `Display`: the connection under it, its error handler, and its closing.

use std::{
    collections::BTreeMap,
    error::Error,
    ffi::{CStr, CString, c_char, c_int, c_long, c_ulong, c_void},
    mem::{self, ManuallyDrop},
    ptr,
    sync::{Arc, OnceLock},
};

use libloading::Library;
use parking_lot::RwLock;

use super::connection::Connection;
use crate::{error::contain, fork::Global};

type Raw = *mut c_void;
type ErrorHandler = unsafe extern "C" fn(Raw, *mut ErrorEvent) -> c_int;
type CloseHook = extern "C" fn(Raw, *mut c_void) -> c_int;

static OPEN: Global<BTreeMap<usize, Arc<Display>>> = Global::new(BTreeMap::new());
static ON_CLOSE: OnceLock<fn(&Display)> = OnceLock::new();

/// `XVisualInfo`.
#[repr(C)]
#[derive(Default)]
pub struct VisualInfo {
    visual: usize,
    /// X's id for the visual.
    pub id: c_ulong,
    /// The number of its screen.
    pub screen: c_int,
    depth: c_int,
    class: c_int,
    masks: [c_ulong; 3],
    colormap_size: c_int,
    bits_per_rgb: c_int,
}

/// `XErrorEvent`, in the size of an `XEvent`.
#[repr(C)]
struct ErrorEvent {
    kind: c_int,
    display: Raw,
    resource: c_ulong,
    serial: c_ulong,
    codes: [u8; 3],
    padding: [c_long; 19],
}

struct Functions {
    add_extension: unsafe extern "C" fn(Raw) -> *const c_int,
    default_error: ErrorHandler,
    display_string: unsafe extern "C" fn(Raw) -> *const c_char,
    /// The address of the variable that `XSetErrorHandler` sets.
    error_handler: usize,
    get_visual_info: unsafe extern "C" fn(Raw, c_long, *const VisualInfo, *mut c_int) -> *mut VisualInfo,
    next_request: unsafe extern "C" fn(Raw) -> c_ulong,
    set_close_hook: unsafe extern "C" fn(Raw, c_int, CloseHook) -> *const c_void,
    sync: unsafe extern "C" fn(Raw, c_int) -> c_int,
    xcb_connection: unsafe extern "C" fn(Raw) -> *mut c_void,
}

impl Functions {
    fn load() -> Result<Self, libloading::Error> {
        // SAFETY: these are the symbols' types, and the libraries are never unloaded.
        unsafe {
            let xlib = ManuallyDrop::new(Library::new("libX11.so.6")?);
            let bridge = ManuallyDrop::new(Library::new("libX11-xcb.so.1")?);
            Ok(Self {
                add_extension: *xlib.get(b"XAddExtension\0")?,
                default_error: *xlib.get(b"_XDefaultError\0")?,
                display_string: *xlib.get(b"XDisplayString\0")?,
                error_handler: xlib.get::<*const c_void>(b"_XErrorFunction\0")?.expose_provenance(),
                get_visual_info: *xlib.get(b"XGetVisualInfo\0")?,
                next_request: *xlib.get(b"XNextRequest\0")?,
                set_close_hook: *xlib.get(b"XESetCloseDisplay\0")?,
                sync: *xlib.get(b"XSync\0")?,
                xcb_connection: *bridge.get(b"XGetXCBConnection\0")?,
            })
        }
    }
}

/// A `Display` of the program's, from its first use here until after `XCloseDisplay`.
pub struct Display {
    address: usize,
    pub(super) name: CString,
    xlib: Functions,
    /// `None` once it is closed.
    connection: RwLock<Option<Connection>>,
}

impl Display {
    /// The display at this address. One that was closed is never mistaken for a new one in its place.
    ///
    /// # Safety
    /// `raw` is an open `Display`.
    pub unsafe fn of(raw: *mut c_void) -> Result<Arc<Self>, Box<dyn Error>> {
        let address = raw.expose_provenance();
        if let Some(known) = OPEN.with(|open| open.get(&address).cloned()) {
            return Ok(known);
        }
        let xlib = Functions::load()?;
        // SAFETY: the display is open, and the hook takes the connection away before it closes. An `XExtCodes` starts
        // with the extension's number.
        let (name, connection) = unsafe {
            let extension = (xlib.add_extension)(raw).as_ref().ok_or("Xlib is out of memory")?;
            (xlib.set_close_hook)(raw, *extension, closing);
            (CStr::from_ptr((xlib.display_string)(raw)).into(), Connection::borrow((xlib.xcb_connection)(raw))?)
        };
        let display = Arc::new(Self { address, name, xlib, connection: RwLock::new(Some(connection)) });
        Ok(OPEN.with(|open| open.entry(address).or_insert(display).clone()))
    }

    /// Has `handler` called whenever the program closes a display, while that still works.
    pub fn on_close(handler: fn(&Self)) {
        ON_CLOSE.get_or_init(|| handler);
    }

    /// The program's pointer to it.
    pub fn address(&self) -> usize {
        self.address
    }

    /// Whether both lead to one X server, as far as their names tell.
    pub fn has_same_server(&self, other: &Self) -> bool {
        without_screen(self.name.as_bytes()) == without_screen(other.name.as_bytes())
    }

    /// Makes requests that follow the program's own. It gives `None` once the display is closed.
    pub fn ask<T>(&self, request: impl FnOnce(&Connection) -> Option<T>) -> Option<T> {
        self.connection.read_recursive().as_ref().and_then(request)
    }

    pub(super) fn is_closed(&self) -> bool {
        self.connection.read_recursive().is_none()
    }

    fn raw(&self) -> Option<Raw> {
        (!self.is_closed()).then(|| ptr::with_exposed_provenance_mut(self.address))
    }

    /// Waits until the X server has run every request of the program's.
    pub fn sync(&self) {
        // SAFETY: the display is open.
        self.raw().map(|raw| unsafe { (self.xlib.sync)(raw, 0) });
    }

    /// Describes a visual, in memory that the program frees with `XFree`. It is null if there is no such visual.
    pub fn visual_info(&self, screen: c_int, id: u32) -> *mut VisualInfo {
        const ID_AND_SCREEN: c_long = 3;
        let wanted = VisualInfo { id: id.into(), screen, ..VisualInfo::default() };
        // SAFETY: the display is open, and both pointers are to locals.
        let find = |raw| unsafe { (self.xlib.get_visual_info)(raw, ID_AND_SCREEN, &wanted, &mut 0) };
        self.raw().map_or(ptr::null_mut(), find)
    }

    /// Gives the program's error handler an error, as if the X server had sent it. The default handler exits.
    pub fn raise(&self, code: u8, (major, minor): (u8, u8), resource: c_ulong) {
        let Some(display) = self.raw() else { return };
        // SAFETY: the display is open, and the variable holds null or a handler.
        unsafe {
            // Toolkits match errors to calls by serial number, so the error gets that of a request of its own.
            let serial = (self.xlib.next_request)(display);
            self.sync();
            let handler = ptr::with_exposed_provenance::<Option<ErrorHandler>>(self.xlib.error_handler).read();
            let codes = [code, major, minor];
            let mut event = ErrorEvent { kind: 0, display, resource, serial, codes, padding: [0; _] };
            handler.unwrap_or(self.xlib.default_error)(display, &mut event);
        }
    }
}

/// `HOST:NUMBER` of `HOST:NUMBER.SCREEN`.
fn without_screen(name: &[u8]) -> &[u8] {
    match name.iter().rposition(|byte| matches!(byte, b'.' | b':')) {
        Some(at) if name[at] == b'.' => &name[..at],
        _ => name,
    }
}

extern "C" fn closing(raw: Raw, _codes: *mut c_void) -> c_int {
    contain(|| {
        if let Some(display) = OPEN.with(|open| open.remove(&raw.addr())) {
            ON_CLOSE.get().inspect(|handler| handler(&display));
            display.connection.write().take();
        }
    });
    0
}

/// Lets go of the parent's displays without touching them, in a forked child.
pub fn forget_all() {
    mem::forget(OPEN.with(mem::take));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_screen_is_no_part_of_a_servers_name() {
        for (name, server) in [(":0", ":0"), (":0.1", ":0"), ("a.example:10", "a.example:10"), ("a.b:1.0", "a.b:1")] {
            assert_eq!(without_screen(name.as_bytes()), server.as_bytes());
        }
    }
}

//! The few calls that are needed of libxcb and Xlib, which are loaded at run time.

use std::{
    error::Error,
    ffi::{CStr, CString, c_char, c_int, c_uint, c_void},
    mem::ManuallyDrop,
    ptr, slice,
};

use libloading::Library;

type Raw = *mut c_void;

const Z_PIXMAP: u8 = 2;
/// Room for the fields of a `PutImage` request.
const REQUEST_HEADER: usize = 32;

#[repr(C)]
struct Cookie(c_uint);

/// `xcb_get_geometry_reply_t`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Geometry {
    response_type: u8,
    pub depth: u8,
    unused: [u16; 7],
    pub width: u16,
    pub height: u16,
}

type Reply<T> = unsafe extern "C" fn(Raw, Cookie, *mut Raw) -> *mut T;

macro_rules! functions {
    ($($name:ident: $ty:ty,)*) => {
        struct Functions { $($name: $ty,)* }

        impl Functions {
            fn load() -> Result<Self, libloading::Error> {
                // SAFETY: these are the functions' signatures, and the library is never unloaded.
                unsafe {
                    let library = ManuallyDrop::new(Library::new("libxcb.so.1")?);
                    Ok(Self { $($name: *library.get(concat!("xcb_", stringify!($name), "\0").as_bytes())?,)* })
                }
            }
        }
    };
}

functions! {
    connect: unsafe extern "C" fn(*const c_char, *mut c_int) -> Raw,
    connection_has_error: unsafe extern "C" fn(Raw) -> c_int,
    create_gc_checked: unsafe extern "C" fn(Raw, u32, u32, u32, *const c_void) -> Cookie,
    disconnect: unsafe extern "C" fn(Raw),
    free_gc_checked: unsafe extern "C" fn(Raw, u32) -> Cookie,
    generate_id: unsafe extern "C" fn(Raw) -> u32,
    get_geometry: unsafe extern "C" fn(Raw, u32) -> Cookie,
    get_geometry_reply: Reply<Geometry>,
    get_maximum_request_length: unsafe extern "C" fn(Raw) -> u32,
    get_setup: unsafe extern "C" fn(Raw) -> *const u16,
    get_window_attributes: unsafe extern "C" fn(Raw, u32) -> Cookie,
    get_window_attributes_reply: Reply<u8>,
    put_image_checked: unsafe extern "C" fn(Raw, u8, u32, u32, u16, u16, i16, i16, u8, u8, u32, *const u8) -> Cookie,
    request_check: unsafe extern "C" fn(Raw, Cookie) -> Raw,
}

/// A connection to an X server. Each call waits for its answer, and no error reaches the program's handler.
pub struct Connection {
    xcb: Functions,
    raw: Raw,
    owned: bool,
}

// SAFETY: libxcb is safe for threads.
unsafe impl Send for Connection {}
// SAFETY: as above.
unsafe impl Sync for Connection {}

impl Connection {
    /// Connects to this display or to `DISPLAY`, and gives the number of the screen that the name has.
    pub fn open(name: Option<&CStr>) -> Result<(Self, usize), Box<dyn Error>> {
        let (xcb, mut screen) = (Functions::load()?, 0);
        // SAFETY: the name is null or a string. A connection that has failed can still be asked so, and disconnected.
        unsafe {
            let connection =
                Self { raw: (xcb.connect)(name.map_or(ptr::null(), CStr::as_ptr), &mut screen), xcb, owned: true };
            match (connection.xcb.connection_has_error)(connection.raw) {
                0 => Ok((connection, screen.try_into()?)),
                _ => Err("its server does not answer, or refuses us".into()),
            }
        }
    }

    /// The connection under an Xlib display, which stays the program's, and the display's name.
    ///
    /// # Safety
    /// `display` is a `Display`, which stays open while the connection is used.
    pub unsafe fn of_xlib(display: Raw) -> Result<(Self, CString), Box<dyn Error>> {
        type Accessor<T> = unsafe extern "C" fn(Raw) -> *mut T;
        // SAFETY: these are the functions' signatures, and both give something that lasts as long as the display.
        unsafe {
            let xlib = ManuallyDrop::new(Library::new("libX11.so.6")?);
            let bridge = ManuallyDrop::new(Library::new("libX11-xcb.so.1")?);
            let name = CStr::from_ptr(xlib.get::<Accessor<c_char>>(b"XDisplayString\0")?(display));
            let raw = bridge.get::<Accessor<c_void>>(b"XGetXCBConnection\0")?(display);
            Ok((Self { xcb: Functions::load()?, raw, owned: false }, name.into()))
        }
    }

    /// The server's description of itself, as it came over the wire.
    pub fn setup(&self) -> &[u8] {
        // SAFETY: it lasts as long as the connection. Its eight bytes of header end with the count of words that follow.
        unsafe {
            let setup = (self.xcb.get_setup)(self.raw);
            if setup.is_null() { &[] } else { slice::from_raw_parts(setup.cast(), 8 + 4 * usize::from(*setup.add(3))) }
        }
    }

    pub fn geometry(&self, drawable: u32) -> Option<Geometry> {
        // SAFETY: the request and the reply belong together.
        unsafe { self.reply(self.xcb.get_geometry_reply, (self.xcb.get_geometry)(self.raw, drawable)) }
    }

    pub fn is_window(&self, id: u32) -> bool {
        let Functions { get_window_attributes: ask, get_window_attributes_reply: answer, .. } = self.xcb;
        // SAFETY: the request and the reply belong together.
        unsafe { self.reply(answer, ask(self.raw, id)) }.is_some()
    }

    /// Creates a graphics context.
    pub fn create_graphics(&self, drawable: u32) -> Option<u32> {
        // SAFETY: with no bit in the mask, no value is read.
        unsafe {
            let id = (self.xcb.generate_id)(self.raw);
            self.succeeds((self.xcb.create_gc_checked)(self.raw, id, drawable, 0, ptr::null())).then_some(id)
        }
    }

    pub fn free_graphics(&self, id: u32) {
        // SAFETY: the connection is open.
        self.succeeds(unsafe { (self.xcb.free_gc_checked)(self.raw, id) });
    }

    /// Draws rows of four bytes a pixel, from the top down. Each request reaches the screen whole, so they are few.
    pub fn put_image(&self, drawable: u32, graphics: u32, depth: u8, width: u16, rows: &[u8]) -> bool {
        // SAFETY: the connection is open.
        let request = 4 * unsafe { (self.xcb.get_maximum_request_length)(self.raw) } as usize;
        let (row, put) = (4 * usize::from(width), self.xcb.put_image_checked);
        let most = (request.saturating_sub(REQUEST_HEADER) / row).max(1);
        rows.chunks(most * row).enumerate().all(|(index, strip)| {
            let (height, y, size) = ((strip.len() / row) as u16, (index * most) as i16, strip.len() as u32);
            // SAFETY: the size and the pointer are a slice's.
            self.succeeds(unsafe {
                put(self.raw, Z_PIXMAP, drawable, graphics, width, height, 0, y, 0, depth, size, strip.as_ptr())
            })
        })
    }

    fn succeeds(&self, cookie: Cookie) -> bool {
        // SAFETY: the error, if any, is ours to free.
        unsafe {
            let error = (self.xcb.request_check)(self.raw, cookie);
            libc::free(error);
            error.is_null()
        }
    }

    /// # Safety
    /// `wait` is the function for the cookie's request.
    unsafe fn reply<T: Copy>(&self, wait: Reply<T>, cookie: Cookie) -> Option<T> {
        let mut error = ptr::null_mut();
        // SAFETY: the reply and the error, where they exist, are ours to free.
        unsafe {
            let reply = wait(self.raw, cookie, &mut error);
            let value = reply.as_ref().copied();
            libc::free(reply.cast());
            libc::free(error);
            value
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if self.owned {
            // SAFETY: it is ours, and is not used again.
            unsafe { (self.xcb.disconnect)(self.raw) }
        }
    }
}

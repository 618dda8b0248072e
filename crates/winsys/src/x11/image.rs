//! The memory from which a frame goes to the X server: shared with it through MIT-SHM, or else sent in requests.

use std::{ptr, slice};

use rustix::{
    fs::{MemfdFlags, ftruncate, memfd_create},
    mm::{MapFlags, ProtFlags, mmap, munmap},
    net::{AddressFamily, getsockname},
};
use x11rb::{
    connection::RequestConnection,
    protocol::{
        shm::ConnectionExt as _,
        xproto::{ConnectionExt as _, ImageFormat},
    },
};

use super::connection::{Connection, succeeds};

/// The most bytes that the fields of a `PutImage` request take.
const REQUEST_HEADER: usize = 32;

/// Where an image goes.
#[derive(Clone, Copy)]
pub struct Destination {
    pub drawable: u32,
    pub graphics: u32,
    pub depth: u8,
}

/// A buffer for one frame at a time.
pub struct Image<'a> {
    connection: &'a Connection,
    may_share: bool,
    segment: Option<Segment<'a>>,
    private: Vec<u8>,
}

impl<'a> Image<'a> {
    pub fn new(connection: &'a Connection) -> Self {
        // A descriptor can pass only through a Unix socket, and an attempt on any other breaks the connection.
        let is_local = getsockname(&connection.0).is_ok_and(|it| it.address_family() == AddressFamily::UNIX);
        let version = || connection.0.shm_query_version().ok()?.reply().ok();
        let may_share = is_local && version().is_some_and(|it| (it.major_version, it.minor_version) >= (1, 2));
        Self { connection, may_share, segment: None, private: Vec::new() }
    }

    /// The first `len` bytes, after making room for them.
    pub fn bytes(&mut self, len: usize) -> &mut [u8] {
        if self.may_share && self.segment.as_ref().is_none_or(|segment| segment.len < len) {
            // The spare room saves a new segment at each step while a window is being resized.
            self.segment = Segment::attach(self.connection, len.next_power_of_two());
            self.may_share = self.segment.is_some();
        }
        match &mut self.segment {
            // SAFETY: the mapping has this many bytes, and the X server reads them only during `put`.
            Some(segment) => unsafe { slice::from_raw_parts_mut(segment.start, len) },
            None => {
                self.private.resize(len, 0);
                &mut self.private
            }
        }
    }

    /// Draws its rows, which are `stride` bytes apart and run from the top down, and waits until that is done.
    pub fn put(&self, to: Destination, (width, height): (u16, u16), stride: usize) -> bool {
        let (x, Destination { drawable, graphics, depth }, format) = (&self.connection.0, to, ImageFormat::Z_PIXMAP);
        if let Some(Segment { id, .. }) = self.segment {
            let (w, h) = (width, height);
            return succeeds(x.shm_put_image(
                drawable,
                graphics,
                w,
                h,
                0,
                0,
                w,
                h,
                0,
                0,
                depth,
                format.into(),
                false,
                id,
                0,
            ));
        }
        // Each request reaches the screen whole, so they are few.
        let most = (x.maximum_request_bytes().saturating_sub(REQUEST_HEADER) / stride).max(1);
        self.private[..stride * usize::from(height)].chunks(most * stride).enumerate().all(|(index, strip)| {
            let (rows, y) = ((strip.len() / stride) as u16, (index * most) as i16);
            succeeds(x.put_image(format, drawable, graphics, width, rows, 0, y, 0, depth, strip))
        })
    }
}

/// Memory that the X server has mapped too.
struct Segment<'a> {
    connection: &'a Connection,
    id: u32,
    start: *mut u8,
    len: usize,
}

impl<'a> Segment<'a> {
    fn attach(connection: &'a Connection, len: usize) -> Option<Self> {
        let (id, file) = (connection.new_id()?, memfd_create("telegl-window", MemfdFlags::CLOEXEC).ok()?);
        ftruncate(&file, len as u64).ok()?;
        // SAFETY: the mapping is new, and the file is as long.
        let start =
            unsafe { mmap(ptr::null_mut(), len, ProtFlags::READ | ProtFlags::WRITE, MapFlags::SHARED, &file, 0) };
        let segment = Self { connection, id, start: start.ok()?.cast(), len };
        succeeds(connection.0.shm_attach_fd(id, file, true)).then_some(segment)
    }
}

impl Drop for Segment<'_> {
    fn drop(&mut self) {
        succeeds(self.connection.0.shm_detach(self.id));
        // SAFETY: it is our mapping, and nothing borrows it.
        unsafe { munmap(self.start.cast(), self.len) }.ok();
    }
}

//! Which pixel of an image each fragment takes, for a raster position and a zoom.

use crate::{Layout, PixelFormat, Region, Type};

/// Where glDrawPixels and glCopyPixels put an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Raster {
    /// The window coordinates of the image's first corner.
    pub position: [f64; 2],
    /// What glPixelZoom set.
    pub zoom: [f64; 2],
}

impl Raster {
    /// A pixel to a fragment, from the window's origin.
    pub const ORIGIN: Self = Self { position: [0.0; 2], zoom: [1.0; 2] };

    /// The fragments within `bounds` that an image covers, if there are any.
    pub fn cover(&self, image: &Layout, bounds: Region) -> Option<Coverage> {
        let axis = |at: usize, size, start, length| Axis::new(self.position[at], self.zoom[at], size, start, length);
        Some(Coverage {
            pixel: image.pixel(),
            row_size: image.row_size(),
            x: axis(0, image.width(), bounds.x, bounds.width)?,
            y: axis(1, image.height(), bounds.y, bounds.height)?,
        })
    }
}

/// The fragments that an image covers along one axis.
#[derive(Clone, Copy, Debug)]
struct Axis {
    origin: f64,
    zoom: f64,
    size: u32,
    first: u32,
    count: u32,
}

impl Axis {
    fn new(origin: f64, zoom: f64, size: u32, start: u32, length: u32) -> Option<Self> {
        // Like a vertex, the position snaps to a subpixel grid, so that the error of its transformation breaks no tie.
        let origin = (origin * 256.0).round() / 256.0;
        let far = origin + zoom * f64::from(size);
        if !far.is_finite() {
            return None;
        }
        // OpenGL 3.3, section 3.7.5: a centre on the left or the bottom edge is inside.
        let edge = |at: f64| (at - 0.5).ceil().clamp(start.into(), f64::from(start) + f64::from(length)) as u32;
        let (first, end) = (edge(origin.min(far)), edge(origin.max(far)));
        (first < end).then_some(Self { origin, zoom, size, first, count: end - first })
    }

    /// The pixel that covers the centre of the `nth` covered fragment.
    fn source(&self, nth: u32) -> usize {
        let along = (f64::from(self.first + nth) + 0.5 - self.origin) / self.zoom;
        let pixel = if self.zoom > 0.0 { along } else { along.ceil() - 1.0 };
        (pixel as usize).min(self.size as usize - 1)
    }
}

/// The rectangle of fragments that an image covers, and the pixel that each takes.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    pixel: PixelFormat,
    row_size: usize,
    x: Axis,
    y: Axis,
}

impl Coverage {
    /// The fragments, in window coordinates. There is at least one.
    pub const fn region(&self) -> Region {
        Region { x: self.x.first, y: self.y.first, width: self.x.count, height: self.y.count }
    }

    /// The pixel of the image that the bottom left fragment takes.
    pub fn first_pixel(&self) -> [usize; 2] {
        [self.x.source(0), self.y.source(0)]
    }

    /// The pixels of the `nth` row of fragments, as a tight row. They are borrowed from `image`, which is tight rows,
    /// if they lie together there, and gathered in `spare` otherwise.
    pub fn row<'a>(&self, image: &'a [u8], nth: u32, spare: &'a mut Vec<u8>) -> &'a [u8] {
        let row = &image[self.y.source(nth) * self.row_size..][..self.row_size];
        let (size, length) = (self.pixel.bits() / 8, self.pixel.row_size(self.x.count) as usize);
        let columns = (0..self.x.count).map(|nth| self.x.source(nth));
        spare.clear();
        match self.pixel.ty() {
            Type::Bitmap => {
                spare.resize(length, 0);
                for (at, column) in columns.enumerate() {
                    spare[at / 8] |= (row[column / 8] << (column % 8) & 0x80) >> (at % 8);
                }
            }
            _ if self.x.zoom == 1.0 => return &row[self.x.source(0) * size..][..length],
            _ => columns.for_each(|column| spare.extend_from_slice(&row[column * size..][..size])),
        }
        spare
    }
}

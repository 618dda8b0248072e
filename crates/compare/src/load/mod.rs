//! Reading image files. The format is known by content, and a size is checked before anything is allocated for it.

mod exr;
pub(crate) mod format;
mod generic;
mod png;
pub(crate) mod size;
mod tiff;

use std::fs::File;
use std::io::{self, Read};
use std::iter;
use std::path::{Path, PathBuf};

use image::ImageFormat;

use self::size::{MAX_ANIMATION_BYTES, MAX_BYTES, MAX_SIDE};
use crate::picture::Picture;

/// The frames of an animation, or the pages of a TIFF. Each is decoded when it is asked for.
type Frames<'a> = Box<dyn Iterator<Item = Result<Picture, LoadFault>> + 'a>;

/// An image file that could not be loaded.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {fault}", path.display())]
#[non_exhaustive]
pub struct LoadError {
    /// The file.
    pub path: PathBuf,
    /// What is wrong with it.
    pub fault: LoadFault,
}

/// What is wrong with an image file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadFault {
    /// The file could not be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file has no bytes.
    #[error("the file is empty")]
    Empty,
    /// The file stands for one that Git LFS has not fetched.
    #[error("it is a Git LFS pointer, not the image; run `git lfs pull`")]
    LfsPointer,
    /// The file is in no format that is read.
    #[error("it is not a PNG, JPEG, BMP, TIFF, WebP, GIF, TGA, QOI, PNM or EXR image")]
    UnknownFormat,
    /// The file is an image, in the format named, which is not read.
    #[error("{0} images are not supported; convert it to PNG")]
    UnsupportedFormat(&'static str),
    /// The file is longer than [`MAX_BYTES`].
    #[error("the file is too large: the limit is {} MiB", MAX_BYTES >> 20)]
    FileTooLarge,
    /// The picture is beyond [`MAX_SIDE`] or [`MAX_BYTES`].
    #[error(
        "{width}×{height} pixels is too large: the limits are {MAX_SIDE} a side and {} MiB as RGBA",
        MAX_BYTES >> 20
    )]
    TooLarge {
        /// The width that the file claims.
        width: u64,
        /// The height that the file claims.
        height: u64,
    },
    /// The frames are too many and too large to compare in reasonable time.
    #[error("the animation is too long: the limit is {} GiB of frames as RGBA", MAX_ANIMATION_BYTES >> 30)]
    AnimationTooLong,
    /// The process cannot get this many bytes of memory.
    #[error("out of memory: it needs {} MiB", .0 >> 20)]
    OutOfMemory(u64),
    /// The file ends before its picture does.
    #[error("the image is truncated")]
    Truncated,
    /// The file declares a picture of 256 MiB or more, and is far too short to hold it.
    #[error("the image is truncated: the file is far too short for its {width}×{height} pixels")]
    Overstated {
        /// The width that the file claims.
        width: u64,
        /// The height that the file claims.
        height: u64,
    },
    /// The decoder refused the file, for the reason given.
    #[error("the image is damaged or unsupported: {0}")]
    Damaged(String),
}

impl Picture {
    /// Loads a PNG, JPEG, BMP, TIFF, WebP, GIF, TGA, QOI, PNM or EXR file, whatever its name.
    ///
    /// An EXIF orientation is applied. Gamma and colour profiles are not: the samples stay as they are stored.
    /// Of an animation, the first frame is taken; [`FilePair`](crate::FilePair) compares them all.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let path = path.as_ref();
        read_file(path).and_then(|bytes| Self::decode(&bytes)).map_err(|fault| LoadError::new(path, fault))
    }

    /// Decodes the bytes of an image file, as [`Picture::load`] does.
    pub fn decode(bytes: &[u8]) -> Result<Self, LoadFault> {
        match format::of(bytes)? {
            ImageFormat::Png => png::decode(bytes),
            ImageFormat::OpenExr => exr::decode(bytes),
            ImageFormat::Tiff => tiff::decode(bytes),
            format => generic::decode(bytes, format),
        }
    }
}

/// An image file with all its frames, of which the first is decoded.
#[derive(Debug)]
pub struct ImageFile {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
    pub(crate) first: Picture,
}

impl ImageFile {
    /// Reads a file in any format that [`Picture::load`] reads.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let path = path.as_ref();
        Self::decode(path, read_file(path).map_err(|fault| LoadError::new(path, fault))?)
    }

    pub(crate) fn decode(path: &Path, bytes: Vec<u8>) -> Result<Self, LoadError> {
        let first = Picture::decode(&bytes).map_err(|fault| LoadError::new(path, fault))?;
        Ok(Self { path: path.to_owned(), bytes, first })
    }

    /// The frames after the first. They end with the first error.
    pub(crate) fn later_frames(&self) -> impl Iterator<Item = Result<Picture, LoadError>> {
        let frames = format::of(&self.bytes).and_then(|format| match format {
            ImageFormat::Png => png::frames(&self.bytes),
            ImageFormat::Tiff => tiff::pages(&self.bytes),
            format => generic::frames(&self.bytes, format),
        });
        let mut frames: Option<Frames> = match frames {
            Ok(frames) => frames.map(|frames| {
                // A decoder keeps its canvas, the frame that it is decoding and the one that it may go back to.
                match size::reserve(4 * size::as_rgba(&self.first)) {
                    Ok(_) => Box::new(frames.skip(1)) as Frames,
                    Err(fault) => Box::new(iter::once(Err(fault))),
                }
            }),
            Err(fault) => Some(Box::new(iter::once(Err(fault)))),
        };
        let mut total = 0;
        iter::from_fn(move || {
            let frame = frames.as_mut()?.next()?.and_then(|frame| {
                total += size::as_rgba(&frame);
                if total > MAX_ANIMATION_BYTES { Err(LoadFault::AnimationTooLong) } else { Ok(frame) }
            });
            frames.take_if(|_| frame.is_err());
            Some(frame.map_err(|fault| LoadError::new(&self.path, fault)))
        })
    }
}

impl LoadError {
    pub(crate) fn new(path: &Path, fault: LoadFault) -> Self {
        Self { path: path.to_owned(), fault }
    }
}

/// The bytes of an image file. Anything else, be it endless, is refused after its first few.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, LoadFault> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > MAX_BYTES {
        return Err(LoadFault::FileTooLarge);
    }
    let mut bytes = Vec::new();
    (&file).take(format::HEADER_BYTES).read_to_end(&mut bytes)?;
    format::of(&bytes)?;
    bytes.try_reserve_exact(length as usize + 1).map_err(|_| LoadFault::OutOfMemory(length))?;
    (&file).take(MAX_BYTES).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES { Err(LoadFault::FileTooLarge) } else { Ok(bytes) }
}

/// Decoders report the end of their input in many ways, but all of them in these words.
fn refused(error: impl std::fmt::Display) -> LoadFault {
    let message = error.to_string();
    let lower = message.to_lowercase();
    let ended = ["end of file", "eof", "fill whole buffer", "missing bytes", "ended"];
    if ended.iter().any(|words| lower.contains(words)) { LoadFault::Truncated } else { LoadFault::Damaged(message) }
}

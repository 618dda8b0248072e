//! Reading image files. The format is known by content, and a size is checked before anything is allocated for it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use exr::prelude::{AttributeValue, ReadChannels, ReadLayers, Text, Vec2};
use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageFormat, ImageReader};

use crate::picture::{Picture, Provenance};
use crate::save::{EXR_ATTRIBUTE, RENDERER_KEY, VERSION_KEY};

/// The greatest width or height of a picture that is loaded.
pub const MAX_SIDE: u32 = 65_535;

/// The greatest size of an image file, and of its pixels as RGBA: 16384×16384 with 8 bits a sample.
pub const MAX_BYTES: u64 = 1 << 30;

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
    #[error("it is not a PNG, JPEG, BMP, TIFF, WebP, GIF, PNM or EXR image")]
    UnknownFormat,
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
    /// The file ends before its picture does.
    #[error("the image is truncated")]
    Truncated,
    /// The decoder refused the file, for the reason given.
    #[error("the image is damaged or unsupported: {0}")]
    Damaged(String),
}

impl Picture {
    /// Loads a PNG, JPEG, BMP, TIFF, WebP, GIF, PNM or EXR file, whatever its name.
    ///
    /// An EXIF orientation is applied. Gamma and colour profiles are not: the samples stay as they are stored.
    /// Of an animation, the first frame is taken.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let path = path.as_ref();
        read_file(path).and_then(|bytes| Self::decode(&bytes)).map_err(|fault| LoadError::new(path, fault))
    }

    /// Decodes the bytes of an image file, as [`Picture::load`] does.
    pub fn decode(bytes: &[u8]) -> Result<Self, LoadFault> {
        match sniff(bytes)? {
            ImageFormat::Png => decode_png(bytes),
            ImageFormat::OpenExr => decode_exr(bytes),
            format => decode_other(bytes, format),
        }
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
    let mut bytes = Vec::with_capacity(length as usize + 1);
    (&file).take(64).read_to_end(&mut bytes)?;
    sniff(&bytes)?;
    (&file).take(MAX_BYTES).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES { Err(LoadFault::FileTooLarge) } else { Ok(bytes) }
}

fn sniff(bytes: &[u8]) -> Result<ImageFormat, LoadFault> {
    use ImageFormat::{Bmp, Gif, Jpeg, OpenExr, Png, Pnm, Tiff, WebP};
    match image::guess_format(bytes) {
        Ok(format @ (Png | Jpeg | Bmp | Tiff | WebP | Gif | Pnm | OpenExr)) => Ok(format),
        _ if bytes.is_empty() => Err(LoadFault::Empty),
        _ if bytes.starts_with(b"version https://git-lfs") => Err(LoadFault::LfsPointer),
        _ => Err(LoadFault::UnknownFormat),
    }
}

fn check_size(width: u64, height: u64, bytes_per_sample: u64) -> Result<(), LoadFault> {
    if width == 0 || height == 0 {
        return Err(LoadFault::Damaged(format!("a {width}×{height} picture has no pixels")));
    }
    if width.max(height) > MAX_SIDE.into() || width * height * 4 * bytes_per_sample > MAX_BYTES {
        return Err(LoadFault::TooLarge { width, height });
    }
    Ok(())
}

/// Decoders report the end of their input in many ways, but all of them in these words.
fn refused(error: impl std::fmt::Display) -> LoadFault {
    let message = error.to_string();
    let lower = message.to_lowercase();
    let ended = ["end of file", "eof", "fill whole buffer", "missing bytes", "ended"];
    if ended.iter().any(|words| lower.contains(words)) { LoadFault::Truncated } else { LoadFault::Damaged(message) }
}

fn decode_png(bytes: &[u8]) -> Result<Picture, LoadFault> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info().map_err(refused)?;
    let (width, height, deep) = (header.width, header.height, header.bit_depth == png::BitDepth::Sixteen);
    check_size(width.into(), height.into(), if deep { 2 } else { 1 })?;

    let mut reader = decoder.read_info().map_err(refused)?;
    let channels = reader.output_color_type().0.samples();
    let mut data = vec![0; reader.output_buffer_size().unwrap_or_default()];
    reader.next_frame(&mut data).map_err(refused)?;
    // Text may follow the pixels, and a file that lacks its end was cut short.
    reader.finish().map_err(refused)?;

    let words = || data.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect();
    let image = match (deep, channels) {
        (false, 1) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLuma8),
        (false, 2) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLumaA8),
        (false, 3) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgb8),
        (false, _) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgba8),
        (true, 1) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageLuma16),
        (true, 2) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageLumaA16),
        (true, 3) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageRgb16),
        (true, _) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageRgba16),
    };
    let mut image = image.ok_or(LoadFault::Truncated)?;

    let info = reader.info();
    if let Some(orientation) = info.exif_metadata.as_deref().and_then(Orientation::from_exif_chunk) {
        image.apply_orientation(orientation);
    }
    let text = |key: &str| {
        let latin1 = info.uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == key);
        let utf8 = || info.utf8_text.iter().find(|chunk| chunk.keyword == key)?.get_text().ok();
        latin1.map(|chunk| chunk.text.clone()).or_else(utf8)
    };
    Ok(Picture { image, provenance: Provenance { renderer: text(RENDERER_KEY), version: text(VERSION_KEY) } })
}

fn decode_exr(bytes: &[u8]) -> Result<Picture, LoadFault> {
    for header in exr::meta::MetaData::read_from_buffered(bytes, false).map_err(refused)?.headers {
        check_size(header.layer_size.width() as u64, header.layer_size.height() as u64, 4)?;
    }
    let layer = exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .rgba_channels(
            |size, _| (size.width(), vec![[0.0; 4]; size.area()]),
            |(width, pixels), Vec2(x, y), pixel: (f32, f32, f32, f32)| pixels[y * *width + x] = pixel.into(),
        )
        .first_valid_layer()
        .all_attributes()
        .non_parallel()
        .from_buffered(Cursor::new(bytes))
        .map_err(refused)?
        .layer_data;
    let text = |key: &str| {
        let AttributeValue::TextVector(texts) = layer.attributes.other.get(&Text::from(EXR_ATTRIBUTE))? else {
            return None;
        };
        let text = texts.iter().find_map(|text| text.bytes().strip_prefix(key.as_bytes())?.strip_prefix(b"="))?;
        Some(String::from_utf8_lossy(text).into_owned())
    };
    let provenance = Provenance { renderer: text(RENDERER_KEY), version: text(VERSION_KEY) };
    let samples = layer.channel_data.pixels.1.into_flattened();
    Ok(Picture { provenance, ..Picture::from_rgba32f(layer.size.width() as u32, layer.size.height() as u32, samples) })
}

fn decode_other(bytes: &[u8], format: ImageFormat) -> Result<Picture, LoadFault> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(2 * MAX_BYTES);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(refused)?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    check_size(width.into(), height.into(), (colour.bytes_per_pixel() / colour.channel_count()).into())?;
    // These two decoders make up the part of a picture that is missing.
    let whole = match format {
        ImageFormat::Jpeg => jpeg_is_whole(bytes),
        ImageFormat::WebP => riff_is_whole(bytes),
        _ => true,
    };
    if !whole {
        return Err(LoadFault::Truncated);
    }
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder).map_err(refused)?;
    image.apply_orientation(orientation);
    Ok(Picture::new(image))
}

/// Whether the markers lead to an end of image. Segments are stepped over, as one may hold a whole thumbnail.
fn jpeg_is_whole(mut rest: &[u8]) -> bool {
    loop {
        rest = match *rest {
            [] => return false,
            [0xff, 0xd9, ..] => return true,
            [0xff, 0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            _ => &rest[1..],
        };
    }
}

fn riff_is_whole(bytes: &[u8]) -> bool {
    matches!(*bytes, [_, _, _, _, a, b, c, d, ref rest @ ..] if rest.len() >= u32::from_le_bytes([a, b, c, d]) as usize)
}

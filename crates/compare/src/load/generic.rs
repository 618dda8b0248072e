//! The formats that the `image` crate decodes for us.

use std::borrow::Cow;
use std::io::Cursor;

use image::codecs::{gif::GifDecoder, webp::WebPDecoder};
use image::metadata::Orientation;
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::{Frames, LoadFault, refused, size};
use crate::MAX_BYTES;
use crate::picture::Picture;

pub(super) fn decode(bytes: &[u8], format: ImageFormat) -> Result<Picture, LoadFault> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(limits(2 * MAX_BYTES));
    let mut decoder = reader.into_decoder().map_err(refused)?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    let rgba_bytes =
        size::check(width.into(), height.into(), (colour.bytes_per_pixel() / colour.channel_count()).into())?;
    // These two decoders make up the part of a picture that is missing.
    let whole = match format {
        ImageFormat::Jpeg => jpeg_is_whole(bytes),
        ImageFormat::WebP => riff_is_whole(bytes),
        _ => true,
    };
    if !whole {
        return Err(LoadFault::Truncated);
    }
    // A progressive JPEG's coefficients take twice the memory of its pixels.
    let _turn = size::reserve(3 * rgba_bytes)?;
    decoder.set_limits(limits(3 * rgba_bytes + size::LARGE_BYTES)).map_err(refused)?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder).map_err(refused)?;
    image.apply_orientation(orientation);
    Ok(Picture::new(image))
}

/// The frames of a GIF or of an animated WebP, as a viewer shows them.
pub(super) fn frames(bytes: &[u8], format: ImageFormat) -> Result<Option<Frames<'_>>, LoadFault> {
    let frames = match format {
        ImageFormat::Gif => {
            // Some writers leave out the trailer behind the last frame, which is no loss.
            let bytes = if bytes.ends_with(&[0]) { Cow::Owned([bytes, b";"].concat()) } else { bytes.into() };
            let mut decoder = GifDecoder::new(Cursor::new(bytes)).map_err(refused)?;
            let (width, height) = decoder.dimensions();
            // A frame has a size of its own, which may be far greater than the canvas.
            let rgba_bytes = size::check(width.into(), height.into(), 1)?;
            decoder.set_limits(limits(3 * rgba_bytes + size::LARGE_BYTES)).map_err(refused)?;
            decoder.into_frames()
        }
        ImageFormat::WebP => match WebPDecoder::new(Cursor::new(bytes)).map_err(refused)? {
            decoder if decoder.has_animation() => decoder.into_frames(),
            _ => return Ok(None),
        },
        _ => return Ok(None),
    };
    Ok(Some(Box::new(frames.map(|frame| Ok(Picture::new(frame.map_err(refused)?.into_buffer().into()))))))
}

fn limits(bytes: u64) -> image::Limits {
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(bytes);
    limits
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

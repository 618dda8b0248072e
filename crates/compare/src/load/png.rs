//! PNG, and the frames of APNG.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, GenericImage, ImageBuffer, Rgba, imageops};
use png::{BlendOp, DisposeOp};

use super::{Frames, LoadFault, refused, size};
use crate::picture::{Picture, Provenance};
use crate::save::{RENDERER_KEY, VERSION_KEY};

/// No Deflate stream holds more than this many bytes for each of its own.
const MAX_DEFLATE_RATIO: u64 = 1032;

type Reader<'a> = png::Reader<Cursor<&'a [u8]>>;
type Canvas = ImageBuffer<Rgba<u16>, Vec<u16>>;

pub(super) fn decode(bytes: &[u8]) -> Result<Picture, LoadFault> {
    let (mut reader, rgba_bytes) = open(bytes)?;
    let _turn = size::reserve(2 * rgba_bytes)?;
    let mut image = next_image(&mut reader)?;
    // Text may follow the pixels, and a file that lacks its end was cut short.
    reader.finish().map_err(refused)?;

    let info = reader.info();
    image.apply_orientation(orientation(info));
    let text = |key: &str| {
        let latin1 = info.uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == key);
        let utf8 = || info.utf8_text.iter().find(|chunk| chunk.keyword == key)?.get_text().ok();
        latin1.map(|chunk| chunk.text.clone()).or_else(utf8)
    };
    Ok(Picture { image, provenance: Provenance { renderer: text(RENDERER_KEY), version: text(VERSION_KEY) } })
}

/// The frames of an APNG, as a viewer shows them. A still image for viewers that know no APNG counts as the first.
///
/// The `image` crate composes frames too, but refuses those with 16 bits a sample.
pub(super) fn frames(bytes: &[u8]) -> Result<Option<Frames<'_>>, LoadFault> {
    let (mut reader, rgba_bytes) = open(bytes)?;
    let info = reader.info();
    let Some(animation) = info.animation_control else { return Ok(None) };
    let count = u64::from(animation.num_frames) + u64::from(info.frame_control.is_none());
    drop(size::reserve(8 * rgba_bytes)?);
    let mut canvas = Canvas::new(info.width, info.height);
    Ok(Some(Box::new((0..count).map(move |_| {
        let mut image = compose_next(&mut reader, &mut canvas)?;
        image.apply_orientation(orientation(reader.info()));
        Ok(Picture::new(image))
    }))))
}

/// Draws the next frame over the canvas, and leaves that as the frame after it must find it.
fn compose_next(reader: &mut Reader, canvas: &mut Canvas) -> Result<DynamicImage, LoadFault> {
    let part = next_image(reader)?;
    let Some(control) = reader.info().frame_control else { return Ok(part) };
    let (part, mut frame, x, y) = (part.into_rgba16(), canvas.clone(), control.x_offset, control.y_offset);
    match control.blend_op {
        BlendOp::Source => imageops::replace(&mut frame, &part, x.into(), y.into()),
        BlendOp::Over => imageops::overlay(&mut frame, &part, x.into(), y.into()),
    }
    if control.dispose_op != DisposeOp::Previous {
        canvas.clone_from(&frame);
    }
    if control.dispose_op == DisposeOp::Background {
        canvas.copy_from(&Canvas::new(part.width(), part.height()), x, y).map_err(refused)?;
    }
    Ok(frame.into())
}

/// Reads up to the pixels, and gives their size as RGBA.
fn open(bytes: &[u8]) -> Result<(Reader<'_>, u64), LoadFault> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info().map_err(refused)?;
    let (width, height) = (u64::from(header.width), u64::from(header.height));
    let rgba_bytes = size::check(width, height, if header.bit_depth == png::BitDepth::Sixteen { 2 } else { 1 })?;
    if width * height * header.bits_per_pixel() as u64 / 8 > bytes.len() as u64 * MAX_DEFLATE_RATIO {
        let is_large = rgba_bytes >= size::LARGE_BYTES;
        return Err(if is_large { LoadFault::Overstated { width, height } } else { LoadFault::Truncated });
    }
    Ok((decoder.read_info().map_err(refused)?, rgba_bytes))
}

fn next_image(reader: &mut Reader) -> Result<DynamicImage, LoadFault> {
    let mut data = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut data).map_err(refused)?;
    data.truncate(frame.buffer_size());
    let (width, height) = (frame.width, frame.height);
    let words = || data.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect();
    match (frame.bit_depth == png::BitDepth::Sixteen, frame.color_type.samples()) {
        (false, 1) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLuma8),
        (false, 2) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageLumaA8),
        (false, 3) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgb8),
        (false, _) => ImageBuffer::from_raw(width, height, data).map(DynamicImage::ImageRgba8),
        (true, 1) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageLuma16),
        (true, 2) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageLumaA16),
        (true, 3) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageRgb16),
        (true, _) => ImageBuffer::from_raw(width, height, words()).map(DynamicImage::ImageRgba16),
    }
    .ok_or(LoadFault::Truncated)
}

fn orientation(info: &png::Info) -> Orientation {
    info.exif_metadata.as_deref().and_then(Orientation::from_exif_chunk).unwrap_or(Orientation::NoTransforms)
}

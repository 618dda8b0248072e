//! The four ways in which a patch holds its pixels, and their decoders. `frames.proto` specifies them.

use std::{borrow::Cow, io};

use bytes::Bytes;
use zune_jpeg::{
    JpegDecoder,
    zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions},
};

use crate::{Area, DecodeError};

/// How a patch holds its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// Tight RGBA rows.
    Raw,
    /// An LZ4 block of four planes, each byte less the one above it.
    Lz4,
    /// A PNG file.
    Png,
    /// A JPEG file, which has no alpha.
    Jpeg,
}

/// New pixels for a part of a picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patch {
    /// Where they go.
    pub area: Area,
    /// How `data` holds them.
    pub codec: Codec,
    /// The encoded pixels.
    pub data: Bytes,
}

/// Gives exactly the patch's pixels, as tight rows. The caller has checked that its area fits a picture.
pub(crate) fn decode(patch: &Patch) -> Result<Cow<'_, [u8]>, DecodeError> {
    let Patch { area, codec, data } = patch;
    let length = area.pixels() * 4;
    let pixels = match codec {
        Codec::Raw => Cow::Borrowed(&data[..]),
        Codec::Lz4 => from_planes(decode_lz4(data, length)?, area.width as usize).into(),
        Codec::Png => decode_png(data, *area)?.into(),
        Codec::Jpeg => decode_jpeg(data, *area)?.into(),
    };
    DecodeError::check_length(length, pixels.len())?;
    Ok(pixels)
}

/// Unpacks a block that must hold exactly `length` bytes.
pub(crate) fn decode_lz4(block: &[u8], length: usize) -> Result<Vec<u8>, DecodeError> {
    // A byte of LZ4 stands for at most 255, so a short block cannot make us allocate much.
    if length / 255 > block.len() {
        return Err(DecodeError::corrupt("LZ4", format_args!("{} bytes cannot hold {length}", block.len())));
    }
    let mut bytes = vec![0; length];
    let given = lz4_flex::block::decompress_into(block, &mut bytes).map_err(|e| DecodeError::corrupt("LZ4", e))?;
    DecodeError::check_length(length, given)?;
    Ok(bytes)
}

fn from_planes(mut planes: Vec<u8>, width: usize) -> Vec<u8> {
    let pixels = planes.len() / 4;
    for plane in planes.chunks_exact_mut(pixels) {
        for start in (width..pixels).step_by(width) {
            let (above, row) = plane[start - width..start + width].split_at_mut(width);
            row.iter_mut().zip(above).for_each(|(byte, above)| *byte = byte.wrapping_add(*above));
        }
    }
    let [r, g, b, a] = [0, 1, 2, 3].map(|channel| &planes[channel * pixels..][..pixels]);
    let interleaved = r.iter().zip(g).zip(b).zip(a).map(|(((r, g), b), a)| [*r, *g, *b, *a]);
    interleaved.collect::<Vec<_>>().into_flattened()
}

fn decode_png(file: &[u8], area: Area) -> Result<Vec<u8>, DecodeError> {
    let corrupt = |error| DecodeError::corrupt("PNG", error);
    let mut decoder = png::Decoder::new(io::Cursor::new(file));
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info().map_err(corrupt)?;
    let wrong = DecodeError::WrongImage { format: "PNG", width: area.width, height: area.height };
    if header.size() != (area.width, area.height)
        || (header.color_type, header.bit_depth) != (png::ColorType::Rgba, png::BitDepth::Eight)
    {
        return Err(wrong);
    }
    let mut rgba = vec![0; area.pixels() * 4];
    let frame = decoder.read_info().map_err(corrupt)?.next_frame(&mut rgba).map_err(corrupt)?;
    // An animated file's first frame has a size of its own.
    if (frame.width, frame.height) == (area.width, area.height) { Ok(rgba) } else { Err(wrong) }
}

fn decode_jpeg(file: &[u8], area: Area) -> Result<Vec<u8>, DecodeError> {
    let corrupt = |error| DecodeError::corrupt("JPEG", error);
    let size = (area.width as usize, area.height as usize);
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(size.0)
        .set_max_height(size.1)
        .jpeg_set_out_colorspace(ColorSpace::RGBA);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
    decoder.decode_headers().map_err(corrupt)?;
    // A progressive file may ask for any number of passes over the picture.
    let baseline = decoder.info().is_some_and(|info| info.sof.is_sequential_dct());
    if decoder.dimensions() != Some(size) || decoder.input_colorspace() != Some(ColorSpace::YCbCr) || !baseline {
        return Err(DecodeError::WrongImage { format: "JPEG", width: area.width, height: area.height });
    }
    decoder.decode().map_err(corrupt)
}

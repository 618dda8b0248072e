//! Makes a patch of a part of a picture.

use std::io;

use mozjpeg::qtable;

use crate::{Area, Codec, Method, Patch, Picture};

/// From this quality on, colour keeps its full resolution.
const FULL_CHROMA_QUALITY: u8 = 90;

/// Encodes an area that is not empty and lies inside the picture.
pub(crate) fn encode(picture: &Picture, area: Area, method: Method) -> Patch {
    let raw = || picture.rows(area).collect::<Vec<_>>().concat();
    let (codec, mut data) = match method {
        Method::Raw => (Codec::Raw, raw()),
        Method::Lz4 => match lz4_flex::block::compress(&to_planes(picture, area)) {
            block if block.len() < area.pixels() * 4 => (Codec::Lz4, block),
            _ => (Codec::Raw, raw()),
        },
        Method::Png => (Codec::Png, encode_png(&raw(), area).expect("a tight RGBA image encodes to memory")),
        Method::Jpeg { quality } => {
            (Codec::Jpeg, encode_jpeg(picture, area, quality).expect("an RGBA image encodes to memory"))
        }
    };
    // A stalled watcher may hold the patch for long, and the encoders reserve room for the worst case.
    data.shrink_to_fit();
    Patch { area, codec, data: data.into() }
}

/// LZ4 finds only repeats. Differences turn shading into repeats, and planes keep a flat channel apart from a busy one.
fn to_planes(picture: &Picture, area: Area) -> Vec<u8> {
    let width = area.width as usize;
    let mut planes = vec![0; area.pixels() * 4];
    let zeros = vec![0; width * 4];
    let mut above = &zeros[..];
    for (y, row) in picture.rows(area).enumerate() {
        for (channel, plane) in planes.chunks_exact_mut(area.pixels()).enumerate() {
            let byte = |pixel: &[u8; 4]| (u32::from_le_bytes(*pixel) >> (8 * channel)) as u8;
            let pairs = row.as_chunks().0.iter().zip(above.as_chunks().0);
            for (out, (pixel, above)) in plane[y * width..].iter_mut().zip(pairs) {
                *out = byte(pixel).wrapping_sub(byte(above));
            }
        }
        above = row;
    }
    planes
}

fn encode_png(rgba: &[u8], area: Area) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, area.width, area.height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Paeth);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rgba)?;
    writer.finish()?;
    Ok(file)
}

/// MozJPEG at its fastest is libjpeg-turbo: baseline files, in one pass.
fn encode_jpeg(picture: &Picture, area: Area, quality: u8) -> io::Result<Vec<u8>> {
    let mut encoder = mozjpeg::Compress::new(mozjpeg::ColorSpace::JCS_EXT_RGBA);
    encoder.set_fastest_defaults();
    encoder.set_size(area.width as usize, area.height as usize);
    // Unlike `set_quality`, this keeps the tables of low qualities within baseline's eight bits.
    let scaled = |table: &qtable::QTable| table.scaled(quality.into(), quality.into());
    encoder.set_luma_qtable(&scaled(&qtable::AnnexK_Luma));
    encoder.set_chroma_qtable(&scaled(&qtable::AnnexK_Chroma));
    if quality >= FULL_CHROMA_QUALITY {
        encoder.set_chroma_sampling_pixel_sizes((1, 1), (1, 1));
    }
    let mut encoder = encoder.start_compress(Vec::new())?;
    picture.rows(area).try_for_each(|row| encoder.write_scanlines(row))?;
    encoder.finish()
}

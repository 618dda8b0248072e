//! TIFF and its pages. The `image` crate reads only the first, and no palette, grey float or grey with alpha.

use std::borrow::Cow;
use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer};
use tiff::ColorType;
use tiff::decoder::{DecodingResult, Limits};
use tiff::tags::{ByteOrder, PhotometricInterpretation, Tag};

use super::{Frames, LoadFault, refused, size};
use crate::MAX_BYTES;
use crate::picture::{Picture, expand};

/// Bits of `NewSubfileType`.
const REDUCED_COPY: u32 = 1;
const MASK: u32 = 4;

type Decoder<'a> = tiff::decoder::Decoder<Cursor<Cow<'a, [u8]>>>;

pub(super) fn decode(bytes: &[u8]) -> Result<Picture, LoadFault> {
    page(&mut open(bytes)?, 0)
}

/// The pages, without the thumbnails and the masks among the later ones.
pub(super) fn pages(bytes: &[u8]) -> Result<Option<Frames<'_>>, LoadFault> {
    let mut decoder = open(bytes)?;
    if !decoder.more_images() {
        return Ok(None);
    }
    let (first, mut index) = (page(&mut decoder, 0), 0);
    let later = std::iter::from_fn(move || {
        while decoder.more_images() {
            index += 1;
            match decoder.next_image().and_then(|()| decoder.find_tag_unsigned::<u32>(Tag::NewSubfileType)) {
                Ok(Some(kind)) if kind & (REDUCED_COPY | MASK) != 0 => {}
                Ok(_) => return Some(page(&mut decoder, index)),
                Err(error) => return Some(Err(refused(error))),
            }
        }
        None
    });
    Ok(Some(Box::new(std::iter::once(first).chain(later))))
}

fn open(bytes: &[u8]) -> Result<Decoder<'_>, LoadFault> {
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (2 * MAX_BYTES as usize, MAX_BYTES as usize);
    limits.ifd_value_size = bytes.len();
    Ok(Decoder::new(Cursor::new(bytes.into())).map_err(refused)?.with_limits(limits))
}

/// Decodes the page at which the decoder stands, which is that of this index.
fn page(decoder: &mut Decoder, index: usize) -> Result<Picture, LoadFault> {
    let palette = take_palette(decoder, index)?;
    let ((width, height), colour) = (decoder.dimensions().map_err(refused)?, decoder.colortype().map_err(refused)?);
    let unsupported = || LoadFault::Damaged(format!("TIFF samples of this kind are not read: {colour:?}"));
    let channels = match colour {
        ColorType::Gray(_) => 1,
        ColorType::GrayA(_) | ColorType::Multiband { num_samples: 2, .. } => 2,
        ColorType::RGB(_) => 3,
        ColorType::RGBA(_) | ColorType::CMYK(8 | 16) => 4,
        _ => return Err(unsupported()),
    };
    let bits = colour.bit_depth();
    let rgba_bytes = size::check(width.into(), height.into(), bits.div_ceil(8).into())?;
    let _turn = size::reserve(3 * rgba_bytes)?;

    let mut samples = DecodingResult::U8(Vec::new());
    let planes = decoder.read_image_to_buffer(&mut samples).map_err(refused)?.planes;
    let shape = Shape { width, height, channels, planes };
    let mut image = match (samples, bits, palette) {
        (DecodingResult::U8(packed), 1 | 2 | 4 | 8, Some(palette)) if channels == 1 => {
            shape.look_up(unpack(&packed, width, bits).map(usize::from), &palette)
        }
        (DecodingResult::U16(indices), 16, Some(palette)) if channels == 1 => {
            shape.look_up(indices.into_iter().map(usize::from), &palette)
        }
        (.., Some(_)) => None,
        (DecodingResult::U8(packed), 1 | 2 | 4, _) if channels == 1 => {
            shape.bytes(unpack(&packed, width, bits).map(|level| level * (255 / ((1 << bits) - 1))).collect())
        }
        (DecodingResult::U8(samples), 8, _) => shape.bytes(samples),
        (DecodingResult::U16(samples), 16, _) => shape.words(samples),
        (DecodingResult::F16(samples), ..) => shape.floats(samples.into_iter().map(f32::from).collect()),
        (DecodingResult::F32(samples), ..) => shape.floats(samples),
        _ => None,
    }
    .ok_or_else(unsupported)?;
    if matches!(colour, ColorType::CMYK(_)) {
        image = from_inks(image);
    }
    let orientation = decoder.find_tag_unsigned(Tag::Orientation).ok().flatten().and_then(Orientation::from_exif);
    image.apply_orientation(orientation.unwrap_or(Orientation::NoTransforms));
    Ok(Picture::new(image))
}

/// The page's palette, if it has one: all reds, then greens, then blues.
///
/// The `tiff` crate refuses such a page. So it is relabelled as grey, in a copy of the file, and decodes as indices.
fn take_palette(decoder: &mut Decoder, index: usize) -> Result<Option<Vec<u16>>, LoadFault> {
    let kind = decoder.find_tag_unsigned(Tag::PhotometricInterpretation).map_err(refused)?;
    let Some(directory) =
        decoder.ifd_pointer().filter(|_| kind == Some(PhotometricInterpretation::RGBPalette.to_u16()))
    else {
        return Ok(None);
    };
    let palette = decoder.get_tag_u16_vec(Tag::ColorMap).map_err(refused)?;
    let word = if decoder.byte_order() == ByteOrder::BigEndian { u16::to_be_bytes } else { u16::to_le_bytes };
    let mut bytes = std::mem::take(decoder.inner().get_mut()).into_owned();
    let is_big = bytes[2..4] == word(43);
    let (count_size, entry_size, value_at) = if is_big { (8, 20, 12) } else { (2, 12, 8) };
    let mut entries = bytes[directory.0 as usize + count_size..].chunks_exact_mut(entry_size);
    let entry = entries.find(|entry| entry.starts_with(&word(Tag::PhotometricInterpretation.to_u16())));
    entry.ok_or(LoadFault::Truncated)?[value_at..][..2]
        .copy_from_slice(&word(PhotometricInterpretation::BlackIsZero.to_u16()));
    *decoder.inner().get_mut() = bytes.into();
    decoder.seek_to_image(index).map_err(refused)?;
    Ok(Some(palette))
}

/// The samples of rows that each begin at a byte, and hold `width` samples of `bits` bits.
fn unpack(packed: &[u8], width: u32, bits: u8) -> impl Iterator<Item = u8> {
    let (width, bits) = (width as usize, usize::from(bits));
    let sample = move |row: &[u8], x: usize| row[x * bits / 8] << (x * bits % 8) >> (8 - bits);
    packed.chunks_exact((width * bits).div_ceil(8)).flat_map(move |row| (0..width).map(move |x| sample(row, x)))
}

/// RGB from an image whose four channels are really CMYK.
fn from_inks(image: DynamicImage) -> DynamicImage {
    let light = |ink: f32, black: f32, full: f32| (full - ink) * (1.0 - black / full);
    match image {
        DynamicImage::ImageRgba8(mut image) => {
            for [c, m, y, k] in image.as_chunks_mut().0 {
                [*c, *m, *y] = [*c, *m, *y].map(|ink| light(ink.into(), (*k).into(), 255.0) as u8);
                *k = u8::MAX;
            }
            image.into()
        }
        image => {
            let mut image = image.into_rgba16();
            for [c, m, y, k] in image.as_chunks_mut().0 {
                [*c, *m, *y] = [*c, *m, *y].map(|ink| light(ink.into(), (*k).into(), 65535.0) as u16);
                *k = u16::MAX;
            }
            image.into()
        }
    }
}

/// How the samples of a page are arranged. Its methods give `None` for too few samples.
#[derive(Clone, Copy)]
struct Shape {
    width: u32,
    height: u32,
    channels: usize,
    /// 1 if the channels are interleaved.
    planes: usize,
}

impl Shape {
    fn bytes(self, samples: Vec<u8>) -> Option<DynamicImage> {
        ImageBuffer::from_raw(self.width, self.height, self.rgba(samples, u8::MAX)?).map(DynamicImage::ImageRgba8)
    }

    fn words(self, samples: Vec<u16>) -> Option<DynamicImage> {
        ImageBuffer::from_raw(self.width, self.height, self.rgba(samples, u16::MAX)?).map(DynamicImage::ImageRgba16)
    }

    fn floats(self, samples: Vec<f32>) -> Option<DynamicImage> {
        ImageBuffer::from_raw(self.width, self.height, self.rgba(samples, 1.0)?).map(DynamicImage::ImageRgba32F)
    }

    /// A palette has 16 bits a sample. Writers widen 8 bits by 257 or by 256, and either way 8 are meant.
    fn look_up(self, indices: impl Iterator<Item = usize>, palette: &[u16]) -> Option<DynamicImage> {
        let (length, rgb) = (palette.len() / 3, Self { channels: 3, planes: 1, ..self });
        let mut samples = Vec::new();
        for index in indices {
            samples.extend([palette[..length].get(index)?, &palette[length + index], &palette[2 * length + index]]);
        }
        if [256, 257].iter().any(|factor| palette.iter().all(|sample| sample % factor == 0)) {
            return rgb.bytes(samples.into_iter().map(|sample: u16| (sample >> 8) as u8).collect());
        }
        rgb.words(samples)
    }

    fn rgba<T: Copy>(self, mut samples: Vec<T>, one: T) -> Option<Vec<T>> {
        let pixels = self.width as usize * self.height as usize;
        if samples.len() < pixels * self.channels {
            return None;
        }
        if self.planes > 1 {
            let sample = |index: usize| samples[index % self.channels * pixels + index / self.channels];
            samples = (0..pixels * self.channels).map(sample).collect();
        }
        samples.truncate(pixels * self.channels);
        Some(if self.channels == 4 { samples } else { expand(&samples, self.channels, one, |sample| sample) })
    }
}

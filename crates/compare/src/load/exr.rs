//! OpenEXR: the RGBA channels of the first layer that has them.

use std::io::Cursor;

use exr::prelude::{AttributeValue, ReadChannels, ReadLayers, Text, Vec2};

use super::{LoadFault, refused, size};
use crate::picture::{Picture, Provenance};
use crate::save::{EXR_ATTRIBUTE, RENDERER_KEY, VERSION_KEY};

pub(super) fn decode(bytes: &[u8]) -> Result<Picture, LoadFault> {
    let mut largest = 0;
    for header in exr::meta::MetaData::read_from_buffered(bytes, false).map_err(refused)?.headers {
        let Vec2(width, height) = header.layer_size;
        largest = largest.max(size::check(width as u64, height as u64, 4)?);
    }
    let _turn = size::reserve(2 * largest)?;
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

//! The general path: unpack to `f64`, transfer, pack. A double holds every component of every type exactly.
//!
//! It takes a batch of pixels through one step at a time, so that no step asks about formats inside its loop.

use super::field::{Field, fields, update};
use super::{Pipeline, small_float};
use crate::format::Channel;
use crate::transfer::Linear;
use crate::{Format, Map, PixelFormat, Type};

/// The pixels in a batch. As a multiple of 8, it starts each batch of a bitmap on a byte.
const BATCH: usize = 64;

/// Converts `count` consecutive pixels, and overwrites all of `target`.
pub(crate) fn convert(
    from: PixelFormat,
    to: PixelFormat,
    pipeline: Pipeline,
    count: usize,
    source: &[u8],
    target: &mut [u8],
) {
    let mut planes = [[0.0; BATCH]; 4];
    let batches = source.chunks(BATCH * from.bits() / 8).zip(target.chunks_mut(BATCH * to.bits() / 8));
    for (batch, (source, target)) in batches.enumerate() {
        let mut planes = planes.each_mut().map(|plane| &mut plane[..BATCH.min(count - batch * BATCH)]);
        target.fill(0);
        if to.format().is_color() {
            unpack_colors(from, pipeline, source, &mut planes);
            pack_colors(from.format(), to, pipeline, &mut planes, target);
            continue;
        }
        let values = &mut *planes[0];
        for (component, (from_field, to_field)) in fields(from).zip(fields(to)).enumerate() {
            from_field.load(source, values);
            if to.format().has_depth() && component == 0 {
                transfer_depths(from_field, to_field, pipeline, values);
            } else {
                transfer_indices(to.format(), pipeline, values);
                to_field.mask_indices(values);
            }
            to_field.store(values, target);
        }
    }
}

/// Clamps to [0, 1], and takes NaN for 0.
pub(crate) fn clamp_unit(value: f64) -> f64 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

fn scale_and_bias(linear: Linear, values: &mut [f64]) {
    if linear != Linear::IDENTITY {
        update(values, |value| value * f64::from(linear.scale) + f64::from(linear.bias));
    }
}

fn transfer_depths(from: Field, to: Field, pipeline: Pipeline, values: &mut [f64]) {
    from.normalize(pipeline.profile, values);
    scale_and_bias(pipeline.transfer.depth, values);
    update(values, clamp_unit);
    to.quantize(pipeline.profile, values);
}

fn transfer_indices(format: Format, Pipeline { transfer, maps, .. }: Pipeline, values: &mut [f64]) {
    let map = match format {
        Format::ColorIndex => transfer.map_color.then_some(Map::IToI),
        _ => transfer.map_stencil.then_some(Map::SToS),
    };
    match map {
        Some(map) => update(values, |index| maps.by_index(map, transfer.shift_index(index)).floor()),
        None => update(values, |index| transfer.shift_index(index) as f64),
    }
}

/// Fills the planes with red, green, blue and alpha as they are after transfer.
fn unpack_colors(from: PixelFormat, pipeline: Pipeline, source: &[u8], planes: &mut [&mut [f64]; 4]) {
    let Pipeline { profile, transfer, maps, clamp } = pipeline;
    let format = from.format();
    if format == Format::ColorIndex {
        for (plane, map) in planes.iter_mut().zip(Map::INDEX_TO_COLOR) {
            fields(from).for_each(|field| field.load(source, plane));
            update(plane, |index| maps.by_index(map, transfer.shift_index(index)));
        }
        return;
    }

    for (at, plane) in planes.iter_mut().enumerate() {
        match format.source_of(Channel::RGBA[at]).and_then(|component| fields(from).nth(component)) {
            Some(field) if format.is_integer() => field.load(source, plane),
            Some(field) => {
                field.load(source, plane);
                field.normalize(profile, plane);
            }
            None => plane.fill(if Channel::RGBA[at] == Channel::A { 1.0 } else { 0.0 }),
        }
        if format.is_integer() {
            continue;
        }
        scale_and_bias(transfer.color[at], plane);
        if transfer.map_color {
            let entries = maps.entries(Map::COLOR_TO_COLOR[at]);
            update(plane, |c| entries[(clamp_unit(c) * (entries.len() - 1) as f64 + 0.5) as usize]);
        } else if clamp {
            update(plane, clamp_unit);
        }
    }
}

fn pack_colors(from: Format, to: PixelFormat, pipeline: Pipeline, planes: &mut [&mut [f64]; 4], target: &mut [u8]) {
    let [r, g, b, a] = planes;
    if to.ty() == Type::UnsignedInt5999Rev {
        for (at, pixel) in target.chunks_exact_mut(4).enumerate() {
            pixel.copy_from_slice(&small_float::encode_shared([r[at], g[at], b[at]]).to_ne_bytes());
        }
        return;
    }

    let integer = to.format().is_integer();
    for (field, channel) in fields(to).zip(to.format().channels()) {
        // What was luminance to begin with is not counted three times.
        if *channel == Channel::L && !from.channels().contains(&Channel::L) {
            r.iter_mut().zip(g.iter().zip(b.iter())).for_each(|(r, (g, b))| *r += g + b);
            if pipeline.clamp && !integer {
                update(r, clamp_unit);
            }
        }
        let plane = match channel {
            Channel::R | Channel::L => &mut **r,
            Channel::G => &mut **g,
            Channel::B => &mut **b,
            Channel::A => &mut **a,
        };
        if integer {
            field.saturate(plane);
        } else {
            field.quantize(pipeline.profile, plane);
        }
        field.store(plane, target);
    }
}

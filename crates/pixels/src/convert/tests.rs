//! The copy and the vector paths against the general path.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{Map, MapType};

fn colors(integer: bool) -> Vec<PixelFormat> {
    let wanted = |pixel: &PixelFormat| pixel.format().is_color() && pixel.format().is_integer() == integer;
    PixelFormat::all(Profile::Compatibility).filter(wanted).collect()
}

fn noise(seed: u64, size: usize) -> Vec<u8> {
    let states =
        std::iter::successors(Some(seed), |state| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1)));
    states.skip(2).take(size).map(|state| (state >> 56) as u8).collect()
}

/// Checks a conversion that does not take the general path against it, and says whether it did not.
fn compare(from: PixelFormat, to: PixelFormat, pipeline: Pipeline, width: u32, seed: u64) -> bool {
    let conversion = Conversion::new(from, to, pipeline, usize::MAX);
    if matches!(conversion.path, Path::General) {
        return false;
    }
    // The odd start checks that no path needs alignment.
    let source = &noise(seed, 1 + from.row_size(width) as usize)[1..];
    let [mut fast, mut general] = [0xAA, 0x55].map(|stale| vec![stale; to.row_size(width) as usize]);
    conversion.run(width, source, &mut fast);
    general::convert(from, to, pipeline, width as usize, source, &mut general);
    // A copy keeps the payload of a NaN, and the choice among equal shared exponents.
    if !(conversion.is_copy() && from.ty().is_float()) {
        assert!(fast == general, "{from} to {to}, {width} wide, by {:?}", conversion.path);
    }
    true
}

#[test]
fn every_fast_path_without_transfer_equals_the_general_path() {
    let mut fast = 0;
    for (from, to) in colors(false).into_iter().flat_map(|from| colors(false).into_iter().map(move |to| (from, to))) {
        for (width, clamp) in [(1, true), (37, false), (1100, true)] {
            fast += usize::from(compare(from, to, Pipeline { clamp, ..Pipeline::PLAIN }, width, width.into()));
        }
    }
    assert!(fast > 3000, "only {fast} conversions took a fast path");
}

#[test]
fn a_copy_is_taken_only_where_it_equals_the_general_path() {
    for pixel in PixelFormat::all(Profile::Compatibility) {
        for profile in [Profile::Compatibility, Profile::Classic] {
            compare(pixel, pixel, Pipeline { profile, clamp: true, ..Pipeline::PLAIN }, 301, 7);
        }
    }
    assert!(colors(true).into_iter().all(|pixel| Conversion::new(pixel, pixel, Pipeline::PLAIN, 1).is_copy()));
}

#[test]
fn the_common_conversions_are_vectorised() {
    use {Format::*, Type::*};
    let mut transfer = Transfer::IDENTITY;
    transfer.color[0].scale = 0.5;
    let path = |from, to, transfer| {
        format!("{:?}", Conversion::new(from, to, Pipeline { transfer, clamp: true, ..Pipeline::PLAIN }, 1000).path)
    };
    assert!(path(PixelFormat::BGRA8, PixelFormat::RGBA8, &transfer).contains("Affine"));
    for (format, ty, kernel) in [
        (Bgra, UnsignedInt8888, "Shuffle"),
        (Bgr, UnsignedByte, "Shuffle"),
        (Rgba, UnsignedShort, "Shuffle"),
        (Luminance, UnsignedByte, "Luminance"),
        (Rgba, Float, "Floats"),
        (Rgb, UnsignedShort565, "Pack"),
    ] {
        assert!(path(PixelFormat::RGBA8, PixelFormat::of(format, ty), &Transfer::IDENTITY).contains(kernel));
    }
}

fn factor() -> impl Strategy<Value = f32> {
    prop_oneof![
        4 => -2.0..2.0_f32,
        4 => prop::sample::select(vec![0.0, 0.25, 0.5, 1.0, 2.0, -1.0]),
        1 => prop::sample::select(vec![f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e30, -1e30]),
    ]
}

fn byte_colors() -> impl Strategy<Value = PixelFormat> {
    let bytes =
        |pixel: &PixelFormat| fields(*pixel).all(|field| field.unsigned_bytes().is_some_and(|it| it.len() == 1));
    prop::sample::select(colors(false).into_iter().filter(bytes).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn every_vector_path_with_transfer_equals_the_general_path(
        (from, to) in (byte_colors(), prop_oneof![byte_colors(), prop::sample::select(colors(false))]),
        linear in prop::array::uniform4((factor(), factor())),
        map in prop::option::weighted(0.3, prop::collection::vec(0.0..=1.0_f32, 1..=256)),
        (width, clamp, seed) in (1..2500_u32, any::<bool>(), any::<u64>()),
    ) {
        let color = linear.map(|(scale, bias)| crate::transfer::Linear { scale, bias });
        let transfer = &Transfer { color, map_color: map.is_some(), ..Transfer::IDENTITY };
        let mut maps = PixelMaps::default();
        for (map, entries) in Map::COLOR_TO_COLOR.into_iter().zip(map.iter().cycle()) {
            maps.set(map, entries.len() as i32, MapType::Float, bytemuck::cast_slice(entries)).unwrap();
        }
        let fast = compare(from, to, Pipeline { transfer, maps: &maps, clamp, ..Pipeline::PLAIN }, width, seed);
        prop_assert!(fast || matches!(to.format(), Format::Luminance | Format::LuminanceAlpha) || to.ty() == Type::UnsignedInt5999Rev);
    }

    #[test]
    fn swapping_reverses_each_element(size in prop::sample::select(vec![1, 2, 4]), count in 0..100_usize, seed: u64) {
        let source = noise(seed, size * count);
        let mut swapped = vec![0; source.len()];
        crate::vector::copy_swapped(size, &source, &mut swapped);
        prop_assert!(source.chunks(size).flat_map(|element| element.iter().rev()).eq(&swapped));
    }
}

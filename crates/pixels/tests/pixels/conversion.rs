//! The values that conversion gives, worked out from the specification.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use telegl_pixels::{Format::*, Type::*, *};

const INDEX_SHIFT: u32 = 0x0D12;
const INDEX_OFFSET: u32 = 0x0D13;
const CLASSIC: Pipeline = Pipeline { profile: Profile::Classic, ..Pipeline::PLAIN };

fn convert<A: Pod, B: Pod>(pipeline: Pipeline, from: (Format, Type), to: (Format, Type), source: &[A]) -> Vec<B> {
    let (from, to) = (PixelFormat::of(from.0, from.1), PixelFormat::of(to.0, to.1));
    let width = (8 * size_of_val(source) / from.bits()) as u32;
    let mut target = vec![B::zeroed(); to.row_size(width) as usize / size_of::<B>()];
    Conversion::new(from, to, pipeline, width as usize).run(width, cast_slice(source), cast_slice_mut(&mut target));
    target
}

fn plain<A: Pod, B: Pod>(from: (Format, Type), to: (Format, Type), source: &[A]) -> Vec<B> {
    convert(Pipeline::PLAIN, from, to, source)
}

fn transfer(parameters: &[(u32, f64)]) -> Transfer {
    let mut transfer = Transfer::default();
    parameters.iter().for_each(|&(pname, value)| transfer.set(Profile::Classic, pname, value).unwrap());
    transfer
}

#[test]
fn signed_components_follow_the_profile() {
    let bytes = [-128_i8, -127, 0, 127];
    assert_eq!(plain::<_, f32>((Red, Byte), (Red, Float), &bytes), [-1.0, -1.0, 0.0, 1.0]);
    assert_eq!(convert::<_, f32>(CLASSIC, (Red, Byte), (Red, Float), &bytes), [-1.0, -253.0 / 255.0, 1.0 / 255.0, 1.0]);
    let colors = [0_u8, 1, 3, 129, 255];
    assert_eq!(plain::<_, i16>((Red, UnsignedByte), (Red, Short), &colors), [0, 128, 385, 16576, 32767]);
    assert_eq!(convert::<_, i8>(CLASSIC, (Red, UnsignedByte), (Red, Byte), &colors), [0, 0, 1, 64, 127]);
    assert_eq!(convert::<_, i32>(CLASSIC, (Red, Float), (Red, Int), &[-1.0_f32, 1.0]), [i32::MIN, i32::MAX]);
}

#[test]
fn packed_types_hold_their_first_component_at_the_top_unless_reversed() {
    let red = [1.0_f32, 0.0, 0.0, 0.0];
    assert_eq!(plain::<_, u8>((Rgba, Float), (Rgb, UnsignedByte332), &red), [0xE0]);
    assert_eq!(plain::<_, u8>((Rgba, Float), (Rgb, UnsignedByte233Rev), &red), [0x07]);
    assert_eq!(plain::<_, u16>((Rgba, Float), (Bgra, UnsignedShort1555Rev), &red), [0x7C00]);
    assert_eq!(plain::<_, u16>((Rgba, Float), (Bgra, UnsignedShort5551), &red), [0x003E]);
    assert_eq!(plain::<_, u32>((Rgba, Float), (Rgba, UnsignedInt1010102), &red), [0xFFC0_0000]);
}

#[test]
fn every_16_bit_pixel_survives_a_trip_through_floats() {
    let all: Vec<u16> = (0..=u16::MAX).collect();
    let exact = |pixel: &PixelFormat| pixel.bits() == 16 && pixel.format().is_color() && !pixel.ty().is_float();
    for pixel in PixelFormat::all(Profile::Core).filter(exact).filter(|pixel| !pixel.format().is_integer()) {
        let pair = (pixel.format(), pixel.ty());
        let floats: Vec<f32> = convert(CLASSIC, pair, (Rgba, Float), &all);
        assert!(convert::<_, u16>(CLASSIC, (Rgba, Float), pair, &floats) == all, "{pixel}");
    }
}

#[test]
fn small_floats_round_to_nearest_and_stay_finite() {
    let packed = (Rgb, UnsignedInt10F11F11FRev);
    let finite: Vec<u32> = (0..31 << 6).map(|red| red | red << 11 | (red >> 1) << 22).collect();
    assert_eq!(plain::<_, u32>((Rgb, Float), packed, &plain::<_, f32>(packed, (Rgb, Float), &finite)), finite);
    let odd: Vec<u32> = plain((Rgb, Float), packed, &[1e9_f32, -1.0, 1.999]);
    assert_eq!(plain::<_, f32>(packed, (Rgb, Float), &odd), [65024.0, 0.0, 2.0]);

    let shared = (Rgb, UnsignedInt5999Rev);
    let words: Vec<u32> = plain((Rgb, Float), shared, &[1.0_f32, 0.5, 0.001, 1e9, -1.0, f32::NAN, 0.9999, 0.0, 0.0]);
    assert_eq!(plain::<_, f32>(shared, (Rgb, Float), &words), [1.0, 0.5, 0.0, 65408.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
}

#[test]
fn integer_formats_saturate() {
    let source = [-300, -5, 70, 300];
    assert_eq!(plain::<i32, i8>((RgbaInteger, Int), (BgraInteger, Byte), &source), [70, -5, -128, 127]);
    assert_eq!(plain::<i32, u8>((RgbaInteger, Int), (RgbaInteger, UnsignedByte), &source), [0, 0, 70, 255]);
    assert_eq!(plain::<u32, i32>((RedInteger, UnsignedInt), (RedInteger, Int), &[u32::MAX]), [i32::MAX]);
}

#[test]
fn luminance_is_a_sum_that_is_clamped_only_on_request() {
    let (color, clamped) = ([0.5_f32, 2.0, -0.25], Pipeline { clamp: true, ..Pipeline::PLAIN });
    assert_eq!(plain::<_, f32>((Rgb, Float), (Luminance, Float), &color), [2.25]);
    assert_eq!(convert::<_, f32>(clamped, (Rgb, Float), (Luminance, Float), &color), [1.0]);
}

#[test]
fn a_float_index_keeps_its_fraction_until_it_is_shifted() {
    let pipeline = Pipeline { transfer: &transfer(&[(INDEX_SHIFT, 2.0), (INDEX_OFFSET, -1.0)]), ..Pipeline::PLAIN };
    let indices = [1.75_f32, 0.0, 64.5];
    assert_eq!(convert::<_, u8>(pipeline, (ColorIndex, Float), (ColorIndex, UnsignedByte), &indices), [6, 255, 1]);
}

#[test]
fn any_shift_is_defined() {
    for shift in [64.0, -64.0, 3e9, -3e9] {
        let pipeline = Pipeline { transfer: &transfer(&[(INDEX_SHIFT, shift), (INDEX_OFFSET, 5.0)]), ..CLASSIC };
        assert_eq!(convert::<u8, u8>(pipeline, (StencilIndex, UnsignedByte), (StencilIndex, Byte), &[255]), [5]);
    }
}

#[test]
fn each_row_of_a_bitmap_starts_on_a_byte() {
    let (bytes, mut bits) = (PixelFormat::of(ColorIndex, UnsignedByte), [0xFF; 2]);
    Conversion::new(bytes, PixelFormat::BITMAP, Pipeline::PLAIN, 6).run(3, &[1, 2, 3, 4, 5, 6], &mut bits);
    assert_eq!(bits, [0b1010_0000, 0b0100_0000]);
}

#[test]
fn depth_and_stencil_are_transferred_apart() {
    const DEPTH_SCALE: u32 = 0x0D1E;
    let pipeline = Pipeline { transfer: &transfer(&[(DEPTH_SCALE, 0.5), (INDEX_OFFSET, 2.0)]), ..Pipeline::PLAIN };
    let to = (DepthStencil, Float32UnsignedInt248Rev);
    assert_eq!(convert::<u32, u32>(pipeline, (DepthStencil, UnsignedInt248), to, &[!0]), [0.5_f32.to_bits(), 1]);
}

//! Pins the bytes of each kind of argument. The registry's `layouts.txt` pins which kinds each opcode has.

use telegl_commands::{Destination, Source, counts::parameter_count, encode, gl::*};

fn words(encode: impl FnOnce(&mut Vec<u8>)) -> Vec<u32> {
    let mut bytes = Vec::new();
    encode(&mut bytes);
    bytemuck::pod_collect_to_vec(&bytes)
}

fn header(opcode: u32, length: u32) -> u32 {
    length << 16 | opcode
}

#[test]
fn numbers_are_padded_to_four_bytes() {
    assert_eq!(words(|out| encode::color_3ub(out, 1, 2, 3)), [header(82, 12), 1, 2, 3]);
    assert_eq!(words(|out| encode::color_3ubv(out, [1, 2, 3])), [header(83, 4), 0x03_02_01]);
    assert_eq!(words(|out| encode::clear_depth(out, 1.0)), [header(32, 8), 0, 0x3FF0_0000]);
}

#[test]
fn arrays_and_strings_start_with_their_count() {
    assert_eq!(words(|out| encode::delete_textures(out, 2, &[7, 8])), [header(332, 20), 2, 2, 0, 7, 8]);
    assert_eq!(words(|out| encode::get_uniform_location(out, 7, b"a")), [header(491, 16), 7, 1, 0, 97]);
    assert_eq!(words(|out| encode::shader_source(out, 7, 1, &[b"a"])), [header(501, 28), 7, 1, 1, 0, 1, 0, 97]);
}

#[test]
fn memory_starts_with_its_kind() {
    let read = |source| words(|out| encode::polygon_stipple(out, source));
    assert_eq!(read(Source::Null), [header(232, 12), 0, 0, 0]);
    assert_eq!(read(Source::Offset(7)), [header(232, 12), 1, 7, 0]);
    assert_eq!(read(Source::Tight(&[7])), [header(232, 16), 2, 1, 0, 7]);
    let written = |destination| words(|out| encode::get_polygon_stipple(out, destination));
    assert_eq!(written(Destination::Offset(7)), [header(298, 12), 1, 7, 0]);
}

#[test]
fn the_enums_that_take_several_values_keep_their_counts() {
    let with_count = |count| Vec::from_iter((0..=0xFFFF).filter(|&pname| parameter_count(pname) == count));
    let sorted = |pnames: &[u32]| Vec::from_iter(std::collections::BTreeSet::from_iter(pnames.iter().copied()));
    let lighting = [AMBIENT, DIFFUSE, SPECULAR, POSITION, EMISSION, AMBIENT_AND_DIFFUSE, LIGHT_MODEL_AMBIENT];
    let texturing = [TEXTURE_ENV_COLOR, TEXTURE_BORDER_COLOR, TEXTURE_SWIZZLE_RGBA, OBJECT_PLANE, EYE_PLANE];
    assert_eq!(with_count(4), sorted(&[&lighting[..], &texturing, &[FOG_COLOR, COLOR]].concat()));
    assert_eq!(with_count(3), sorted(&[SPOT_DIRECTION, COLOR_INDEXES, POINT_DISTANCE_ATTENUATION]));
    assert_eq!(with_count(1).len() + with_count(3).len() + with_count(4).len(), 0x10000);
}

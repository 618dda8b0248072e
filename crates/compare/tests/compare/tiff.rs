//! The kinds of TIFF.

use telegl_compare::Picture;

const BITS: u16 = 258;
const PHOTOMETRIC: u16 = 262;
const ORIENTATION: u16 = 274;
const SAMPLES: u16 = 277;
const PLANAR: u16 = 284;
const COLOR_MAP: u16 = 320;
const EXTRA_SAMPLES: u16 = 338;
const SAMPLE_FORMAT: u16 = 339;

/// An uncompressed TIFF of 2×1 pixels, with a strip for each plane.
fn file(big_endian: bool, tags: &[(u16, &[u16])], strips: &[&[u8]]) -> Vec<u8> {
    let word = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    let long = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    let lengths = Vec::from_iter(strips.iter().map(|strip| strip.len() as u16));
    let offsets = Vec::from_iter((0..strips.len()).map(|strip| 8 + lengths[..strip].iter().sum::<u16>()));
    let mut tags = [&[(256, &[2][..]), (257, &[1]), (273, &offsets), (279, &lengths)], tags].concat();
    tags.sort();

    let (mut data, mut directory) = (strips.concat(), word(tags.len() as u16).to_vec());
    for (tag, values) in tags {
        directory.extend([&word(tag)[..], &word(3), &long(values.len() as u32)].concat());
        let mut values = Vec::from_iter(values.iter().copied().flat_map(word));
        if values.len() > 4 {
            directory.extend(long(8 + data.len() as u32));
            data.extend(values);
        } else {
            values.resize(4, 0);
            directory.extend(values);
        }
    }
    [if big_endian { b"MM" } else { b"II" }, &word(42)[..], &long(8 + data.len() as u32), &data, &directory, &[0; 4]]
        .concat()
}

#[track_caller]
fn assert_shows(tags: &[(u16, &[u16])], strips: &[&[u8]], pixels: [u8; 8]) {
    for big_endian in [false, true] {
        assert_eq!(*Picture::decode(&file(big_endian, tags, strips)).unwrap().to_rgba8(), pixels);
    }
}

#[test]
fn a_palette_is_looked_up_at_any_depth() {
    for (bits, indices) in [(8, &[1, 0][..]), (4, &[0x10]), (1, &[0x80])] {
        for factor in [256, 257] {
            let mut palette = vec![0; 3 << bits];
            (palette[0], palette[1 + (1 << bits)], palette[1 + (2 << bits)]) = (250 * factor, 7 * factor, 255 * factor);
            let tags = [(PHOTOMETRIC, &[3][..]), (BITS, &[bits]), (COLOR_MAP, &palette)];
            assert_shows(&tags, &[indices], [0, 7, 255, 255, 250, 0, 0, 255]);
        }
    }
}

#[test]
fn an_index_beyond_the_palette_is_refused() {
    let tags = [(PHOTOMETRIC, &[3][..]), (BITS, &[8]), (COLOR_MAP, &[0; 6])];
    assert!(Picture::decode(&file(false, &tags, &[&[1, 2]])).is_err());
}

#[test]
fn grey_may_have_alpha_few_bits_or_white_as_zero() {
    let tags = [(PHOTOMETRIC, &[1][..]), (BITS, &[8, 8]), (SAMPLES, &[2]), (EXTRA_SAMPLES, &[2])];
    assert_shows(&tags, &[&[1, 2, 3, 4]], [1, 1, 1, 2, 3, 3, 3, 4]);
    assert_shows(&[(PHOTOMETRIC, &[1]), (BITS, &[4])], &[&[0x1f]], [17, 17, 17, 255, 255, 255, 255, 255]);
    assert_shows(&[(PHOTOMETRIC, &[0]), (BITS, &[1])], &[&[0x80]], [0, 0, 0, 255, 255, 255, 255, 255]);
}

#[test]
fn grey_floats_keep_their_values() {
    let tags = [(PHOTOMETRIC, &[1][..]), (BITS, &[32]), (SAMPLE_FORMAT, &[3])];
    let picture = Picture::decode(&file(false, &tags, &[&[0.25f32, 7.5].map(f32::to_le_bytes).concat()])).unwrap();
    assert_eq!(*picture.to_rgba32f(), [0.25, 0.25, 0.25, 1.0, 7.5, 7.5, 7.5, 1.0]);
}

#[test]
fn planes_inks_and_orientation_are_applied() {
    let tags = [(PHOTOMETRIC, &[2][..]), (BITS, &[8; 3]), (SAMPLES, &[3]), (PLANAR, &[2]), (ORIENTATION, &[2])];
    assert_shows(&tags, &[&[1, 2], &[3, 4], &[5, 6]], [2, 4, 6, 255, 1, 3, 5, 255]);
    let tags = [(PHOTOMETRIC, &[5][..]), (BITS, &[8; 4]), (SAMPLES, &[4])];
    assert_shows(&tags, &[&[255, 5, 0, 0, 0, 0, 0, 255]], [0, 250, 255, 255, 0, 0, 0, 255]);
}

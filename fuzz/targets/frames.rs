//! The frame decoder and the payload compression. An input is a kind, an area of four bytes, and the data.

#![no_main]

use bytes::Bytes;
use libfuzzer_sys::fuzz_target;
use telegl_frames::{Area, Codec, Patch, Picture, payload};

const SIDE: u32 = 48;
const LIMIT: usize = 1 << 16;

fuzz_target!(|input: &[u8]| {
    let Some((&[kind, area @ ..], data)) = input.split_first_chunk::<5>() else { return };
    let [x, y, width, height] = area.map(|byte| i32::from(byte as i8) as u32);
    match [Codec::Raw, Codec::Lz4, Codec::Png, Codec::Jpeg].get(usize::from(kind % 5)) {
        Some(&codec) => apply(&Patch { area: Area { x, y, width, height }, codec, data: Bytes::copy_from_slice(data) }),
        None => unpack(data),
    }
});

/// A patch changes nothing outside its area, and a refused one nothing at all.
fn apply(patch: &Patch) {
    let mut picture = Picture::new(SIDE, SIDE).unwrap();
    let area = picture.apply(patch).map_or(Area::default(), |()| patch.area);
    let (mut rgba, row) = (picture.into_rgba(), 4 * SIDE as usize);
    for row in rgba.chunks_mut(row).skip(area.y as usize).take(area.height as usize) {
        row[4 * area.x as usize..][..4 * area.width as usize].fill(0);
    }
    assert!(rgba == [0; (4 * SIDE * SIDE) as usize]);
}

fn unpack(packed: &[u8]) {
    let bytes = payload::decompress(packed, LIMIT).unwrap_or_else(|_| packed.to_vec());
    assert!(bytes.len() <= LIMIT.max(packed.len()));
    if let Some(again) = payload::compress(&bytes) {
        assert!(payload::decompress(&again, bytes.len()).unwrap() == bytes);
    }
}

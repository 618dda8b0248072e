//! Files with several frames.

use std::fs;
use std::io::Cursor;

use image::codecs::gif::GifEncoder;
use image::{Frame, ImageFormat, RgbaImage};
use telegl_compare::{Case, Check, FilePair, ImageFile, LoadError, Picture, Status, Summary, Tolerance};

use crate::files::encoded;
use crate::painted;

type Encode = fn(&[Picture]) -> Vec<u8>;
const ENCODERS: [(&str, Encode); 5] =
    [("GIF", gif), ("APNG", apng), ("deep APNG", deep_apng), ("WebP", webp), ("TIFF", tiff)];

/// Frames of 8×8 that differ from each other. Each has its own amount of green at 3,4.
fn frames(greens: &[u8]) -> Vec<Picture> {
    let frame = |(red, &green)| painted(8, 8, |x, y| [red, if (x, y) == (3, 4) { green } else { 0 }, 9]);
    (0..).zip(greens).map(frame).collect()
}

fn gif(frames: &[Picture]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let frame = |picture: &Picture| Frame::new(RgbaImage::from_raw(8, 8, picture.to_rgba8().into()).unwrap());
    GifEncoder::new(&mut bytes).encode_frames(frames.iter().map(frame)).unwrap();
    bytes
}

fn png_writer(bytes: &mut Vec<u8>, frames: usize, depth: png::BitDepth) -> png::Writer<&mut Vec<u8>> {
    let mut encoder = png::Encoder::new(bytes, 8, 8);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_depth(depth);
    encoder.set_animated(frames as u32, 0).unwrap();
    encoder.write_header().unwrap()
}

fn apng(frames: &[Picture]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png_writer(&mut bytes, frames.len(), png::BitDepth::Eight);
    frames.iter().for_each(|frame| writer.write_image_data(&frame.to_rgba8()).unwrap());
    writer.finish().unwrap();
    bytes
}

fn deep_apng(frames: &[Picture]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png_writer(&mut bytes, frames.len(), png::BitDepth::Sixteen);
    for frame in frames {
        writer.write_image_data(&Vec::from_iter(frame.to_rgba16().iter().flat_map(|it| it.to_be_bytes()))).unwrap();
    }
    writer.finish().unwrap();
    bytes
}

fn webp(frames: &[Picture]) -> Vec<u8> {
    let chunk = |name: &[u8], data: &[u8]| [name, &(data.len() as u32).to_le_bytes(), data].concat();
    let mut body = [b"WEBP".into(), chunk(b"VP8X", &[2, 0, 0, 0, 7, 0, 0, 7, 0, 0]), chunk(b"ANIM", &[0; 6])].concat();
    for frame in frames {
        let place = [0, 0, 0, 0, 0, 0, 7, 0, 0, 7, 0, 0, 50, 0, 0, 2];
        body.extend(chunk(b"ANMF", &[&place[..], &encoded(frame, ImageFormat::WebP)[12..]].concat()));
    }
    chunk(b"RIFF", &body)
}

fn tiff(frames: &[Picture]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
    for frame in frames {
        encoder.write_image::<tiff::encoder::colortype::RGBA8>(8, 8, &frame.to_rgba8()).unwrap();
    }
    bytes.into_inner()
}

fn compare(baseline: &[u8], new: &[u8], tolerance: Tolerance) -> Result<Summary, LoadError> {
    let folder = tempfile::tempdir().unwrap();
    let open = |name, bytes| {
        fs::write(folder.path().join(name), bytes).unwrap();
        ImageFile::open(folder.path().join(name))
    };
    let (baseline, new) = (open("baseline", baseline)?, open("new", new)?);
    Ok(FilePair::of(&baseline, &new, &tolerance)?.comparison().summary().clone())
}

#[test]
fn every_frame_is_compared_in_every_format() {
    let baseline = apng(&frames(&[0, 0, 0]));
    for (name, encode) in ENCODERS {
        for (greens, threshold, passes, verdict) in [
            (&[0, 0, 0][..], 0.0, true, "identical"),
            (&[0, 0, 5], 0.0, false, "frame 3 of 3: 1 of 64 pixels differs (1.56%)\nregion 3,4,1,1"),
            (&[0, 5, 9], 0.0, false, "2 of 3 frames differ; in frame 2, 1 of 64"),
            (&[0, 5, 9], 5.0, false, "frame 3 of 3: 1 of 64"),
            (&[0, 5, 0], 5.0, true, "frame 2 of 3: within tolerance"),
            (&[0, 0], 255.0, false, "the number of frames differs: 3 became 2"),
            (&[0], 0.0, false, "the number of frames differs: 3 became 1"),
        ] {
            let summary =
                compare(&baseline, &encode(&frames(greens)), Tolerance::default().threshold(threshold)).unwrap();
            assert!(
                summary.passed == passes && summary.to_string().starts_with(verdict),
                "{name} {greens:?}: {summary}"
            );
        }
    }
}

#[test]
fn a_frame_that_covers_part_of_an_apng_is_drawn_over_what_the_one_before_left() {
    let [white, clear] = [[255; 4], [0; 4]];
    let mut bytes = Vec::new();
    let mut writer = png_writer(&mut bytes, 4, png::BitDepth::Eight);
    writer.write_image_data(&[9, 9, 9, 255].repeat(64)).unwrap();
    writer.set_frame_dimension(2, 1).unwrap();
    writer.set_blend_op(png::BlendOp::Over).unwrap();
    for (x, disposal) in [(0, png::DisposeOp::Previous), (2, png::DisposeOp::Background), (4, png::DisposeOp::None)] {
        writer.set_frame_position(x, 0).unwrap();
        writer.set_dispose_op(disposal).unwrap();
        writer.write_image_data(&[white, clear].concat()).unwrap();
    }
    writer.finish().unwrap();

    let changes: [&[_]; 4] = [&[], &[(0, white)], &[(2, white)], &[(2, clear), (3, clear), (4, white)]];
    let shown = changes.map(|changes| {
        let mut pixels = [[9, 9, 9, 255]; 64];
        changes.iter().for_each(|&(x, colour)| pixels[x] = colour);
        Picture::from_rgba8(8, 8, pixels.concat())
    });
    assert_eq!(compare(&apng(&shown), &bytes, Tolerance::default()).unwrap().to_string(), "identical");
}

#[test]
fn an_animation_that_is_cut_in_a_later_frame_neither_passes_nor_is_accepted() {
    for (name, encode) in ENCODERS {
        let (folder, whole) = (tempfile::tempdir().unwrap(), encode(&frames(&[0, 0, 0])));
        let [old, new] = ["old", "new"].map(|side| folder.path().join(side));
        let cut = &whole[..whole.len() - 20];
        for (folder, file, bytes) in
            [(&old, "same", cut), (&new, "same", cut), (&old, "cut", &whole), (&new, "cut", cut), (&new, "added", cut)]
        {
            fs::create_dir_all(folder).unwrap();
            fs::write(folder.join(file), bytes).unwrap();
        }
        let cases = ["same", "cut", "added"].map(|file| Case::new(file.into(), Tolerance::default()));
        let mut report = Check::new(&old, new).run(&cases);
        report.accept().unwrap();
        assert!(report.entries().iter().all(|it| it.status == Status::Unreadable && !it.accepted), "{name}: {report}");
        assert_eq!(fs::read(old.join("cut")).unwrap(), whole);
    }
}

#[test]
fn a_gif_needs_no_trailer() {
    let whole = gif(&frames(&[0, 0]));
    assert!(compare(&whole, &whole[..whole.len() - 1], Tolerance::default()).unwrap().passed);
}

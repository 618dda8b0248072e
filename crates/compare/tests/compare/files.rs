//! Loading and saving.

use std::fs;
use std::io::Cursor;

use image::{DynamicImage, ImageEncoder, ImageFormat, RgbaImage};
use telegl_compare::{FileFormat, LoadFault, Picture};

use crate::pattern;

const LOSSLESS: [ImageFormat; 8] = [
    ImageFormat::Tga,
    ImageFormat::Qoi,
    ImageFormat::Png,
    ImageFormat::Bmp,
    ImageFormat::Tiff,
    ImageFormat::WebP,
    ImageFormat::Gif,
    ImageFormat::Pnm,
];

/// The picture as a file that another encoder wrote.
pub fn encoded(picture: &Picture, format: ImageFormat) -> Vec<u8> {
    let image = RgbaImage::from_raw(picture.width(), picture.height(), picture.to_rgba8().into()).unwrap();
    let mut bytes = Vec::new();
    DynamicImage::from(image).to_rgb8().write_to(&mut Cursor::new(&mut bytes), format).unwrap();
    bytes
}

#[test]
fn a_format_is_known_by_content_not_by_name() {
    let (folder, picture) = (tempfile::tempdir().unwrap(), pattern(33, 17));
    let path = folder.path().join("picture.jpg");
    for format in LOSSLESS {
        fs::write(&path, encoded(&picture, format)).unwrap();
        assert_eq!(Picture::load(&path).unwrap().to_rgba8(), picture.to_rgba8(), "{format:?}");
    }
}

#[test]
fn a_truncated_file_of_any_format_is_refused() {
    let picture = pattern(64, 64);
    let files = LOSSLESS.into_iter().chain([ImageFormat::Jpeg]).map(|format| encoded(&picture, format));
    for file in files.chain([picture.encode(FileFormat::Exr).unwrap()]) {
        Picture::decode(&file).unwrap();
        for length in (0..file.len() - 8).step_by(file.len() / 50 + 1) {
            assert!(Picture::decode(&file[..length]).is_err(), "{length} bytes of {:?}", &file[..4]);
        }
        let fault = Picture::decode(&file[..file.len() * 3 / 4]).unwrap_err();
        assert!(matches!(fault, LoadFault::Truncated), "{:?}: {fault}", &file[..4]);
    }
}

#[test]
fn an_oversized_picture_is_refused_by_its_header() {
    let mut png = Vec::new();
    drop(png::Encoder::new(&mut png, 60_000, 60_000).write_header().unwrap());
    for file in [&png[..], b"P6 60000 60000 255 "] {
        let fault = Picture::decode(file).unwrap_err();
        assert!(matches!(fault, LoadFault::TooLarge { width: 60_000, height: 60_000 }), "{fault}");
    }
}

#[test]
fn an_error_names_the_file_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.png");
    for (content, cause) in [("", "empty"), ("hello", "not a PNG"), ("version https://git-lfs.github.com", "Git LFS")] {
        fs::write(&path, content).unwrap();
        let message = Picture::load(&path).unwrap_err().to_string();
        assert!(message.contains("a.png") && message.contains(cause), "{message}");
    }
}

#[test]
fn exif_orientation_is_applied() {
    let quarter_turn = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let left_white: Vec<u8> = (0..16 * 8).map(|index| if index % 16 < 8 { 255 } else { 0 }).collect();
    let (mut jpeg, mut png) = (Vec::new(), Vec::new());
    let mut encoder = image::codecs::jpeg::JpegEncoder::new(&mut jpeg);
    encoder.set_exif_metadata(quarter_turn.to_vec()).unwrap();
    encoder.write_image(&left_white, 16, 8, image::ExtendedColorType::L8).unwrap();
    let mut encoder = image::codecs::png::PngEncoder::new(&mut png);
    encoder.set_exif_metadata(quarter_turn.to_vec()).unwrap();
    encoder.write_image(&left_white, 16, 8, image::ExtendedColorType::L8).unwrap();
    for file in [jpeg, png] {
        let picture = Picture::decode(&file).unwrap();
        assert_eq!((picture.width(), picture.height()), (8, 16));
        let pixels = picture.to_rgba8();
        assert!(pixels[7 * 4] > 250 && pixels[15 * 8 * 4] < 5, "the top is white");
    }
}

#[test]
fn a_saved_picture_loads_with_its_samples_and_provenance() {
    let folder = tempfile::tempdir().unwrap();
    for (name, picture) in [
        ("8.png", Picture::from_rgba8(1, 2, vec![1, 2, 3, 0, 5, 6, 7, 8])),
        ("16.png", Picture::from_rgba16(1, 1, vec![1, 256, 65_534, 9])),
        ("depth.PNG", Picture::from_gray16(2, 1, vec![1, 65_000])),
        ("float.exr", Picture::from_rgba32f(2, 1, vec![-1.5, 1e9, 0.1, 1.0, 0.0, 0.25, 7.0, 0.5])),
    ] {
        let (path, picture) = (folder.path().join(name), picture.rendered_by("Radeon™ 图形", "3.3 telegl"));
        picture.save(&path).unwrap();
        assert_eq!(Picture::load(&path).unwrap(), picture, "{name}");
        let first = fs::read(&path).unwrap();
        picture.save(&path).unwrap();
        assert_eq!(fs::read(&path).unwrap(), first, "{name} has the same bytes each time");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 4, "no temporary file is left");
}

#[test]
fn a_failed_save_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    for (name, picture) in [("a.png", Picture::from_rgba8(0, 0, Vec::new())), ("a.jpg", pattern(1, 1))] {
        let path = folder.path().join(name);
        fs::write(&path, "old").unwrap();
        assert!(picture.save(&path).unwrap_err().to_string().contains(name));
        assert_eq!(fs::read(&path).unwrap(), b"old");
    }
}

#[test]
fn rows_are_flipped_and_alpha_is_mended() {
    let picture = || Picture::from_rgba8(1, 3, vec![64, 128, 200, 128, 9, 8, 7, 0, 1, 2, 3, 255]);
    assert_eq!(*picture().flipped().to_rgba8(), [1, 2, 3, 255, 9, 8, 7, 0, 64, 128, 200, 128]);
    assert_eq!(*picture().opaque().to_rgba8(), [64, 128, 200, 255, 9, 8, 7, 255, 1, 2, 3, 255]);
    assert_eq!(*picture().unpremultiplied().to_rgba8(), [128, 255, 255, 128, 9, 8, 7, 0, 1, 2, 3, 255]);
    let float = Picture::from_rgba32f(1, 1, vec![1.0, 0.25, 0.0, 0.5]);
    assert_eq!(*float.unpremultiplied().to_rgba32f(), [2.0, 0.5, 0.0, 0.5]);
}

#[test]
fn a_compact_file_is_smaller_and_holds_the_same_picture() {
    let (folder, picture) = (tempfile::tempdir().unwrap(), pattern(200, 200).rendered_by("llvmpipe", "3.3"));
    let path = folder.path().join("picture.png");
    picture.save_compact(&path).unwrap();
    assert_eq!(Picture::load(&path).unwrap(), picture);
    assert!(2 * fs::read(&path).unwrap().len() < picture.encode(FileFormat::Png).unwrap().len());
}

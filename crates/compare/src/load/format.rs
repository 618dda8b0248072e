//! Telling which format a file has, and whether it is an image at all.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use image::ImageFormat;

use super::LoadFault;

/// How many of a file's first bytes tell its format.
pub(super) const HEADER_BYTES: u64 = 64;

/// The names of image files, whether or not their format is read.
const EXTENSIONS: &str = "apng astc avif avifs bmp cur dds dib dng dpx exr gif heic heif icb icns ico j2c j2k \
    jfi jfif jif jp2 jpe jpeg jpf jpg jpx jxl jxr ktx ktx2 mng pam pbm pcx pfm pgm pjp pjpeg png pnm ppm psb psd qoi \
    ras rgb rgba sgi svg svgz targa tga tif tiff tpic wbmp webp xbm xcf xpm xwd";

/// Formats that are not read, by the bytes that they have at an offset.
const UNSUPPORTED: [(&str, usize, &[u8]); 24] = [
    ("AVIF", 4, b"ftypavif"),
    ("AVIF", 4, b"ftypavis"),
    ("HEIF", 4, b"ftypheic"),
    ("HEIF", 4, b"ftypheix"),
    ("HEIF", 4, b"ftypmif1"),
    ("HEIF", 4, b"ftypmsf1"),
    ("JPEG XL", 0, b"\xff\x0a"),
    ("JPEG XL", 0, b"\0\0\0\x0cJXL \r\n"),
    ("JPEG 2000", 0, b"\0\0\0\x0cjP  \r\n"),
    ("JPEG 2000", 0, b"\xff\x4f\xff\x51"),
    ("JPEG XR", 0, b"II\xbc\x01"),
    ("DDS", 0, b"DDS |\0\0\0"),
    ("KTX", 0, b"\xabKTX "),
    ("ASTC", 0, b"\x13\xab\xa1\x5c"),
    ("Radiance HDR", 0, b"#?RADIANCE"),
    ("Radiance HDR", 0, b"#?RGBE"),
    ("PFM", 0, b"PF\n"),
    ("PFM", 0, b"Pf\n"),
    ("Photoshop", 0, b"8BPS\0"),
    ("GIMP", 0, b"gimp xcf "),
    ("farbfeld", 0, b"farbfeld\0"),
    ("MNG", 0, b"\x8aMNG\r\n"),
    ("XPM", 0, b"/* XPM */"),
    ("SVG", 0, b"<svg"),
];

/// The format of a file that begins with these bytes, if it is one that is read.
pub(super) fn of(bytes: &[u8]) -> Result<ImageFormat, LoadFault> {
    use ImageFormat::{Bmp, Gif, Jpeg, OpenExr, Png, Pnm, Qoi, Tga, Tiff, WebP};
    let is_at = |offset: usize, magic: &[u8]| bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    let unsupported = UNSUPPORTED.iter().find(|(_, offset, magic)| is_at(*offset, magic));
    match (image::guess_format(bytes), unsupported) {
        (Ok(format @ (Png | Jpeg | Bmp | Tiff | WebP | Gif | Pnm | OpenExr | Qoi)), _) => Ok(format),
        // BigTIFF.
        _ if is_at(0, b"II+\0") || is_at(0, b"MM\0+") => Ok(Tiff),
        (_, Some((name, ..))) => Err(LoadFault::UnsupportedFormat(name)),
        _ if bytes.is_empty() => Err(LoadFault::Empty),
        _ if is_at(0, b"version https://git-lfs") => Err(LoadFault::LfsPointer),
        _ if is_tga(bytes) => Ok(Tga),
        _ => Err(LoadFault::UnknownFormat),
    }
}

/// TGA has no magic number, but few other files have a header in which every field is valid.
fn is_tga(bytes: &[u8]) -> bool {
    let Some(&[_, has_map, kind, _, _, _, _, map_bits, _, _, _, _, w0, w1, h0, h1, bits, flags]) = bytes.first_chunk()
    else {
        return false;
    };
    let is_colour = |bits| matches!(bits, 15 | 16 | 24 | 32);
    let pixels_are_valid = match kind {
        1 | 9 => has_map == 1 && matches!(bits, 8 | 16),
        2 | 10 => is_colour(bits),
        3 | 11 => matches!(bits, 8 | 16),
        _ => false,
    };
    let map_is_valid = has_map == 0 || (has_map == 1 && is_colour(map_bits));
    pixels_are_valid && map_is_valid && w0 | w1 != 0 && h0 | h1 != 0 && flags & 0xc0 == 0 && flags & 0x0f <= 8
}

/// Whether a file is an image by its name, or else by its content. One that cannot be opened may be, and so counts.
pub(crate) fn is_image(path: &Path) -> bool {
    if path.extension().is_some_and(|found| EXTENSIONS.split(' ').any(|known| found.eq_ignore_ascii_case(known))) {
        return true;
    }
    // Opening a pipe would wait for a writer.
    if !path.is_file() {
        return false;
    }
    let mut header = Vec::new();
    if File::open(path).and_then(|file| file.take(HEADER_BYTES).read_to_end(&mut header)).is_err() {
        return true;
    }
    match of(&header) {
        // Text can begin with the magic numbers of these three.
        Ok(ImageFormat::Bmp) => matches!(header.get(14..18), Some([12..=124, 0, 0, 0])),
        Ok(ImageFormat::Qoi) => header.get(4) == Some(&0),
        Ok(ImageFormat::Pnm) => match &header[2..] {
            [b'\n' | b'\r' | b' ' | b'\t', rest @ ..] => {
                matches!(rest.trim_ascii_start(), [b'0'..=b'9' | b'#', ..] | [b'W', b'I', b'D', b'T', b'H', ..])
            }
            _ => false,
        },
        Ok(_) | Err(LoadFault::UnsupportedFormat(_)) => true,
        Err(_) => false,
    }
}

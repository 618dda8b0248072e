//! `OES_compressed_paletted_texture`. Its images are expanded here.

use std::{ffi::c_void, slice};

use telegl_client::gl::{
    self,
    entry::{self, functions},
};

use super::with_state;
use crate::gl::{integer, pixel_storei};

/// The five formats with indices of 4 bits start here, and those with 8 follow.
const FIRST_FORMAT: u32 = 0x8B90;
/// The format, the type and the bytes of a palette's entries.
const ENTRIES: [(u32, u32, usize); 5] = [
    (gl::RGB, gl::UNSIGNED_BYTE, 3),
    (gl::RGBA, gl::UNSIGNED_BYTE, 4),
    (gl::RGB, gl::UNSIGNED_SHORT_5_6_5, 2),
    (gl::RGBA, gl::UNSIGNED_SHORT_4_4_4_4, 2),
    (gl::RGBA, gl::UNSIGNED_SHORT_5_5_5_1, 2),
];

/// The size and the pixels of each level, or `None` if the data is too short.
fn expand(data: &[u8], bits: usize, entry: usize, size: [usize; 2], levels: u32) -> Option<Vec<([usize; 2], Vec<u8>)>> {
    let (palette, mut rest) = data.split_at_checked(entry << bits)?;
    let level = |level: u32| {
        let size @ [width, height] = size.map(|side: usize| (side >> level).max(side.min(1)));
        let indices = rest.split_off(..(width * height * bits).div_ceil(8))?;
        let index =
            |at: usize| -> u8 { if bits == 8 { indices[at] } else { indices[at / 2] >> (4 - at % 2 * 4) & 15 } };
        Some((
            size,
            (0..width * height).flat_map(|at| &palette[usize::from(index(at)) * entry..][..entry]).copied().collect(),
        ))
    };
    (0..levels).map(level).collect()
}

/// With a paletted format, the level is 1 minus the number of levels that the data has.
#[allow(clippy::too_many_arguments, reason = "they are GL's")]
pub unsafe extern "C" fn compressed_tex_image_2d(
    target: u32,
    level: i32,
    format: u32,
    width: i32,
    height: i32,
    border: i32,
    len: i32,
    data: *const c_void,
) {
    let number = format.wrapping_sub(FIRST_FORMAT) as usize;
    if number >= 2 * ENTRIES.len() || with_state(|_| Some(())).is_none() {
        // SAFETY: these are the program's own arguments.
        return unsafe { functions::compressed_tex_image_2d(target, level, format, width, height, border, len, data) };
    }
    let (format, ty, entry) = ENTRIES[number % ENTRIES.len()];
    let is_valid = (-30..=0).contains(&level) && width.min(height).min(len) >= 0 && !data.is_null();
    // SAFETY: the program passes this many bytes.
    let data = is_valid.then(|| unsafe { slice::from_raw_parts(data.cast(), len as usize) });
    let (bits, size) = (4 << (number / ENTRIES.len()), [width as usize, height as usize]);
    let Some(levels) = data.and_then(|data| expand(data, bits, entry, size, 1 + level.unsigned_abs())) else {
        return entry::raise(gl::INVALID_VALUE, "glCompressedTexImage2D: the level or the sizes do not fit the data");
    };
    let alignment = integer(gl::UNPACK_ALIGNMENT);
    pixel_storei(gl::UNPACK_ALIGNMENT, 1);
    for (level, ([width, height], pixels)) in (0..).zip(levels) {
        let (width, height, pixels) = (width as i32, height as i32, pixels.as_ptr().cast());
        // SAFETY: these are the level's tight rows.
        unsafe { functions::tex_image_2d(target, level, format as i32, width, height, border, format, ty, pixels) };
    }
    pixel_storei(gl::UNPACK_ALIGNMENT, alignment);
}

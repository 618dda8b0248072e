//! Pictures as video codecs take them, and the conversions from and to RGBA.

use std::array;

use telegl_frames::{Area, Codec, DecodeError, Patch, Picture};

/// BT.709 in limited range: the weights of R, G and B, in units of 2⁻¹⁵. Those of Cb and Cr sum to 0, so grey stays grey.
const LUMA: [i32; 3] = [5983, 20127, 2032];
const BLUE_DIFFERENCE: [i32; 3] = [-3298, -11094, 14392];
const RED_DIFFERENCE: [i32; 3] = [14392, -13072, -1320];
/// The inverse: the weight of Y, and those of Cb and Cr for each of R, G and B, in units of 2⁻¹³.
const FROM_LUMA: i32 = 9539;
const FROM_CHROMA: [[i32; 2]; 3] = [[0, 14686], [-1747, -4366], [17305, 0]];

/// Planar Y′CbCr 4:2:0 in tight rows from the top down, with the BT.709 matrix and limited range.
pub struct Yuv {
    size: (u32, u32),
    planes: [Vec<u8>; 3],
}

impl Yuv {
    /// A black picture for RGBA pictures of this size. An odd side gets one more row or column.
    pub fn new((width, height): (u32, u32)) -> Self {
        let blocks = width.div_ceil(2) as usize * height.div_ceil(2) as usize;
        Self { size: (width, height), planes: [vec![16; blocks * 4], vec![128; blocks], vec![128; blocks]] }
    }

    /// The size of the RGBA pictures that it stands for.
    pub fn size(&self) -> (u32, u32) {
        self.size
    }

    /// The width and height of the Y plane, which are even.
    pub fn coded_size(&self) -> (usize, usize) {
        (self.size.0.next_multiple_of(2) as usize, self.size.1.next_multiple_of(2) as usize)
    }

    /// Y, Cb and Cr.
    pub fn planes(&self) -> [&[u8]; 3] {
        self.planes.each_ref().map(|plane| &plane[..])
    }

    /// Y, Cb and Cr, for a decoder to fill.
    pub fn planes_mut(&mut self) -> [&mut [u8]; 3] {
        self.planes.each_mut().map(|plane| &mut plane[..])
    }

    /// Converts an area of a picture, widened to even edges.
    ///
    /// # Panics
    ///
    /// If the picture has another size, or the area does not lie inside it.
    pub fn update(&mut self, picture: &Picture, area: Area) {
        assert_eq!((picture.width(), picture.height()), self.size);
        let (width, height, stride) = (self.size.0 as usize, self.size.1 as usize, self.coded_size().0);
        let (left, right) = (area.x as usize & !1, ((area.x + area.width) as usize).next_multiple_of(2));
        let pixels = picture.rgba().as_chunks::<4>().0;
        let [luma, blue, red] = &mut self.planes;
        let mut rows = [Vec::new(), Vec::new()];
        for top in (area.y as usize & !1..(area.y + area.height) as usize).step_by(2) {
            for (y, row) in (top..).zip(&mut rows) {
                let source = &pixels[y.min(height - 1) * width..][left..right.min(width)];
                row.clear();
                row.extend(source.iter().map(|pixel| u32::from_le_bytes(*pixel)));
                // The padding repeats the edge, which costs an encoder nothing.
                row.resize(right - left, row.last().copied().unwrap_or_default());
                for (out, pixel) in luma[y * stride..][left..right].iter_mut().zip(&*row) {
                    *out = weigh(LUMA, [pixel & 255, pixel >> 8 & 255, pixel >> 16 & 255], 16, 15);
                }
            }
            let span = (top / 2 * stride + left) / 2..(top / 2 * stride + right) / 2;
            let blocks = rows[0].as_chunks().0.iter().zip(rows[1].as_chunks().0);
            for ((blue, red), (&[a, b], &[c, d])) in blue[span.clone()].iter_mut().zip(&mut red[span]).zip(blocks) {
                let sum = |mask: u32| (a & mask).wrapping_add(b & mask).wrapping_add(c & mask).wrapping_add(d & mask);
                let sums = [sum(0xff_00ff) & 1023, sum(0xff00) >> 8, sum(0xff_00ff) >> 16];
                (*blue, *red) = (weigh(BLUE_DIFFERENCE, sums, 128, 17), weigh(RED_DIFFERENCE, sums, 128, 17));
            }
        }
    }

    /// An area as a raw, opaque patch.
    pub fn patch(&self, area: Area) -> Result<Patch, DecodeError> {
        let (width, height) = self.size;
        let fits = |start: u32, length: u32, limit: u32| length > 0 && start <= limit && length <= limit - start;
        if !fits(area.x, area.width, width) || !fits(area.y, area.height, height) {
            return Err(DecodeError::Outside { area, width, height });
        }
        let (left, right) = (area.x as usize & !1, ((area.x + area.width) as usize).next_multiple_of(2));
        let (stride, [luma, blue, red]) = (self.coded_size().0, &self.planes);
        let (mut rgba, mut row) = (Vec::with_capacity(area.pixels()), vec![[[0; 4]; 2]; (right - left) / 2]);
        for y in area.y as usize..(area.y + area.height) as usize {
            let start = (y / 2 * stride + left) / 2;
            let (pairs, chroma) =
                (luma[y * stride + left..].as_chunks::<2>().0, blue[start..].iter().zip(&red[start..]));
            for ((out, pair), (blue, red)) in row.iter_mut().zip(pairs).zip(chroma) {
                *out = array::from_fn(|index| to_rgba(pair[index], *blue, *red));
            }
            rgba.extend_from_slice(&row.as_flattened()[area.x as usize - left..][..area.width as usize]);
        }
        Ok(Patch { area, codec: Codec::Raw, data: rgba.into_flattened().into() })
    }
}

// Nothing below overflows. The wrapping operations let the loops be vectorised in builds that check for overflow too.

#[inline(always)]
fn weigh(weights: [i32; 3], rgb: [u32; 3], offset: i32, shift: u32) -> u8 {
    let term = |channel: usize| weights[channel].wrapping_mul(rgb[channel] as i32);
    let bias = (offset << shift) + (1 << (shift - 1));
    (bias.wrapping_add(term(0)).wrapping_add(term(1)).wrapping_add(term(2)) >> shift) as u8
}

#[inline(always)]
fn to_rgba(luma: u8, blue: u8, red: u8) -> [u8; 4] {
    let term = |value: u8, zero: i32, weight: i32| i32::from(value).wrapping_sub(zero).wrapping_mul(weight);
    let channel = |[from_blue, from_red]: [i32; 2]| {
        let chroma = term(blue, 128, from_blue).wrapping_add(term(red, 128, from_red)).wrapping_add(1 << 12);
        (term(luma, 16, FROM_LUMA).wrapping_add(chroma) >> 13).clamp(0, 255) as u32
    };
    (channel(FROM_CHROMA[0]) | channel(FROM_CHROMA[1]) << 8 | channel(FROM_CHROMA[2]) << 16 | 255 << 24).to_le_bytes()
}

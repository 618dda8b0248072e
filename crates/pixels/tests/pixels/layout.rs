//! Where pixels lie in memory.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use telegl_pixels::*;

/// `SWAP_BYTES`, `LSB_FIRST`, `ROW_LENGTH`, `SKIP_ROWS`, `SKIP_PIXELS` and `ALIGNMENT`.
fn packing(values: [i32; 6]) -> Packing {
    let mut store = PixelStore::default();
    (0x0D00..).zip(values).for_each(|(pname, value)| store.set(Profile::Compatibility, pname, value).unwrap());
    store.pack
}

#[test]
fn the_last_row_is_not_padded() {
    let layout = Layout::new(PixelFormat::of(Format::Rgb, Type::UnsignedByte), 1, 2, &Packing::default()).unwrap();
    assert_eq!(layout.check_size(7), Ok(()));
    let message = "1×2 GL_RGB as GL_UNSIGNED_BYTE needs 7 bytes at an alignment of 4, but the buffer has 6";
    assert_eq!(layout.check_size(6).unwrap_err().to_string(), message);
}

#[test]
fn sizes_that_overflow_are_refused() {
    let most = packing([0, 0, i32::MAX, i32::MAX, i32::MAX, 8]);
    assert_eq!(Layout::new(PixelFormat::RGBA32F, i32::MAX, i32::MAX, &most), Err(PixelError::Unaddressable));
    let small = Layout::new(PixelFormat::RGBA8, 1, 1, &Packing::TIGHT).unwrap();
    assert!(small.check_pixel_buffer(PixelBuffer { size: 16, mapped: false }, u64::MAX - 1).is_err());
}

#[test]
fn a_region_outside_the_image_is_refused() {
    let layout = Layout::new(PixelFormat::RGBA8, 4, 4, &Packing::TIGHT).unwrap();
    assert!(layout.scatter(Region { x: 1, y: 0, width: 4, height: 1 }).is_none());
    assert!(layout.scatter(Region { x: 0, y: u32::MAX, width: 1, height: 2 }).is_none());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    /// The model places one bit at a time, by the formulas of OpenGL 3.3, section 3.7.4.
    #[test]
    fn pixels_land_where_the_specification_says_and_no_other_bit_is_written(
        pixel in prop_oneof![
            3 => prop::sample::select(PixelFormat::all(Profile::Compatibility).collect::<Vec<_>>()),
            1 => Just(PixelFormat::BITMAP),
        ],
        (width, height, x, y) in (0..20, 0..5, -6..12, -3..5),
        (swap, lsb, spare, skip_rows, skip_pixels, alignment) in (0..2, 0..2, -1..9, 0..3, 0..11, 0..4),
        (piece, stale, noise) in (1..70_usize, any::<u8>(), any::<[u8; 31]>()),
    ) {
        let row_length = if spare < 0 { 0 } else { width + spare };
        let packing = packing([swap, lsb, row_length, skip_rows, skip_pixels, 1 << alignment]);
        let layout = Layout::new(pixel, width, height, &packing).unwrap();
        let region = layout.clip(x, y, 16, 4);
        let row = pixel.row_size(region.width) as usize;
        let tight: Vec<u8> = noise.into_iter().cycle().take(row * region.height as usize).collect();

        let mut memory = vec![stale; layout.span() + 16];
        let mut expected = memory.clone();
        let mut scatter = layout.scatter(region).unwrap();
        tight.chunks(piece).for_each(|piece| assert_eq!(scatter.write(&mut memory, piece), piece.len()));
        prop_assert_eq!(scatter.remaining(), 0);

        let bits = pixel.bits();
        let stride = (row_length.max(width) as usize * bits).div_ceil(8).next_multiple_of(1_usize << alignment);
        let flip = if swap == 1 { pixel.ty().size().min(4) - 1 } else { 0 };
        for line in 0..region.height as usize {
            for bit in 0..region.width as usize * bits {
                let value = tight[line * row + bit / 8] >> (7 - bit % 8) & 1;
                let along = (skip_pixels as usize + region.x as usize) * bits + bit;
                let byte = (skip_rows as usize + region.y as usize + line) * stride + ((along / 8) ^ flip);
                let shift = if lsb == 1 && bits == 1 { along % 8 } else { 7 - along % 8 };
                prop_assert!(byte < layout.span());
                expected[byte] = expected[byte] & !(1 << shift) | value << shift;
            }
        }
        prop_assert_eq!(&memory, &expected);

        let mut again = vec![stale; memory.len()];
        layout.scatter_all().write(&mut again, &layout.gather(&memory).unwrap());
        prop_assert_eq!(again, memory);
    }
}

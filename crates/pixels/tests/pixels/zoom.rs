//! Which pixel each fragment takes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use telegl_pixels::*;

const BOUNDS: Region = Region { x: 2, y: 0, width: 20, height: 1 };

/// What each fragment of `BOUNDS` takes from a row of pixels that hold their own numbers.
fn fragments(position: f64, zoom: f64, width: u8) -> Vec<Option<u8>> {
    let pixel = PixelFormat::of(Format::Red, Type::UnsignedByte);
    let layout = Layout::new(pixel, width.into(), 1, &Packing::TIGHT).unwrap();
    let mut taken = vec![None; BOUNDS.width as usize];
    if let Some(coverage) = (Raster { position: [position, 0.0], zoom: [zoom, 1.0] }).cover(&layout, BOUNDS) {
        let (image, spare) = (Vec::from_iter(0..width), &mut Vec::new());
        for (at, &pixel) in coverage.row(&image, 0, spare).iter().enumerate() {
            taken[(coverage.region().x - BOUNDS.x) as usize + at] = Some(pixel);
        }
    }
    taken
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn a_pixel_covers_the_centres_in_its_rectangle(quarters in -60..120, eighths in -30..30, width in 0..30_u8) {
        let (position, zoom) = (f64::from(quarters) / 4.0, f64::from(eighths) / 8.0);
        let expected = (BOUNDS.x..BOUNDS.x + BOUNDS.width).map(|x| {
            (0..width).find(|&n| {
                let [a, b] = [n, n + 1].map(|n| position + zoom * f64::from(n));
                (a.min(b)..a.max(b)).contains(&(f64::from(x) + 0.5))
            })
        });
        prop_assert_eq!(fragments(position, zoom, width), expected.collect::<Vec<_>>());
    }

    #[test]
    fn no_position_or_zoom_reaches_outside_the_image(position: f32, zoom: f32, width in 0..30_u8) {
        prop_assert!(fragments(position.into(), zoom.into(), width).into_iter().flatten().all(|pixel| pixel < width));
    }
}

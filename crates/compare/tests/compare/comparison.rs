//! Verdicts on two pictures.

use image::ImageFormat;
use telegl_compare::{Allowance, Comparison, Picture, Region, Summary, Tolerance};

use crate::files::encoded;
use crate::{painted, pattern};

fn compare(a: &Picture, b: &Picture, tolerance: Tolerance) -> Summary {
    Comparison::of(a, b, &tolerance).summary().clone()
}

fn exact() -> Tolerance {
    Tolerance::default()
}

fn grey(level: impl Fn(u32, u32) -> u8) -> Picture {
    painted(100, 100, |x, y| [level(x, y); 3])
}

#[test]
fn one_level_in_any_channel_of_any_pixel_fails() {
    let baseline = pattern(5, 3);
    for sample in 0..5 * 3 * 4 {
        let mut samples = baseline.to_rgba8().into_owned();
        samples[sample as usize] ^= 1;
        let summary = compare(&baseline, &Picture::from_rgba8(5, 3, samples), exact());
        assert_eq!((summary.passed, summary.failing_pixels), (false, 1));
        assert_eq!(summary.failing_region, Some(Region { x: sample / 4 % 5, y: sample / 20, width: 1, height: 1 }));
    }
}

#[test]
fn the_same_picture_in_another_form_is_the_same() {
    let levels: Vec<u8> = (0..=255).collect();
    let rgba = painted(16, 16, |x, y| [(y * 16 + x) as u8; 3]);
    let mut palette = Vec::new();
    let mut encoder = png::Encoder::new(&mut palette, 16, 16);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(levels.iter().rev().flat_map(|&level| [level; 3]).collect::<Vec<_>>());
    encoder.write_header().unwrap().write_image_data(&levels.iter().map(|level| !level).collect::<Vec<_>>()).unwrap();
    let forms = [
        Picture::from_gray16(16, 16, levels.iter().map(|&level| u16::from(level) * 257).collect()),
        Picture::from_gray8(16, 16, levels),
        Picture::from_rgba32f(16, 16, rgba.to_rgba32f().into()),
        Picture::decode(&palette).unwrap(),
        Picture::decode(&encoded(&rgba, ImageFormat::Bmp)).unwrap(),
        rgba,
    ];
    for (a, b) in forms.iter().flat_map(|a| forms.iter().map(move |b| (a, b))) {
        assert_eq!(compare(a, b, exact()).to_string(), "identical");
    }
}

#[test]
fn no_bit_of_a_deep_picture_is_dropped() {
    let [a, b] = [1000, 1001].map(|level| Picture::from_gray16(1, 1, vec![level]));
    assert!(compare(&a, &b, exact()).to_string().contains("largest difference is 0.004 of 255"));
    assert!(compare(&a, &b, exact().threshold(0.004)).passed);

    let float = |red, green| Picture::from_rgba32f(1, 1, vec![red, green, 0.0, 1.0]);
    assert!(!compare(&float(2.0, 0.0), &float(3.0, 0.0), exact().perceptual(0.5)).passed);
    assert!(!compare(&float(f32::NAN, 0.0), &float(0.0, 0.0), exact().threshold(255.0)).passed);
    assert!(compare(&float(f32::NAN, 0.0), &float(f32::NAN, -0.0), exact()).passed);
}

#[test]
fn a_different_size_fails_under_any_tolerance() {
    let (a, b) = (painted(2, 3, |_, _| [0; 3]), painted(3, 2, |_, _| [0; 3]));
    let tolerance = exact().threshold(255.0).max_pixels(99).ignore_antialiasing(true).perceptual(1.0);
    let comparison = Comparison::of(&a, &b, &tolerance);
    assert!(!comparison.summary().passed);
    assert_eq!(comparison.summary().to_string(), "the size differs: 2×3 became 3×2");
    let diff = comparison.diff_picture();
    assert_eq!((diff.width(), diff.height(), &diff.to_rgba8()[8..12]), (3, 3, &[200, 0, 200, 255][..]));
}

#[test]
fn the_table_says_what_each_threshold_would_give() {
    let (a, b) = (grey(|_, _| 0), grey(|x, y| if y == 0 { x as u8 } else { 0 }));
    let text = compare(&a, &b, exact()).to_string();
    let row = |label| -> Vec<u64> {
        let line = text.lines().find_map(|line| line.strip_prefix(label)).unwrap();
        line.split_whitespace().map(|number| number.parse().unwrap()).collect()
    };
    assert_eq!(row("pixels failing"), [99, 98, 97, 95, 91, 83, 67, 35, 0]);
    for (threshold, pixels) in row("at threshold").into_iter().zip(row("pixels failing")) {
        assert_eq!(compare(&a, &b, exact().threshold(threshold as f32)).failing_pixels, pixels);
    }
}

#[test]
fn an_allowance_holds_up_to_its_last_pixel() {
    let (a, b) = (grey(|_, _| 0), grey(|x, y| u8::from(y == 0 && x < 57)));
    for (allowance, passes) in [("57", true), ("56", false), ("0.57%", true), ("0.569%", false)] {
        let allowance: Allowance = allowance.parse().unwrap();
        assert_eq!(compare(&a, &b, exact().max_pixels(allowance)).passed, passes, "{allowance:?}");
    }
}

#[test]
fn ignored_regions_count_from_the_top_left_and_may_overlap_or_overhang() {
    let (a, b) = (grey(|_, _| 0), grey(|x, y| u8::from(x >= 90 && y < 10)));
    let ignoring = |regions: &[&str]| compare(&a, &b, exact().ignore(regions.iter().map(|text| text.parse().unwrap())));
    let summary = ignoring(&["90,0,4294967295,8", "90,5,10,5", "500,500,1,1"]);
    assert_eq!((summary.passed, summary.compared_pixels), (true, 9900));
    assert_eq!(ignoring(&["91,0,9,10"]).failing_pixels, 10);
}

#[test]
fn a_smoothed_edge_is_excused_and_a_speck_is_not() {
    let edge = |between: u8, speck: u8| {
        grey(move |x, y| match x {
            10 if y == 10 => speck,
            ..50 => 0,
            50 => between,
            _ => 255,
        })
    };
    let tolerance = || exact().ignore_antialiasing(true);
    assert_eq!(compare(&edge(100, 0), &edge(160, 0), exact()).failing_pixels, 100);
    assert!(compare(&edge(100, 0), &edge(160, 0), tolerance()).passed);
    assert_eq!(compare(&edge(100, 0), &edge(160, 255), tolerance()).failing_pixels, 1);
}

#[test]
fn the_perceptual_metric_excuses_dither_but_not_a_blot_of_colour_or_alpha() {
    let (flat, tolerance) = (grey(|_, _| 128), || exact().perceptual(0.1));
    let dithered = compare(&flat, &grey(|x, y| if (x + y) % 2 == 0 { 124 } else { 132 }), tolerance());
    assert_eq!((dithered.passed, dithered.differing_pixels), (true, 10_000));
    assert_eq!(
        compare(&flat, &grey(|x, y| if x / 8 == 5 && y / 8 == 5 { 200 } else { 128 }), tolerance()).failing_pixels,
        64
    );
    let clear = Picture::from_rgba8(100, 100, [128, 128, 128, 0].repeat(10_000));
    assert!(!compare(&flat, &clear, tolerance()).passed);
}

#[test]
fn the_diff_picture_tells_failing_tolerated_and_ignored_pixels_apart() {
    let (a, b) = (Picture::from_gray8(4, 1, vec![255; 4]), Picture::from_gray8(4, 1, vec![255, 254, 0, 0]));
    let tolerance = exact().threshold(1.0).ignore([Region { x: 3, y: 0, width: 1, height: 1 }]);
    let diff = Comparison::of(&a, &b, &tolerance).diff_picture();
    assert_eq!(*diff.to_rgba8(), [[255; 4], [255, 190, 0, 255], [255, 0, 0, 255], [185, 225, 255, 255]].concat());
}

#[test]
fn another_renderer_is_named_as_a_likely_cause_of_a_failure_only() {
    let drawn = |level, renderer| grey(move |_, _| level).rendered_by(renderer, "3.3");
    let text = compare(&drawn(0, "llvmpipe"), &drawn(1, "radeonsi"), exact()).to_string();
    assert!(text.ends_with(r#"likely cause: the renderer was "llvmpipe" and is now "radeonsi""#), "{text}");
    assert_eq!(compare(&drawn(0, "llvmpipe"), &drawn(0, "radeonsi"), exact()).to_string(), "identical");
    assert!(!compare(&grey(|_, _| 0), &drawn(1, "radeonsi"), exact()).to_string().contains("cause"));
}

#[test]
fn a_senseless_tolerance_is_refused() {
    for text in ["", "-1", "NaN", "inf", "256", "101%"] {
        assert!(Tolerance::parse_threshold(text).is_err() && Tolerance::parse_perceptual(text).is_err(), "{text}");
    }
    assert!(["0.5", "-1", "101%", "NaN%", "%"].iter().all(|text| text.parse::<Allowance>().is_err()));
    assert!(["1,2,3", "0,0,0,1", "-1,0,1,1", "1,2,3,4,5"].iter().all(|text| text.parse::<Region>().is_err()));
}

#[test]
fn only_a_change_of_the_drivers_version_is_a_likely_cause() {
    let explain = |old: &str, new: &str| {
        let [old, new] =
            [(old, 0), (new, 9)].map(|(it, red)| painted(2, 2, |_, _| [red, 0, 0]).rendered_by("llvmpipe", it));
        Comparison::of(&old, &new, &Tolerance::default()).summary().to_string()
    };
    assert!(
        explain("4.5 Mesa 22.3.6", "4.5 Mesa 25.0.7")
            .ends_with(r#"was "4.5 Mesa 22.3.6" and is now "4.5 Mesa 25.0.7""#)
    );
    for new in ["3.3 telegl 0.2.0", "4.5 Mesa 22.3.6", ""] {
        assert!(!explain("3.3 telegl 0.1.0", new).contains("likely cause"), "{new}");
    }
}

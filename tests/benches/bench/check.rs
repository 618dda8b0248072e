//! `telegl check` on 200 pairs of 1080p screenshots, beside npm's pixelmatch and odiff-bin.
//!
//! Every tool compares exactly, uses every processor and writes no diff picture. The last column adds telegl's HTML
//! report. Each tool must find the right number of changed pairs.

use std::{
    fs,
    path::Path,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use image::{
    ExtendedColorType, ImageEncoder,
    codecs::png::{CompressionType, FilterType, PngEncoder},
};
use telegl_compare::{FileFormat, Picture};
use telegl_tests::{executable, noise, root, run_within, telegl, tool};

const PAIRS: usize = 200;
/// The pairs are copies of this many scenes. No tool keeps anything from one pair to the next.
const SCENES: usize = 10;
const WIDTH: u32 = 1920;
const HEIGHT: u32 = 1080;
const LIMIT: Duration = Duration::from_secs(1200);

/// Makes a file of RGBA rows.
type Encode = fn(Vec<u8>) -> Vec<u8>;

pub fn run() {
    executable();
    println!("| {PAIRS} pairs | telegl | odiff | pixelmatch | faster rival ÷ telegl | telegl with `--html` |");
    println!("|---|---|---|---|---|---|");
    let rows: [(&str, Encode, usize); 3] = [
        ("1 in 10 changed, zlib level 6", saved_at_level_6, 10),
        ("all changed, saved by `telegl shot`", saved_by_telegl, 1),
        ("all changed, zlib level 6", saved_at_level_6, 1),
    ];
    for (label, encode, one_in) in rows {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let folder = folder.path();
        write_pairs(folder, encode, one_in);
        let [ours, odiff, pixelmatch, with_report] = [
            timed(PAIRS / one_in, || check(folder, &[])),
            timed(PAIRS / one_in, || rival(folder, "odiff")),
            timed(PAIRS / one_in, || rival(folder, "pixelmatch")),
            timed(PAIRS / one_in, || check(folder, &["--html", "report.html"])),
        ];
        let ratio = odiff.min(pixelmatch) / ours;
        println!("| {label} | {ours:.2} s | {odiff:.2} s | {pixelmatch:.2} s | {ratio:.1} | {with_report:.2} s |");
    }
}

/// The seconds that `compare` takes to find the `changed` pairs.
fn timed(changed: usize, compare: impl FnOnce() -> usize) -> f64 {
    let start = Instant::now();
    assert_eq!(compare(), changed);
    start.elapsed().as_secs_f64()
}

fn check(folder: &Path, flags: &[&str]) -> usize {
    let ran = run_within(telegl().current_dir(folder).args(["check", "baselines", "new"]).args(flags), LIMIT).exits(1);
    ran.stdout.lines().filter(|line| line.starts_with("changed ")).count()
}

/// Runs one process of a rival on each processor, each on its share of the pairs.
fn rival(folder: &Path, name: &str) -> usize {
    let shares = thread::available_parallelism().map_or(1, usize::from);
    let compare = |share: usize| -> usize {
        let mut node = Command::new(tool("node"));
        node.current_dir(folder).arg(root().join("tests/benches/bench/check_rivals.mjs"));
        node.args([name, &share.to_string(), &shares.to_string()]);
        run_within(&mut node, LIMIT).success().stdout.trim().parse().expect("a count")
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..shares).map(|share| scope.spawn(move || compare(share))).collect();
        threads.into_iter().map(|thread| thread.join().expect("the rival runs")).sum()
    })
}

fn write_pairs(folder: &Path, encode: Encode, one_in: usize) {
    let scenes: Vec<_> = (0..SCENES).map(|seed| [false, true].map(|changed| encode(scene(seed, changed)))).collect();
    for (side, changes) in [("baselines", false), ("new", true)] {
        fs::create_dir(folder.join(side)).expect("the folder is writable");
        for pair in 0..PAIRS {
            let file = &scenes[pair % SCENES][usize::from(changes && pair < PAIRS / one_in)];
            fs::write(folder.join(format!("{side}/{pair:03}.png")), file).expect("the folder is writable");
        }
    }
}

/// Like an application's window: a flat panel, shaded balls on a gradient, and a grainy texture. The change is a patch
/// of 200×100 pixels.
fn scene(seed: usize, changed: bool) -> Vec<u8> {
    let grain = noise(seed as u64, 400 * 300);
    let colour = |x: usize, y: usize| {
        let [across, down] = [x + 37 * seed, y + 53 * seed].map(|at| (at % 240) as f32 / 100.0 - 1.2);
        let light = (1.0 - across * across - down * down).sqrt() * (0.7 - 0.2 * across - 0.2 * down);
        match (x, y) {
            (900..1100, 500..600) if changed => [255, 0, 255],
            (..320, _) => [if y % 40 < 12 && x % 9 < 6 { 220 } else { 40 }; 3],
            (1500..1900, 20..320) => [90, 110, 70].map(|base| base + grain[(y - 20) * 400 + x - 1500] / 4),
            _ if light > 0.0 => [250.0, 160.0, 90.0].map(|tint| (tint * light) as u8),
            _ => [20, (30 + y / 16) as u8, (60 + x / 24) as u8],
        }
    };
    let pixels = (0..HEIGHT as usize).flat_map(|y| (0..WIDTH as usize).map(move |x| (x, y)));
    pixels.map(|(x, y)| colour(x, y)).flat_map(|[r, g, b]| [r, g, b, 255]).collect()
}

fn saved_by_telegl(pixels: Vec<u8>) -> Vec<u8> {
    Picture::from_rgba8(WIDTH, HEIGHT, pixels).encode(FileFormat::Png).expect("the picture encodes")
}

/// As the farm saves, and libpng and most other tools by default.
fn saved_at_level_6(pixels: Vec<u8>) -> Vec<u8> {
    let mut file = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut file, CompressionType::Level(6), FilterType::Adaptive);
    encoder.write_image(&pixels, WIDTH, HEIGHT, ExtendedColorType::Rgba8).expect("the picture encodes");
    file
}

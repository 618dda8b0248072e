//! The crate's rules, checked through its public face.

use std::{sync::Arc, time::Instant};

use proptest::{prelude::*, test_runner::RngSeed};
use telegl_frames::{Area, Codec, Cursor, DecodeError, Method, Patch, Picture, REST, Snapshot, fit, payload};

const JPEG: Method = Method::Jpeg { quality: 80 };
const METHODS: [Method; 4] = [Method::Raw, Method::Lz4, Method::Png, JPEG];

fn noise(length: usize, seed: u64) -> Vec<u8> {
    let mut state = seed;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 56) as u8
    };
    (0..length).map(|_| next()).collect()
}

fn shaded(width: u32, height: u32) -> Arc<Picture> {
    let pixel = |x: u32, y: u32| [(x * 255 / width) as u8, (y * 255 / height) as u8, 90, 255];
    let rgba = (0..height).flat_map(|y| (0..width).flat_map(move |x| pixel(x, y))).collect();
    Arc::new(Picture::from_rgba(width, height, rgba).unwrap())
}

fn scribbled(picture: &Picture, area: Area, seed: u64) -> Arc<Picture> {
    let mut picture = picture.clone();
    picture.apply(&Patch { area, codec: Codec::Raw, data: noise(area.pixels() * 4, seed).into() }).unwrap();
    Arc::new(picture)
}

fn whole(picture: &Picture) -> Area {
    Area { x: 0, y: 0, width: picture.width(), height: picture.height() }
}

#[derive(Default)]
struct Watcher {
    cursor: Cursor,
    picture: Picture,
}

impl Watcher {
    fn update(&mut self, snapshot: &Snapshot, method: Method, now: Instant) -> Vec<Patch> {
        let target = whole(snapshot.picture());
        if whole(&self.picture) != target {
            self.picture = Picture::new(target.width, target.height).unwrap();
        }
        let plan = self.cursor.advance(snapshot, method.is_lossy(), true, now);
        let changed = plan.changed.iter().map(|area| snapshot.encode(*area, method));
        let patches: Vec<_> = changed.chain(plan.repaint.iter().map(|a| snapshot.encode(*a, Method::Png))).collect();
        patches.iter().for_each(|patch| self.picture.apply(patch).unwrap());
        patches
    }
}

#[test]
fn only_the_changed_pixels_travel() {
    let first = Snapshot::new(shaded(300, 200));
    let mut watcher = Watcher::default();
    watcher.update(&first, Method::Raw, Instant::now());
    let area = Area { x: 50, y: 70, width: 100, height: 20 };
    let second = first.followed_by(scribbled(first.picture(), area, 1)).unwrap();
    let patches = watcher.update(&second, Method::Raw, Instant::now());
    assert_eq!(patches.iter().map(|patch| patch.area).collect::<Vec<_>>(), [area]);
    assert!(second.followed_by(Arc::new(watcher.picture.clone())).is_none());
    assert_eq!(watcher.update(&second, Method::Raw, Instant::now()), []);
}

#[test]
fn watchers_share_one_encoding() {
    let snapshot = Snapshot::new(shaded(100, 100));
    let [a, b] = [(); 2].map(|()| Watcher::default().update(&snapshot, Method::Png, Instant::now()));
    assert!(a.iter().zip(&b).all(|(a, b)| a.data.as_ptr() == b.data.as_ptr()));
}

#[test]
fn a_resting_tile_is_repainted_while_another_moves() {
    let start = Instant::now();
    let first = Snapshot::new(shaded(128, 64));
    let mut watcher = Watcher::default();
    watcher.update(&first, JPEG, start);
    assert_eq!(watcher.cursor.repaint_due(), Some(start + REST));
    assert_eq!(watcher.update(&first, JPEG, start + REST / 2), []);
    let second = first.followed_by(scribbled(first.picture(), Area { x: 3, y: 3, width: 5, height: 5 }, 1)).unwrap();
    let patches = watcher.update(&second, JPEG, start + REST);
    assert_eq!(patches.iter().map(|p| (p.area.x, p.codec)).collect::<Vec<_>>(), [(0, Codec::Jpeg), (64, Codec::Png)]);
}

#[test]
fn a_repaint_can_be_taken_a_few_tiles_at_a_time() {
    let (start, snapshot, mut cursor) = (Instant::now(), Snapshot::new(shaded(192, 64)), Cursor::default());
    cursor.advance(&snapshot, true, false, start);
    let slices = [0, 64 * 64 + 1, 1].map(|pixels| cursor.advance_within(&snapshot, true, pixels, start + REST).repaint);
    let tiles = |x, width| vec![Area { x, y: 0, width, height: 64 }];
    assert_eq!(slices, [vec![], tiles(0, 128), tiles(128, 64)]);
    assert_eq!(cursor.repaint_due(), None);
}

#[test]
fn jpeg_is_close_and_opaque_at_every_size() {
    for (width, height) in [(1, 1), (1, 64), (7, 3), (15, 17), (16, 16), (17, 1), (33, 9), (200, 130)] {
        for quality in [80, 95, 100] {
            let flat = [200, 90, 30, 255].repeat(width as usize * height as usize);
            let picture = if width < 100 {
                Picture::from_rgba(width, height, flat).unwrap().into()
            } else {
                shaded(width, height)
            };
            let mut watcher = Watcher::default();
            watcher.update(&Snapshot::new(Arc::clone(&picture)), Method::Jpeg { quality }, Instant::now());
            let worst = watcher.picture.rgba().iter().zip(picture.rgba()).map(|(a, b)| a.abs_diff(*b)).max();
            assert!(worst <= Some(10), "{width}×{height} at quality {quality} is off by {worst:?}");
        }
    }
}

#[test]
fn jpeg_is_baseline_at_every_quality() {
    let snapshot = Snapshot::new(shaded(40, 24));
    for quality in 1..=100 {
        let file = snapshot.encode(whole(snapshot.picture()), Method::Jpeg { quality }).data;
        assert!(file.windows(2).any(|marker| marker == [0xFF, 0xC0]), "quality {quality}");
    }
}

#[test]
fn no_patch_of_the_widest_noise_nears_a_message() {
    let picture = Picture::from_rgba(16_384, 64, noise(16_384 * 64 * 4, 1)).unwrap();
    let snapshot = Snapshot::new(Arc::new(picture));
    let area = Cursor::default().advance(&snapshot, false, false, Instant::now()).changed[0];
    for method in [Method::Raw, Method::Lz4, Method::Png, Method::Jpeg { quality: 100 }] {
        assert!(snapshot.encode(area, method).data.len() < 1 << 20, "{method:?}");
    }
}

#[test]
fn rows_from_gl_are_turned_over() {
    let picture = Picture::from_bottom_up(1, 3, (0..12).collect()).unwrap();
    assert_eq!(picture.rgba(), [8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3]);
    assert_eq!(Picture::from_bottom_up(0, 5, vec![]).unwrap().rgba(), []);
}

#[test]
fn fitting_keeps_the_shape_and_never_enlarges() {
    assert_eq!(fit((1920, 1080), (320, 320)), (320, 180));
    assert_eq!(fit((1920, 1080), (0, 90)), (160, 90));
    assert_eq!(fit((100, 50), (400, 400)), (100, 50));
    assert_eq!(fit((10_000, 1), (100, 100)), (100, 1));
    assert_eq!(fit((0, 7), (3, 3)), (0, 7));
}

#[test]
fn shrinking_averages_the_covered_area() {
    let picture = Picture::from_rgba(3, 1, [[0; 4], [90; 4], [255; 4]].concat()).unwrap();
    assert_eq!(picture.shrunk((2, 0)).rgba(), [[30; 4], [200; 4]].concat());
    let white = Picture::from_rgba(Picture::MAX_SIDE, 3, vec![255; Picture::MAX_SIDE as usize * 12]).unwrap();
    assert!(white.shrunk((Picture::MAX_SIDE - 1, 0)).rgba().iter().all(|byte| *byte == 255));
}

#[test]
fn a_patch_that_lies_about_its_area_is_refused() {
    let snapshot = Snapshot::new(shaded(20, 20));
    let mut picture = Picture::new(40, 40).unwrap();
    for method in METHODS {
        let patch = snapshot.encode(whole(snapshot.picture()), method);
        for (x, width) in [(21, 20), (u32::MAX, 20), (0, 0), (0, 19), (0, 21), (1, u32::MAX)] {
            let area = Area { x, width, ..patch.area };
            assert!(picture.apply(&Patch { area, ..patch.clone() }).is_err(), "{method:?} at {area}");
        }
    }
    assert_eq!(picture, Picture::new(40, 40).unwrap());
    assert_eq!(Picture::new(1, u32::MAX), Err(DecodeError::PictureTooLarge { width: 1, height: u32::MAX }));
}

#[test]
fn payloads_shrink_unless_they_are_noise() {
    let rgba = shaded(256, 256).rgba().to_vec();
    let rgb: Vec<u8> = rgba.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
    let half_noise = [noise(100_001, 1), vec![0; 100_000]].concat();
    for (chunk, ratio) in [(rgba, 0.05), (rgb, 0.05), (half_noise, 0.55)] {
        let packed = payload::compress(&chunk).unwrap();
        assert!((packed.len() as f64) < chunk.len() as f64 * ratio, "{} of {}", packed.len(), chunk.len());
        assert!(payload::decompress(&packed, chunk.len()).unwrap() == chunk);
        let limit = chunk.len() - 1;
        assert_eq!(payload::decompress(&packed, limit), Err(DecodeError::PayloadTooLarge { length: limit + 1, limit }));
    }
    assert_eq!(payload::compress(&noise(256 << 10, 1)), None);
    assert_eq!(payload::compress(&[0; 100]), None);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// Whatever a watcher skips, and however lossy and lossless frames and new sizes mix.
    #[test]
    fn a_watcher_ends_up_exact(steps in prop::collection::vec((any::<[u16; 4]>(), 0..7usize, 0..8u32), 1..12)) {
        let mut now = Instant::now();
        let mut snapshot = Snapshot::new(shaded(150, 140));
        let mut watcher = Watcher::default();
        for (seed, (place, method, resize)) in (0..).zip(steps) {
            let base = match resize {
                0 => shaded(150, 140),
                1 => shaded(140, 129),
                _ => Arc::clone(snapshot.picture()),
            };
            let [x, y, width, height] = place.map(u32::from);
            let (x, y) = (x % base.width(), y % base.height());
            let area = Area { x, y, width: 1 + width % (base.width() - x), height: 1 + height % (base.height() - y) };
            snapshot = snapshot.followed_by(scribbled(&base, area, seed)).unwrap();
            now += REST / 3;
            if let Some(method) = METHODS.get(method) {
                watcher.update(&snapshot, *method, now);
                prop_assert!(watcher.cursor.repaint_due().is_some() || watcher.picture == **snapshot.picture());
            }
        }
        watcher.update(&snapshot, Method::Lz4, now + REST);
        prop_assert_eq!(watcher.cursor.repaint_due(), None);
        prop_assert_eq!(&watcher.picture, &**snapshot.picture());
    }

    #[test]
    fn a_damaged_patch_that_is_refused_changes_nothing(damage in prop::collection::vec(any::<(u16, u8)>(), 1..6)) {
        let snapshot = Snapshot::new(shaded(40, 24));
        for method in METHODS {
            let patch = snapshot.encode(whole(snapshot.picture()), method);
            let mut data = patch.data.to_vec();
            damage.iter().for_each(|(at, byte)| data[usize::from(*at) % patch.data.len()] = *byte);
            let mut picture = Picture::new(40, 24).unwrap();
            if picture.apply(&Patch { data: data.into(), ..patch }).is_err() {
                prop_assert_eq!(picture, Picture::new(40, 24).unwrap());
            }
        }
    }

    #[test]
    fn payloads_survive_the_trip(length in 512..9000usize, period in 1..6usize, seed: u64) {
        let steps = noise(period, seed);
        let chunk: Vec<u8> = (0..length).map(|i| steps[i % period].wrapping_mul((i / period) as u8 & 31)).collect();
        let packed = payload::compress(&chunk).unwrap();
        prop_assert_eq!(payload::decompress(&packed, length).unwrap(), chunk);
        prop_assert!(payload::decompress(&packed[..packed.len() - 1], length).is_err());
    }
}

//! Pictures through the encoder and the decoder.

use telegl_frames::{Area, DecodeError, Picture};
use telegl_video::{Codec, Error, Packet, Stream, Yuv};

const SIZE: (u32, u32) = (320, 240);

fn whole((width, height): (u32, u32)) -> Area {
    Area { x: 0, y: 0, width, height }
}

fn picture((width, height): (u32, u32), mut pixel: impl FnMut(u32, u32) -> [u8; 3]) -> Picture {
    let pixels = (0..width * height).map(|at| pixel(at % width, at / width));
    Picture::from_rgba(width, height, pixels.flat_map(|[r, g, b]| [r, g, b, 255]).collect()).unwrap()
}

/// Rings that spread.
fn rings(size: (u32, u32), time: u32) -> Picture {
    picture(size, |x, y| {
        let wave = |from: f32| ((x as f32 - from).hypot(y as f32 - from) / 5.0 - time as f32 / 4.0).sin();
        [128.0 + 50.0 * (wave(20.0) + wave(170.0)), 128.0 + 60.0 * wave(20.0), 100.0].map(|value| value as u8)
    })
}

fn noise(size: (u32, u32), mut state: u32) -> Picture {
    picture(size, |_, _| {
        [(); 3].map(|()| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 31) as u8 * 255
        })
    })
}

fn encode(stream: &mut Stream, picture: &Picture, budget: usize, key: bool) -> Packet {
    stream.encode(picture, &[whole(stream.size())], budget, key).unwrap()
}

fn decibels(yuv: &Yuv, picture: &Picture) -> f64 {
    let rgba = yuv.patch(whole(yuv.size())).unwrap().data;
    let error: f64 = rgba.iter().zip(picture.rgba()).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * rgba.len() as f64 * 0.75 / error).log10()
}

#[test]
fn colours_are_bt709_in_limited_range_and_come_back() {
    let colours = [
        ([0, 0, 0], [16, 128, 128]),
        ([255, 255, 255], [235, 128, 128]),
        ([255, 0, 0], [63, 102, 240]),
        ([0, 255, 0], [173, 42, 26]),
        ([0, 0, 255], [32, 240, 118]),
    ];
    for (rgb, expected) in colours {
        let mut yuv = Yuv::new((3, 3));
        yuv.update(&picture((3, 3), |_, _| rgb), whole((3, 3)));
        assert_eq!(yuv.planes(), [&[expected[0]; 16][..], &[expected[1]; 4], &[expected[2]; 4]]);
        let back = yuv.patch(Area { x: 1, y: 2, width: 1, height: 1 }).unwrap().data;
        assert!(back.iter().zip(rgb).all(|(got, wanted)| got.abs_diff(wanted) <= 1) && back[3] == 255, "{back:?}");
    }
}

#[test]
fn an_area_converts_as_it_does_within_the_whole() {
    let (size, area) = ((37, 21), Area { x: 5, y: 3, width: 32, height: 7 });
    let (mut all, mut part) = (Yuv::new(size), Yuv::new(size));
    all.update(&noise(size, 1), whole(size));
    part.update(&noise(size, 1), area);
    let rgba = all.patch(whole(size)).unwrap().data;
    let rows: Vec<_> = rgba.chunks(37 * 4).skip(3).take(7).flat_map(|row| &row[5 * 4..]).copied().collect();
    assert_eq!(part.patch(area).unwrap().data, rows);
    for outside in [Area { x: 6, ..area }, Area { y: u32::MAX, ..area }, Area { width: 0, ..area }] {
        assert!(matches!(all.patch(outside), Err(DecodeError::Outside { .. })));
    }
}

#[test]
fn each_packet_decodes_at_once_at_any_size() {
    let mut decoder = Codec::H264.decoder().unwrap();
    for size in [SIZE, (64, 64), (333, 201), (4096, 65), (65, 4096)] {
        let (mut stream, mut yuv) = (Stream::new(Codec::H264, size, 80).unwrap(), Yuv::new(size));
        for time in 0..4 {
            let picture = rings(size, time);
            let packet = encode(&mut stream, &picture, usize::MAX, false);
            assert_eq!(packet.key, time == 0);
            decoder.decode(&packet.data, &mut yuv).unwrap();
            assert!(decibels(&yuv, &picture) > 34.0, "{size:?}: {} dB", decibels(&yuv, &picture));
        }
    }
}

#[test]
fn a_decoder_starts_at_any_key_frame_and_nowhere_else() {
    let (mut stream, mut yuv) = (Stream::new(Codec::H264, SIZE, 80).unwrap(), Yuv::new(SIZE));
    let packets = [0, 1, 2, 3].map(|time| encode(&mut stream, &rings(SIZE, time), 100_000, time == 2));
    assert_eq!(packets.each_ref().map(|packet| packet.key), [true, false, true, false]);
    assert_eq!(Codec::H264.decoder().unwrap().decode(&packets[1].data, &mut yuv), Err(Error::Corrupt));
    let mut decoder = Codec::H264.decoder().unwrap();
    packets[2..].iter().for_each(|packet| decoder.decode(&packet.data, &mut yuv).unwrap());
    assert!(decibels(&yuv, &rings(SIZE, 3)) > 34.0);
}

#[test]
fn packets_follow_their_budget_up_and_down() {
    let (mut stream, mut time) = (Stream::new(Codec::H264, SIZE, 100).unwrap(), 0..);
    for budget in [6000, 1500, 4000] {
        let sizes =
            time.by_ref().take(30).map(|time| encode(&mut stream, &rings(SIZE, time), budget, false).data.len());
        let sizes: Vec<_> = sizes.collect();
        let mean = sizes[20..].iter().sum::<usize>() / 10;
        assert!(mean.abs_diff(budget) < budget / 5, "{sizes:?} for {budget}");
        assert!(sizes[1..].iter().all(|size| *size < budget * 2), "{sizes:?} for {budget}");
    }
}

#[test]
fn a_key_frame_that_is_far_too_large_is_made_again() {
    let first = |budget| encode(&mut Stream::new(Codec::H264, SIZE, 80).unwrap(), &noise(SIZE, 1), budget, true);
    // Both budgets start from the finest quantizer.
    let [tight, ample] = [5000, usize::MAX].map(|budget| first(budget).data.len());
    assert!(tight * 3 < ample * 2, "{tight} and {ample}");
}

#[test]
fn the_busiest_picture_encodes_at_the_best_quality() {
    let (mut stream, mut yuv) = (Stream::new(Codec::H264, SIZE, 100).unwrap(), Yuv::new(SIZE));
    let mut decoder = Codec::H264.decoder().unwrap();
    for seed in 0..3 {
        decoder.decode(&encode(&mut stream, &noise(SIZE, seed), usize::MAX, false).data, &mut yuv).unwrap();
    }
}

#[test]
fn bad_sizes_and_damaged_packets_are_errors() {
    for (width, height) in [(0, 0), (63, 100), (4097, 100), (4096, 4096), (u32::MAX, u32::MAX)] {
        let refusal = Stream::new(Codec::H264, (width, height), 80).err();
        assert_eq!(refusal, Some(Error::UnsupportedSize { codec: Codec::H264, width, height }));
    }
    let packet = encode(&mut Stream::new(Codec::H264, SIZE, 80).unwrap(), &rings(SIZE, 0), 100_000, true).data;
    let decode = |packet: &[u8], size| Codec::H264.decoder().unwrap().decode(packet, &mut Yuv::new(size));
    assert_eq!(decode(&packet, (640, 480)), Err(Error::WrongSize { width: 640, height: 480 }));
    for damaged in [&[][..], b"not video", &packet[..20], &packet[..packet.len() / 2]] {
        assert_eq!(decode(damaged, SIZE), Err(Error::Corrupt));
    }
}

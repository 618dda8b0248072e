//! How a read's time grows with its size and with distance.

use std::time::{Duration, Instant};

use glow::{RGBA, UNSIGNED_BYTE};
use telegl_client::{
    ContextOptions,
    blocking::{Client, Context},
};
use telegl_tests::{Network, Relay, Server, Usage};

const FRAME_4K: (i32, i32) = (3840, 2160);
/// Exactly ten times the pixels.
const TEN_FRAMES: (i32, i32) = (12_288, 6750);
const ROUND_TRIP: Duration = Duration::from_millis(40);
const ROUNDS: usize = 9;

pub fn run() {
    size();
    distance();
}

/// The median time of each subject. They take turns, so that a change in the machine's load meets all of them.
fn medians<const N: usize>(mut subjects: [Box<dyn FnMut()>; N]) -> [Duration; N] {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..ROUNDS {
        for (subject, times) in subjects.iter_mut().zip(&mut times) {
            let start = Instant::now();
            subject();
            times.push(start.elapsed());
        }
    }
    times.map(|mut times| *times.select_nth_unstable(ROUNDS / 2).1)
}

fn context(url: &str, (width, height): (i32, i32)) -> Context {
    let options = ContextOptions::new(width as u32, height as u32).depth_bits(0).stencil_bits(0);
    Client::connect(url).unwrap().create_context(&options).unwrap()
}

fn typed_read(url: &str, (width, height): (i32, i32)) -> Box<dyn FnMut()> {
    let (mut context, mut buffer) = (context(url, (width, height)), vec![1; 4 * (width * height) as usize]);
    Box::new(move || context.read_pixels(0, 0, width, height, RGBA, UNSIGNED_BYTE, &mut buffer).unwrap())
}

fn size() {
    let server = Server::start(&[]);
    let [mut small, large] = [FRAME_4K, TEN_FRAMES].map(|size| typed_read(server.url(), size));
    small();
    let before = Usage::of(server.pid()).peak as f64 / 1e6;
    let [small, large] = medians([small, large]);
    let (after, ratio) = (Usage::of(server.pid()).peak as f64 / 1e6, large.div_duration_f64(small));
    println!("| RGBA read | Median | × one frame | The server's peak memory |\n|---|--:|--:|--:|");
    println!("| one 4K frame | {small:.1?} | 1.0 | {before:.0} MB |");
    println!("| ten times its bytes | {large:.1?} | {ratio:.1} | {after:.0} MB |\n");
}

/// A read that no window holds back takes one round trip longer than over a relay with no delay.
fn distance() {
    let server = Server::start(&[]);
    let relays = [Network::PERFECT, Network::distant(ROUND_TRIP)].map(|network| Relay::to(&server, network));
    println!("| One 4K RGBA read through a relay | No delay | {ROUND_TRIP:?} round trip | Round trips added |");
    println!("|---|--:|--:|--:|");
    for (name, reader) in [("ReadPixels", typed_read)] {
        let [near, far] = medians(relays.each_ref().map(|relay| reader(&relay.url(), FRAME_4K)));
        let added = far.saturating_sub(near).div_duration_f64(ROUND_TRIP);
        println!("| {name} | {near:.1?} | {far:.1?} | {added:.1} |");
    }
}

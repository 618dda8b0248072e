//! What the way to the server costs: for a large read, for a small one, and over a distance.

use std::{
    collections::VecDeque,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    thread,
    time::{Duration, Instant},
};

use glow::{COLOR_BUFFER_BIT, RGBA, UNSIGNED_BYTE};
use telegl_client::{
    ContextOptions,
    blocking::{Client, Context},
    gl::Gl,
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
    latency();
    pipelining();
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

fn gl(url: &str, (width, height): (i32, i32)) -> Gl {
    Client::connect(url).unwrap().create_gl(&ContextOptions::new(width as u32, height as u32)).unwrap()
}

fn typed_read(url: &str, (width, height): (i32, i32)) -> Box<dyn FnMut()> {
    let (mut context, mut buffer) = (context(url, (width, height)), vec![1; 4 * (width * height) as usize]);
    Box::new(move || context.read_pixels(0, 0, width, height, RGBA, UNSIGNED_BYTE, &mut buffer).unwrap())
}

fn stream_read(url: &str, (width, height): (i32, i32)) -> Box<dyn FnMut()> {
    let (gl, mut buffer) = (gl(url, (width, height)), vec![1; 4 * (width * height) as usize]);
    Box::new(move || gl.read_pixels_later(0, 0, width, height, RGBA, UNSIGNED_BYTE).wait_into(&mut buffer).unwrap())
}

/// Each size has a server of its own, whose peak includes the shared memory of the output in flight.
fn size() {
    let [small, large] = [(); 2].map(|()| Server::start(&[]));
    let times = medians([typed_read(small.url(), FRAME_4K), typed_read(large.url(), TEN_FRAMES)]);
    println!("| RGBA read | Median | × one frame | The server's peak memory |\n|---|--:|--:|--:|");
    for (name, server, time) in [("one 4K frame", small, times[0]), ("ten times its bytes", large, times[1])] {
        let (ratio, peak) = (time.div_duration_f64(times[0]), Usage::of(server.pid()).peak as f64 / 1e6);
        println!("| {name} | {time:.1?} | {ratio:.1} | {peak:.0} MB |");
    }
    println!();
}

/// A read that no window holds back takes one round trip longer than over a relay with no delay.
fn distance() {
    let server = Server::start(&[]);
    let relays = [Network::PERFECT, Network::distant(ROUND_TRIP)].map(|network| Relay::to(&server, network));
    println!("| One 4K RGBA read through a relay | No delay | {ROUND_TRIP:?} round trip | Round trips added |");
    println!("|---|--:|--:|--:|");
    for (name, reader) in [("ReadPixels", typed_read as fn(&str, _) -> _), ("Execute", stream_read)] {
        let [near, far] = medians(relays.each_ref().map(|relay| reader(&relay.url(), FRAME_4K)));
        let added = far.saturating_sub(near).div_duration_f64(ROUND_TRIP);
        println!("| {name} | {near:.1?} | {far:.1?} | {added:.1} |");
    }
    println!();
}

fn latency() {
    const TRIPS: u32 = 1000;
    let (server, listener) = (Server::start(&[]), TcpListener::bind("127.0.0.1:0").unwrap());
    let (mut near, mut far) =
        (TcpStream::connect(listener.local_addr().unwrap()).unwrap(), listener.accept().unwrap().0);
    near.set_nodelay(true).and(far.set_nodelay(true)).unwrap();
    thread::spawn(move || while far.read_exact(&mut [0; 4]).and_then(|()| far.write_all(&[0; 4])).is_ok() {});
    let tcp = Box::new(move || near.write_all(&[0; 4]).and_then(|()| near.read_exact(&mut [0; 4])).unwrap());
    let subjects = [tcp, stream_read(server.url(), (1, 1)), typed_read(server.url(), (1, 1))];
    let times = medians(subjects.map(|mut trip| Box::new(move || (0..TRIPS).for_each(|_| trip())) as _));
    println!("| Reading one pixel | Round trip | × TCP |\n|---|--:|--:|");
    for (name, time) in ["bare loopback TCP", "Execute", "ReadPixels"].into_iter().zip(times) {
        println!("| {name} | {:.1?} | {:.1} |", time / TRIPS, time.div_duration_f64(times[0]));
    }
    println!();
}

/// A render loop that reads every frame back, and takes each when a few more are under way.
fn pipelining() {
    const SIZE: (i32, i32) = (1280, 720);
    const FRAMES: u8 = 120;
    const UNDER_WAY: usize = 6;
    let server = Server::start(&[]);
    let relays = [Network::PERFECT, Network::distant(ROUND_TRIP)].map(|network| Relay::to(&server, network));
    let render = |relay: &Relay| -> Box<dyn FnMut()> {
        let (gl, mut frame) = (gl(&relay.url(), SIZE), vec![0; 4 * (SIZE.0 * SIZE.1) as usize]);
        Box::new(move || {
            let mut pending = VecDeque::new();
            for number in 1..=FRAMES {
                gl.clear_color(f32::from(number) / 255.0, 0.0, 0.0, 1.0);
                gl.clear(COLOR_BUFFER_BIT);
                pending.push_back((number, gl.read_pixels_later(0, 0, SIZE.0, SIZE.1, RGBA, UNSIGNED_BYTE)));
                let keep = if number < FRAMES { UNDER_WAY } else { 0 };
                for (number, pixels) in pending.drain(..pending.len().saturating_sub(keep)) {
                    pixels.wait_into(&mut frame).unwrap();
                    assert_eq!(frame[0], number);
                }
            }
        })
    };
    let [near, far] = medians(relays.each_ref().map(render)).map(|time| f64::from(FRAMES) / time.as_secs_f64());
    println!("| Frames a second | No delay | {ROUND_TRIP:?} round trip | Kept |\n|---|--:|--:|--:|");
    println!("| {}×{} RGBA, {UNDER_WAY} reads under way | {near:.0} | {far:.0} | {:.2} |", SIZE.0, SIZE.1, far / near);
}

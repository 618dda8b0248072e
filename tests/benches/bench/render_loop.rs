//! A render loop that reads every frame back, near the server and 40 ms away from it.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use telegl_client::{ContextOptions, blocking::Client, gl::*};
use telegl_tests::{Network, Relay, Server};

const WIDTH: i32 = 1280;
const HEIGHT: i32 = 720;
const ROUND_TRIP: Duration = Duration::from_millis(40);

pub fn run() {
    let server = Server::start(&[]);
    println!(
        "| {WIDTH}×{HEIGHT} RGBA, reads in flight | No delay, frames/s | {ROUND_TRIP:?} round trip, frames/s |\n|---|--:|--:|"
    );
    for depth in [1, 4, 8] {
        let [near, far] =
            [Network::PERFECT, Network::distant(ROUND_TRIP)].map(|it| rate(&Relay::to(&server, it), depth));
        println!("| {depth} | {near:.0} | {far:.0} |");
    }
}

fn rate(relay: &Relay, depth: usize) -> f64 {
    let gl =
        Client::connect(relay.url()).unwrap().create_gl(&ContextOptions::new(WIDTH as u32, HEIGHT as u32)).unwrap();
    let (mut pixels, mut pending) = (vec![0; 4 * (WIDTH * HEIGHT) as usize], VecDeque::new());
    let (start, mut frames) = (Instant::now(), 0u32);
    while start.elapsed() < Duration::from_secs(3) {
        let shade = (frames as usize + pending.len()) as u8;
        gl.clear_color(f32::from(shade) / 255.0, 0.0, 0.0, 1.0);
        gl.clear(COLOR_BUFFER_BIT);
        pending.push_back(gl.read_pixels_later(0, 0, WIDTH, HEIGHT, RGBA, UNSIGNED_BYTE));
        if pending.len() == depth {
            pending.pop_front().unwrap().wait_into(&mut pixels).unwrap();
            assert_eq!(pixels[0], frames as u8);
            frames += 1;
        }
    }
    f64::from(frames) / start.elapsed().as_secs_f64()
}

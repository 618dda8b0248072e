//! A thin client's window on a slow link: how many frames the program draws, and how many reach the screen.

use std::{
    thread,
    time::{Duration, Instant},
};

use telegl_tests::{Network, Relay, Server, Xvfb, telegl, tool, wait_until};

const ROUND_TRIP: Duration = Duration::from_millis(40);
/// The link's bits a second, and a flag of `telegl run`. The first is the target's.
const CASES: [(f64, Option<&str>); 4] = [(20e6, None), (20e6, Some("--lossless")), (2.5e6, None), (1e9, None)];
const WARM_UP: Duration = Duration::from_secs(2);
const SPAN: Duration = Duration::from_secs(7);
/// The screen is looked at this often, so no more than 250 frames a second are seen.
const GLANCE: Duration = Duration::from_millis(4);

pub fn run() {
    println!("glmark2's `shading` scene in an 800×600 window, over a round trip of {ROUND_TRIP:?}.\n");
    println!("| Mbit/s | Flag | Frames shown a second | Drawn | Mbit/s used |\n|--:|---|--:|--:|--:|");
    let server = Server::start(&[]);
    for (bits, flag) in CASES {
        let network = Network { bytes_per_second: bits / 8.0, ..Network::distant(ROUND_TRIP) };
        let (x, relay, mut command) = (Xvfb::start(), Relay::to(&server, network), telegl());
        command.env("DISPLAY", x.display()).args(["run", "--server", &relay.url()]).args(flag).arg("--");
        command.arg(tool("glmark2")).args(["--size", "800x600", "--benchmark", "shading:duration=11"]);
        let (printed, (shown, bytes)) = thread::scope(|scope| {
            let watcher = scope.spawn(|| watch(&x, &relay));
            (telegl_tests::run(&mut command).success().stdout, watcher.join().unwrap())
        });
        let drawn = printed.split("FPS:").nth(1).and_then(|rest| rest.split_whitespace().next()).unwrap();
        let (flag, used) = (flag.unwrap_or_default(), bytes * 8.0 / 1e6);
        println!("| {} | {flag} | {shown:.1} | {drawn} | {used:.1} |", bits / 1e6);
    }
}

/// How often in a second a row through the turning model changes, and the bytes that come down the link.
fn watch(x: &Xvfb, relay: &Relay) -> (f64, f64) {
    let row = || x.rows(300..301);
    wait_until("the model shows", || row().iter().any(|&level| level > 0));
    thread::sleep(WARM_UP);
    let (start, before, mut last, mut changes) = (Instant::now(), relay.downloaded(), row(), 0);
    while start.elapsed() < SPAN {
        thread::sleep(GLANCE);
        changes += u32::from(std::mem::replace(&mut last, row()) != last);
    }
    let seconds = start.elapsed().as_secs_f64();
    (f64::from(changes) / seconds, (relay.downloaded() - before) as f64 / seconds)
}

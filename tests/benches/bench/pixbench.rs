//! The pixel path and the cost of a call: telegl under `telegl run`, beside the local driver, virgl and bare TCP.
//!
//! `TELEGL_BENCH_PROGRAM` names another program to time, which prints the same lines as `workloads`.

use std::{
    collections::HashMap,
    env, thread,
    time::{Duration, Instant},
};

use telegl_tests::noise;

use crate::{
    readback,
    rivals::{Rivals, median},
    workloads,
};

const ROUNDS: usize = 9;
/// Each workload's name, its description, and the most that telegl may take of the local driver's time.
const WORKLOADS: [(&str, &str, f64); 9] = [
    ("open", "open a context", 0.5),
    ("draw_1080p", "draw 1080p RGBA", 0.75),
    ("read_1080p", "read 1080p RGBA", 1.5),
    ("read_bgr_1080p", "read 1080p BGR", 1.5),
    ("read_luminance_1080p", "read 1080p luminance", 0.5),
    ("read_scaled_1080p", "read 1080p with a scale", 0.6),
    ("read_1px", "draw and read one pixel", 5.0),
    ("calls_100k", "100,000 small calls", 3.0),
    ("checked_1k", "1,000 calls, each with glGetError", 8.0),
];

pub fn run() {
    let program = env::var_os("TELEGL_BENCH_PROGRAM").map_or_else(|| env::current_exe().unwrap(), Into::into);
    let (rivals, mut frame) = (Rivals::start(), noise(1, 4 * 1920 * 1080));
    let (mut read_over_tcp, mut tcp) = (readback::tcp(&frame), Vec::new());
    let mut times: HashMap<String, [Vec<f64>; 3]> = HashMap::new();
    // The subjects take turns, so that a change in the machine's load meets all of them.
    for _ in 0..ROUNDS {
        for (subject, mut command) in rivals.commands(&program).into_iter().enumerate() {
            for line in telegl_tests::run(command.env(workloads::VARIABLE, "1")).success().stdout.lines() {
                let (name, time) = line.split_once(' ').unwrap();
                times.entry(name.into()).or_default()[subject].push(time.parse().unwrap());
            }
            // What one subject leaves to clean up is no part of the next one's time.
            thread::sleep(Duration::from_millis(300));
        }
        let read = |_| {
            let start = Instant::now();
            read_over_tcp(&mut frame);
            start.elapsed().as_secs_f64() * 1e6
        };
        tcp.push(median((0..31).map(read).collect()));
    }

    println!(
        "| Workload | Local, µs | telegl, µs | telegl ÷ local | Target | virgl ÷ local |\n|---|--:|--:|--:|--:|--:|"
    );
    for (name, description, target) in WORKLOADS {
        let [local, telegl, virgl] = times[name].clone().map(median);
        let (ratio, rival) = (telegl / local, virgl / local);
        let verdict = if ratio > target { ", missed" } else { "" };
        println!("| {description} | {local:.0} | {telegl:.0} | {ratio:.2} | ≤ {target}{verdict} | {rival:.2} |");
    }
    let (read, tcp) = (median(times["read_1080p"][1].clone()), median(tcp));
    println!(
        "\nBare TCP carries a 1080p RGBA frame in {tcp:.0} µs. telegl's read takes {:.2} times that (target ≤ 1.5).",
        read / tcp
    );
}

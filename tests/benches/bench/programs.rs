//! Programs that others wrote: glmark2's score, and what distance costs a moderngl program.

use std::{
    process::Command,
    time::{Duration, Instant},
};

use telegl_tests::{Network, PATIENCE, Relay, Server, Xvfb, python, root, run_within, telegl, tool};

use crate::rivals::{Rivals, median};

/// Round trips are counted by their time, and this one dwarfs all else that a program does.
const LONG_TRIP: Duration = Duration::from_millis(500);

pub fn run() {
    let x = Xvfb::start();
    glmark2(&x);
    let server = Server::start(&[]);
    moderngl(&[Network::PERFECT, Network::distant(LONG_TRIP)].map(|network| Relay::to(&server, network)));
}

fn score(x: &Xvfb, command: &mut Command) -> f64 {
    let printed = run_within(command.env("DISPLAY", x.display()), PATIENCE * 5).success().stdout;
    printed.split("glmark2 Score:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse().ok()).unwrap()
}

fn glmark2(x: &Xvfb) {
    // A benchmark with no scene sets an option for all the usual ones.
    let flags = ["--off-screen", "--size", "800x600", "--benchmark", ":duration=1"];
    let [local, telegl, virgl] = Rivals::start().commands(tool("glmark2-es2")).map(|mut it| score(x, it.args(flags)));
    println!("| glmark2-es2, off-screen, 800×600 | Score | ÷ local |\n|---|--:|--:|");
    for (subject, score) in [("local", local), ("telegl (target ≥ 0.8)", telegl), ("virgl", virgl)] {
        println!("| {subject} | {score} | {:.2} |", score / local);
    }
}

fn through(relay: &Relay) -> Command {
    let mut command = telegl();
    command.args(["run", "--server", &relay.url(), "--"]);
    command
}

fn moderngl(relays: &[Relay; 2]) {
    let time = |relay| {
        let start = Instant::now();
        let program = root().join("tests/e2e/programs/sources/scene.py");
        telegl_tests::run(through(relay).arg(python().get_program()).arg(program)).success();
        start.elapsed().as_secs_f64()
    };
    let extra = median((0..3).map(|_| time(&relays[1]) - time(&relays[0])).collect());
    let trips = extra / LONG_TRIP.as_secs_f64();
    println!("A moderngl program, from `telegl run` to its exit, takes {trips:.0} round trips (target ≤ 15).");
}

//! The benchmarks: `cargo bench -p telegl-tests -- [NAME]...`. Each measures its rivals in the same run.

mod check;
mod frames;
mod pixbench;
mod programs;
mod readback;
mod rivals;
mod sessions;
mod sizing;
mod transport;
mod video;
mod window;
mod workloads;

use std::{env, process::ExitCode};

const BENCHMARKS: &[(&str, fn())] = &[
    ("readback", readback::run),
    ("pixbench", pixbench::run),
    ("programs", programs::run),
    ("frames", frames::run),
    ("video", video::run),
    ("window", window::run),
    ("check", check::run),
    ("transport", transport::run),
    ("sessions", sessions::run),
    ("sizing", sizing::run),
];

fn main() -> ExitCode {
    if env::var_os(workloads::VARIABLE).is_some() {
        workloads::run();
        return ExitCode::SUCCESS;
    }
    let names: Vec<_> = BENCHMARKS.iter().map(|&(name, _)| name).collect();
    let chosen: Vec<_> = env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("there is no benchmark {unknown:?}, only {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    for (name, run) in BENCHMARKS {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            println!("\n## {name}\n");
            run();
        }
    }
    ExitCode::SUCCESS
}

//! Drivers other than the one at hand, and the half of the code that only a GPU reaches.

mod devices;
mod doctor;
mod main_job;
mod rendering;
mod resets;
mod sandbox;
mod self_test;
mod storage;

use std::process::Command;

use serde_json::Value;
use telegl_tests::{Server, run};

/// What `telegl info --json` says of a server.
fn info(server: &Server) -> Value {
    json(server.telegl().arg("info"), 0)
}

#[track_caller]
fn json(command: &mut Command, status: i32) -> Value {
    serde_json::from_str(&run(command.arg("--json")).exits(status).stdout).unwrap()
}

/// The names of the devices that take sessions.
fn in_use(server: &Server) -> Vec<String> {
    let devices = server.blocking_client().server_info().unwrap().devices;
    devices.into_iter().filter(|device| device.in_use).map(|device| device.name).collect()
}

/// Whether a line of the log is a warning that holds all of these.
fn warns(server: &Server, parts: &[&str]) -> bool {
    server.log().lines().any(|line| line.contains("WARN") && parts.iter().all(|part| line.contains(part)))
}

//! Our client's command stream over a network that breaks.

use std::{collections::VecDeque, thread, time::Duration};

use rustix::process::Signal;
use telegl_client::{
    ConnectOptions, ContextOptions,
    blocking::Client,
    gl::{self, Gl},
};
use telegl_tests::{Network, Relay, noise, wait_until};

use crate::service::{assert_fails, lean};

const SIDE: i32 = 256;
const BYTES: usize = (4 * SIDE * SIDE) as usize;
const STEPS: u8 = 100;

fn context(options: impl Into<ConnectOptions>) -> Gl {
    Client::connect(options).unwrap().create_gl(&ContextOptions::new(SIDE as u32, SIDE as u32)).unwrap()
}

fn frame(gl: &Gl) -> telegl_client::Result<Vec<u8>> {
    gl.read_pixels_later(0, 0, SIDE, SIDE, gl::RGBA, gl::UNSIGNED_BYTE).wait()
}

/// Adds to every pixel at each step, so that a command which runs twice or never shows in all later frames. Gives the
/// frame after each step, which is read while later steps are under way.
fn count(gl: &Gl) -> Vec<Vec<u8>> {
    gl.enable(gl::BLEND);
    gl.blend_func(gl::ONE, gl::ONE);
    gl.color_4_u8(1, 0, 0, 1);
    let (mut pending, mut frames) = (VecDeque::new(), Vec::new());
    for step in 0..STEPS {
        let bits: Vec<_> = noise(step.into(), BYTES).into_iter().map(|byte| byte & 1).collect();
        gl.draw_pixels(SIDE, SIDE, gl::RGBA, gl::UNSIGNED_BYTE, &bits);
        gl.rect_i32(-1, -1, 1, 1);
        pending.push_back(gl.read_pixels_later(0, 0, SIDE, SIDE, gl::RGBA, gl::UNSIGNED_BYTE));
        while pending.len() > usize::from((STEPS - 1 - step) % 4) {
            frames.push(pending.pop_front().unwrap().wait().unwrap());
        }
    }
    gl.check().unwrap();
    frames
}

#[test]
fn a_counting_scene_ends_exactly_as_it_does_uncut_through_connections_that_are_cut_at_random() {
    let server = lean(&["--resume-timeout", "2m", "--max-in-flight", "4MiB"]);
    let uncut = count(&context(server.url()));
    let added: u8 = (0..STEPS).map(|step| noise(step.into(), BYTES)[0] & 1).sum();
    assert_eq!((uncut.len(), uncut[uncut.len() - 1][0]), (STEPS.into(), STEPS + added));
    for (seed, compression, max_bytes) in [(1, false, 2 << 20), (2, true, 1 << 20)] {
        let relay = Relay::to(&server, Network::PERFECT);
        let gl = context(ConnectOptions::new(relay.url()).compression(compression));
        relay.cut_at_random(seed, max_bytes);
        relay.cut();
        relay.mend();
        assert!(count(&gl) == uncut, "seed {seed}");
        assert!(relay.cuts() >= 20, "only {} cuts", relay.cuts());
    }
}

#[test]
fn a_program_that_makes_no_call_keeps_its_session_through_pings_and_outages() {
    let server = lean(&["--client-timeout", "3s", "--resume-timeout", "3s", "--lease", "3s"]);
    let relay = Relay::to(&server, Network::PERFECT);
    let (gl, pixels) = (context(relay.url()), noise(1, BYTES));
    gl.draw_pixels(SIDE, SIDE, gl::RGBA, gl::UNSIGNED_BYTE, &pixels);
    gl.finish();
    relay.cut();
    thread::sleep(Duration::from_millis(200));
    relay.mend();
    thread::sleep(Duration::from_secs(7));
    assert!(frame(&gl).unwrap() == pixels);
}

#[test]
fn an_outage_that_outlasts_the_timeout_loses_the_session_at_both_ends() {
    let server = lean(&["--resume-timeout", "1s"]);
    let relay = Relay::to(&server, Network::PERFECT);
    let gl = context(relay.url());
    frame(&gl).unwrap();
    relay.cut();
    assert_fails(frame(&gl), "cannot be restored");
    wait_until("the worker is gone", || server.workers().is_empty());
}

#[test]
fn a_client_learns_that_its_server_has_stopped_or_died() {
    for (signal, text) in [(Signal::INT, "ContextLost"), (Signal::KILL, "cannot be restored")] {
        let mut server = lean(&[]);
        let gl = context(server.url());
        frame(&gl).unwrap();
        server.signal(signal);
        server.finish();
        assert_fails(frame(&gl), text);
    }
}

#[test]
fn dropping_the_last_context_frees_the_session_at_once() {
    let server = lean(&["--resume-timeout", "1h", "--lease", "1h"]);
    drop(context(server.url()));
    wait_until("the worker is gone", || server.workers().is_empty());
}

//! The harness of the end-to-end tests and benchmarks: the real executable, real servers and the outside tools.
//!
//! Whatever is missing is a panic that says how to get it, never a skipped test.

#![deny(unsafe_code)]

mod artifacts;
mod browser;
mod fleet;
mod gpu;
mod local;
mod process;
mod relay;
mod server;
mod tools;
mod usage;
mod xvfb;

use std::{
    path::Path,
    thread,
    time::{Duration, Instant},
};

pub use artifacts::{egl_library, example, executable};
pub use browser::{Browser, Page};
pub use fleet::Fleet;
pub use gpu::Gpus;
pub use local::Local;
pub use process::{Process, Ran, children_of, is_running, run, run_within, telegl};
use rand::{Rng, SeedableRng, rngs::StdRng};
pub use relay::{Network, Relay};
pub use server::{Server, Stub};
pub use tools::{http_get, python, tool};
pub use usage::Usage;
pub use xvfb::Xvfb;

/// How long a test waits for something that should happen at once. It only bounds a failure, so it is generous.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The root of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the tests are a folder of the workspace")
}

/// Random bytes, the same for the same seed.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    StdRng::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

/// The PSNR of the colours of two RGBA pictures.
pub fn decibels(ours: &[u8], theirs: &[u8]) -> f64 {
    assert_eq!(ours.len(), theirs.len());
    let mut error = 0;
    for ([r, g, b, _], [other_r, other_g, other_b, _]) in ours.as_chunks().0.iter().zip(theirs.as_chunks().0) {
        let (r, g, b) = (*r as i64 - *other_r as i64, *g as i64 - *other_g as i64, *b as i64 - *other_b as i64);
        error += r * r + g * g + b * b;
    }
    10.0 * (255.0 * 255.0 * (ours.len() / 4 * 3) as f64 / error as f64).log10()
}

/// Polls until `condition` holds, and panics with `what` if it never does.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "timed out waiting until {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

//! The client commands.

mod draw;
mod listing;
mod shot;

use std::{path::Path, process::Command};

use serde_json::Value;
use telegl_tests::{run, telegl};
use tempfile::TempDir;

/// What a command prints as JSON.
fn json(command: &mut Command) -> Value {
    serde_json::from_str(&run(command.arg("--json")).success().stdout).unwrap()
}

/// An image file's pixels, top row first, by a decoder that knows nothing of telegl.
fn pixels_of(file: impl AsRef<Path>) -> image::RgbaImage {
    image::open(file).unwrap().into_rgba8()
}

#[test]
fn the_man_pages_and_completions_cover_the_commands_and_their_flags() {
    let folder = TempDir::new().unwrap();
    run(telegl().arg("manual").arg(folder.path())).success();
    assert!(std::fs::read_to_string(folder.path().join("telegl-shot.1")).unwrap().contains("unpremultiply"));
    assert!(!folder.path().join("telegl-worker.1").exists());
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(telegl().args(["completions", shell])).success().stdout.contains("unpremultiply"), "{shell}");
    }
}

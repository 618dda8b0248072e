//! Screenshot tests: `telegl diff`, `check` and `farm`, their reports, and the snapshot assertion.

mod compare;
mod evidence;
mod example;
mod farm;
mod report;
mod review;
mod snapshot;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use telegl_compare::Picture;
use telegl_tests::{Ran, egl_library, root, run, telegl};
use tempfile::TempDir;

/// A user's working folder.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The path of a file in it, whose folder is made.
    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn save(&self, name: &str, picture: Picture) {
        picture.save(self.path(name)).unwrap();
    }

    /// `telegl` with these words, in this folder.
    fn command(&self, words: &str) -> Command {
        if words.starts_with("farm") {
            egl_library();
        }
        let mut command = telegl();
        // A suite's `python3` is then the one that has moderngl.
        let path = env::var_os("PATH").unwrap_or_default();
        command.env(
            "PATH",
            env::join_paths([root().join(".venv/bin")].into_iter().chain(env::split_paths(&path))).unwrap(),
        );
        command.current_dir(&self.0).args(words.split_whitespace());
        command
    }

    #[track_caller]
    fn telegl(&self, words: &str) -> Ran {
        run(&mut self.command(words))
    }

    /// The entries of the farm's last report.
    fn entries(&self) -> Vec<Value> {
        serde_json::from_str::<Value>(&self.read("output/report.json")).unwrap()["entries"].as_array().unwrap().clone()
    }

    /// One entry of that report.
    fn entry(&self, name: &str) -> Value {
        self.entries().into_iter().find(|entry| entry["name"] == name).unwrap()
    }

    /// The status and name of each entry of that report.
    fn statuses(&self) -> Vec<String> {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        self.entries().iter().map(|entry| format!("{} {}", text(&entry["status"]), text(&entry["name"]))).collect()
    }
}

/// A gradient of 64×48, with the red of the pixel at 10,20 raised by `blemish`.
fn gradient(blemish: u8) -> Picture {
    let pixel = |x: u8, y: u8| [2 * x + if (x, y) == (10, 20) { blemish } else { 0 }, 4 * y, 99, 255];
    Picture::from_rgba8(64, 48, (0..48).flat_map(|y| (0..64).flat_map(move |x| pixel(x, y))).collect())
}

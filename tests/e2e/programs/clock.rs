//! `telegl run --clock fixed`.

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use telegl_tests::{Xvfb, egl_library, run, telegl, tool};
use tempfile::TempDir;

use super::{scene, under};

const FIXED: [&str; 2] = ["--clock", "fixed"];

#[test]
fn every_clock_starts_at_a_fixed_time_and_steps_only_with_frames() {
    let expected = "1704067200 1704067200.000000 1000000000 0
1704067200 1704067200.016666 1016666667 16666
1704067201 1704067201.000000 2000000020 1000000
";
    assert_eq!(run(&mut scene(telegl(), &FIXED, "clocks", "steps")).success().stdout, expected);
}

#[test]
fn waits_of_every_kind_end_and_take_their_time() {
    run(&mut scene(telegl(), &FIXED, "clocks", "waits")).success();
}

#[test]
fn pythons_sleeps_and_timeouts_end() {
    let code = "import asyncio, queue, subprocess, threading, time
assert time.time() == 1704067200
time.sleep(0.01)
assert not threading.Event().wait(0.01)
asyncio.run(asyncio.sleep(0.05))
for wait in (queue.Queue().get, subprocess.Popen(['cat'], stdin=subprocess.PIPE).wait):
    try: wait(timeout=0.05)
    except (queue.Empty, subprocess.TimeoutExpired): print('ended')";
    let ran = run(under(telegl(), &FIXED, tool("python3")).args(["-c", code])).success();
    assert_eq!(ran.stdout, "ended\nended\n");
}

#[test]
fn gears_that_turn_by_the_clock_give_the_same_frames_in_every_run() {
    let (x, folder) = (Xvfb::start(), TempDir::new().unwrap());
    let frames = ["a", "b"].map(|name| {
        let flags = ["--clock=fixed", "--frame=10,20", "--stop", &format!("--screenshot={name}.png")];
        run(under(telegl(), &flags, tool("es2gears_x11")).current_dir(&folder).env("DISPLAY", x.display())).success();
        [10, 20].map(|frame| fs::read(folder.path().join(format!("{name}-{frame}.png"))).unwrap())
    });
    assert!(frames[0] == frames[1] && frames[0][0] != frames[0][1]);
}

#[test]
fn the_egl_library_calls_no_function_that_the_fixed_clock_replaces() {
    let symbols = |kind: &str, library: &Path| -> BTreeSet<String> {
        let ran = run(Command::new(tool("nm")).args(["--dynamic", "--format=posix", kind]).arg(library)).success();
        ran.stdout.lines().filter_map(|line| line.split([' ', '@']).next()).map(String::from).collect()
    };
    let replaced = symbols("--defined-only", &egl_library().with_file_name("libtelegl_clock.so"));
    let called = symbols("--undefined-only", egl_library());
    assert!(replaced.contains("clock_gettime") && called.contains("malloc"));
    assert_eq!(&replaced & &called, BTreeSet::new());
}

#[test]
fn the_library_may_lie_in_any_folder_and_is_named_if_it_is_missing() {
    let folder = TempDir::with_prefix("a b:").unwrap();
    let install =
        |file| std::os::unix::fs::symlink(egl_library().with_file_name(file), folder.path().join(file)).unwrap();
    let mut command = under(telegl(), &FIXED, "date");
    command.arg("+%s").env("TELEGL_EGL_LIBRARY", folder.path().join("libEGL_telegl.so")).env("TMPDIR", folder.path());
    install("libEGL_telegl.so");
    run(&mut command).exits(125).complains("libtelegl_clock.so");
    install("libtelegl_clock.so");
    assert_eq!(run(&mut command).success().stdout, "1704067200\n");
}

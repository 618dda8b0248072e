//! Programs that others wrote, each beside the local driver.

use std::process::Command;

use rustix::process::Signal;
use telegl_compare::Picture;
use telegl_tests::{PATIENCE, Process, Xvfb, python, run, run_within, telegl, tool, wait_until};
use tempfile::TempDir;

use super::{source, under};

#[test]
fn glmark2_validates_the_same_scenes_as_on_the_local_driver() {
    validates_as_locally("glmark2-es2");
}

#[test]
fn so_does_the_glx_build_of_glmark2() {
    validates_as_locally("glmark2");
}

fn validates_as_locally(program: &str) {
    let (x, glmark2) = (Xvfb::start(), tool(program));
    let [local, remote] = [Command::new(&glmark2), under(telegl(), &[], &glmark2)]
        .map(|mut command| run_within(command.arg("--validate").env("DISPLAY", x.display()), PATIENCE * 3).success());
    assert!(remote.stdout.lines().any(|line| line.contains("GL_VERSION") && line.contains("telegl")));
    let verdicts =
        |output: &str| Vec::from_iter(output.lines().filter(|it| it.contains("Validation")).map(String::from));
    assert_eq!(verdicts(&remote.stdout), verdicts(&local.stdout));
    assert!(remote.stdout.matches("Validation: Success").count() >= 27, "{}", remote.stdout);
}

/// Whether these RGB or RGBA pixels have a gear's worth of each of red, green and blue.
fn shows_gears(pixels: &[u8], channels: usize) -> bool {
    let is_mostly = |pixel: &[u8], channel| (0..3).all(|other| (pixel[other] > 100) == (other == channel));
    (0..3).all(|channel| pixels.chunks(channels).filter(|pixel| is_mostly(pixel, channel)).count() > 1000)
}

#[test]
fn es2gears_appears_in_its_window_and_in_the_screenshot() {
    let (x, folder) = (Xvfb::start(), TempDir::new().unwrap());
    let mut command = under(telegl(), &["--screenshot", "gears.png"], tool("es2gears_x11"));
    let mut gears = Process::spawn(command.current_dir(&folder).env("DISPLAY", x.display()));
    wait_until("the gears appear", || shows_gears(&x.screen(), 3));
    gears.signal(Signal::TERM);
    assert_eq!(gears.finish().code(), Some(128 + 15));
    let picture = Picture::load(folder.path().join("gears.png")).unwrap();
    assert!(picture.provenance().driver_version().unwrap().contains("Mesa"));
    assert!(shows_gears(&picture.to_rgba8(), 4) && picture.to_rgba8().chunks(4).all(|pixel| pixel[3] == 255));
}

#[test]
fn glxgears_gives_the_same_frame_in_every_run_under_a_fixed_clock() {
    let folder = TempDir::new().unwrap();
    let [first, again, later] = ["3", "3", "4"].map(|frame| {
        let flags = ["--virtual-display", "--clock=fixed", "--screenshot=gears.png", "--stop", "--frame", frame];
        let ran = run(under(telegl(), &flags, tool("glxgears")).arg("-info").current_dir(&folder)).success();
        assert!(ran.stdout.lines().any(|line| line.contains("GL_VERSION") && line.contains("telegl")));
        Picture::load(folder.path().join("gears.png")).unwrap().to_rgba8().to_vec()
    });
    assert!(shows_gears(&first, 4) && first == again && first != later);
}

#[test]
fn moderngl_gives_the_same_bytes_as_on_the_local_driver() {
    let [local, remote] = [python(), under(telegl(), &[], python().get_program())]
        .map(|mut command| run(command.arg(source("scene.py")).arg("--version")).success().stdout);
    let [local, remote] = [&local, &remote].map(|output| output.split_once('\n').unwrap());
    assert!(remote.1.contains("telegl") && !local.1.contains("telegl"));
    assert_eq!(remote.0, local.0);
}

#[test]
fn pyopengl_draws_and_raises_gl_errors() {
    let ran =
        run(under(telegl(), &[], python().get_program()).arg(source("errors.py")).env("PYOPENGL_PLATFORM", "egl"));
    assert!(ran.success().stdout.contains("telegl"));
}

#[test]
fn a_trace_replays_to_the_same_frames_as_on_the_local_driver() {
    let (x, folder) = (Xvfb::start(), TempDir::new().unwrap());
    let mut record = Command::new(tool("apitrace"));
    record.args(["trace", "--api", "egl", "--output", "scenes.trace"]).arg(tool("glmark2-es2"));
    record.args(["--size", "160x120", "-b", "build:nframes=3", "-b", "texture:nframes=3"]);
    run(record.current_dir(&folder).env("DISPLAY", x.display())).success();

    let replayer = tool("eglretrace");
    let remote = under(telegl(), &["--screenshot", "last.png"], &replayer);
    let [local, remote] = [Command::new(replayer), remote].map(|mut command| {
        command.args(["--headless", "--snapshot-prefix=-", "--snapshot-format=MD5", "scenes.trace"]);
        run(command.current_dir(&folder).env("WAFFLE_PLATFORM", "surfaceless_egl")).success().stdout
    });
    let digests = |output: &str| Vec::from_iter(output.lines().filter(|line| line.len() == 32).map(String::from));
    assert!(digests(&local).len() >= 6, "{local}");
    assert_eq!(digests(&remote), digests(&local));
    let last = Picture::load(folder.path().join("last.png")).unwrap();
    assert!(last.provenance().driver_version().unwrap().contains("Mesa"));
}

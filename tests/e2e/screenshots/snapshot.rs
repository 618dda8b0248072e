//! The client crate's snapshot assertion.

use std::{env, fs, os::unix::fs::MetadataExt, process::Command};

use telegl_client::{ContextOptions, assert_snapshot, gl};
use telegl_compare::Picture;
use telegl_tests::{Server, run};

use super::{Folder, gradient};

#[test]
fn a_context_matches_its_committed_snapshot() {
    let server = Server::start(&[]);
    let mut context = server.blocking_client().create_context(&ContextOptions::new(64, 48)).unwrap();
    let (rgba, unsigned_byte) = (0x1908, 0x1401);
    context.draw_pixels(64, 48, rgba, unsigned_byte, &gradient(0).flipped().to_rgba8()).unwrap();
    assert_snapshot!("gradient", &context);
}

#[test]
fn a_snapshot_of_a_gl_waits_for_its_commands() {
    let server = Server::start(&[]);
    let gl = server.blocking_client().create_gl(&ContextOptions::new(64, 48)).unwrap();
    gl.clear(gl::COLOR_BUFFER_BIT);
    gl.swap_buffers().unwrap();
    gl.enable(gl::SCISSOR_TEST);
    for (x, y) in (0..64u8).flat_map(|x| (0..48u8).map(move |y| (x, y))) {
        let [red, green, blue] = [2 * x, 4 * y, 99].map(|level| f32::from(level) / 255.0);
        gl.scissor(x.into(), 47 - i32::from(y), 1, 1);
        gl.clear_color(red, green, blue, 1.0);
        gl.clear(gl::COLOR_BUFFER_BIT);
    }
    assert_snapshot!("gradient", &gl);
    gl.swap_buffers().unwrap();
    assert_snapshot!("gradient", &gl);
}

/// Runs the first test above as if it were in another crate, with other baselines.
#[test]
fn a_snapshot_fails_until_the_variable_accepts_it() {
    let folder = Folder::new();
    let test = |update: &str| {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["--exact", "screenshots::snapshot::a_context_matches_its_committed_snapshot", "--nocapture"]);
        command.env("TELEGL_TEST_BINARIES", telegl_tests::executable().parent().unwrap());
        run(command.env("CARGO_MANIFEST_DIR", folder.0.path()).env("TELEGL_UPDATE_SNAPSHOTS", update))
    };
    let files = || {
        let names = fs::read_dir(folder.path("snapshots")).unwrap().map(|file| file.unwrap().file_name());
        let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
        names.sort();
        names
    };
    test("").exits(101).complains("there is no baseline").complains("TELEGL_UPDATE_SNAPSHOTS=1");
    assert_eq!(files(), ["gradient.new.png"]);

    folder.save("snapshots/gradient.png", gradient(1));
    test("0").exits(101).complains("region 10,20,1,1").complains("screenshots/snapshot.rs");
    assert_eq!(files(), ["gradient.diff.png", "gradient.new.png", "gradient.png"]);

    test("1").success();
    assert_eq!(files(), ["gradient.png"]);
    let baseline = Picture::load(folder.path("snapshots/gradient.png")).unwrap();
    assert_eq!(baseline.to_rgba8(), gradient(0).to_rgba8());
    assert!(baseline.provenance().driver_version().unwrap().contains("Mesa"));

    let inode = || fs::metadata(folder.path("snapshots/gradient.png")).unwrap().ino();
    let before = inode();
    test("1").success();
    assert_eq!(inode(), before, "a baseline that matches is not touched");
}

#[test]
fn a_snapshot_takes_a_tolerance() {
    let tolerance = telegl_client::snapshot::Tolerance::default().threshold(3.0);
    assert_snapshot!("gradient", gradient(3), tolerance);
}

#[test]
#[should_panic = "the name leads outside"]
fn a_snapshot_cannot_be_named_out_of_its_folder() {
    assert_snapshot!("../gradient", gradient(0));
}

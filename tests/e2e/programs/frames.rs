//! Which frames `telegl run` saves, and how it stops a program after them.

use std::path::Path;

use telegl_compare::Picture;
use telegl_tests::{Server, run, telegl, wait_until};
use tempfile::TempDir;

use super::{compiled, scene, under};

/// The blue of a picture's top left pixel.
fn blue(file: impl AsRef<Path>) -> u8 {
    Picture::load(file).unwrap().to_rgba8()[2]
}

#[test]
fn a_stopped_program_sees_no_error_keeps_its_output_and_leaves_no_context() {
    let server = Server::start(&["--resume-timeout", "10m"]);
    for (name, output) in [("counts", "started\n"), ("stubborn", "goodbye\n")] {
        let (folder, flags) = (TempDir::new().unwrap(), ["--screenshot=new/deep/a.png", "--frame=30", "--stop"]);
        let ran = run(scene(server.telegl(), &flags, "endless", name).current_dir(&folder)).success();
        assert!(ran.stdout.starts_with(output) && ran.stderr.is_empty(), "{ran:?}");
        assert_eq!(blue(folder.path().join("new/deep/a.png")), 30);
        wait_until("its contexts are gone", || server.blocking_client().list_contexts().unwrap().is_empty());
    }
}

#[test]
fn a_script_that_goes_on_after_its_stopped_program_is_ended_too() {
    let folder = TempDir::new().unwrap();
    let mut command = under(telegl(), &["--screenshot=a.png", "--frame=2", "--stop"], "sh");
    command.args(["-c", "trap '' TERM; \"$0\" counts; exec sleep 600"]).arg(compiled("endless"));
    run(command.current_dir(&folder)).success();
    assert_eq!(blue(folder.path().join("a.png")), 2);
}

#[test]
fn several_frames_of_one_run_get_a_file_each() {
    let folder = TempDir::new().unwrap();
    let flags = ["--screenshot=a.png", "--frame=20,1,3", "--stop"];
    run(scene(telegl(), &flags, "endless", "counts").current_dir(&folder)).success();
    assert_eq!(["a-1.png", "a-3.png", "a-20.png"].map(|file| blue(folder.path().join(file))), [1, 3, 20]);

    let mut command = scene(telegl(), &["--screenshot=b.png", "--frame=2,4", "--stop"], "lifetime", "frames");
    run(command.current_dir(&folder)).exits(125).complains("b-4.png was not saved: the program ended before frame 4");
    assert!(folder.path().join("b-2.png").exists());
}

#[test]
fn the_still_frame_is_the_first_whose_region_is_repeated_often_enough() {
    let folder = TempDir::new().unwrap();
    for (choice, colour) in [("still:2", 1), ("still:3", 5), ("still", 5)] {
        let flags = ["--screenshot=a.png", "--frame", choice, "--stop", "--region=0,0,2,1"];
        run(scene(telegl(), &flags, "endless", "settles").current_dir(&folder)).success();
        assert_eq!(blue(folder.path().join("a.png")), colour, "{choice}");
    }
    let mut command = scene(telegl(), &["--screenshot=b.png", "--frame=still"], "lifetime", "frames");
    run(command.current_dir(&folder)).exits(125).complains("before its picture had stayed still for 10 frames");
}

#[test]
fn stop_needs_a_frame_that_is_not_the_last() {
    run(&mut under(telegl(), &["--screenshot=a.png", "--stop"], "true")).exits(2).complains("--frame");
    run(&mut under(telegl(), &["--screenshot=a.png", "--frame=last", "--stop"], "true"))
        .exits(125)
        .complains("--frame");
}

#[test]
fn a_program_that_never_swaps_has_its_framebuffer_objects_for_frames() {
    for name in ["never_swaps", "never_swaps_its_pbuffer"] {
        let (folder, flags) = (TempDir::new().unwrap(), ["--screenshot=a.png", "--frame=1,4,7", "--stop"]);
        assert_eq!(run(scene(telegl(), &flags, "endless", name).current_dir(&folder)).success().stderr, "");
        assert_eq!(["a-1.png", "a-4.png", "a-7.png"].map(|file| blue(folder.path().join(file))), [1, 4, 7], "{name}");
    }
}

#[test]
fn what_a_program_reads_before_and_between_its_swaps_is_no_frame() {
    let folder = TempDir::new().unwrap();
    let take = |flags: &[&str]| run(scene(telegl(), flags, "endless", "prepares").current_dir(&folder));
    take(&["--screenshot=last.png"]).success();
    take(&["--screenshot=first.png", "--frame=1", "--stop"]).success();
    assert_eq!(["first.png", "last.png"].map(|file| blue(folder.path().join(file))), [1, 2]);
    take(&["--screenshot=third.png", "--frame=3"]).exits(125).complains("the program ended before frame 3");
    assert!(!folder.path().join("third.png").exists());
}

//! The thin client. The checks are in `sources/windows.c`.

use std::process::Command;

use telegl_tests::{Network, Relay, Server, Xvfb, egl_library, run, telegl, tool};

use super::{Partner, scene};

fn passes(name: &str) {
    let (x, server) = (Xvfb::start(), Server::start(&[]));
    // A private server's frames are read back, and any other's come from the frame stream.
    for telegl in [telegl(), server.telegl()] {
        assert_eq!(run(scene(telegl, &[], "windows", name).env("DISPLAY", x.display())).success().stderr, "");
    }
}

#[test]
fn a_window_shows_each_presented_frame_at_its_new_size() {
    passes("resizes");
}

#[test]
fn swap_interval_1_allows_no_more_than_60_frames_a_second() {
    passes("paced");
}

#[test]
fn a_pixmap_is_drawn_to_and_copied_to() {
    passes("pixmaps");
}

#[test]
fn a_window_that_is_gone_is_an_egl_error_and_no_x_error() {
    passes("destroyed");
}

#[test]
fn an_x_display_can_be_closed_and_opened_again() {
    passes("reopened");
}

#[test]
fn the_next_frames_are_drawn_while_earlier_ones_are_on_their_way() {
    let (x, server) = (Xvfb::start(), Server::start(&[]));
    let relay = Relay::to(&server, Network::PERFECT);
    let mut command = scene(telegl(), &["--server", &relay.url()], "windows", "pipelined");
    let mut program = Partner::start(command.env("DISPLAY", x.display()));
    assert_eq!(program.hear(), "ready");
    relay.freeze();
    program.answer();
    assert_eq!(program.hear(), "swapped");
    relay.mend();
    program.answer();
    assert!(program.finish().success());
}

#[test]
fn two_windows_of_one_context_never_show_each_others_frames() {
    passes("two_windows");
}

#[test]
fn only_what_changed_travels_and_the_window_outlives_an_exposure_and_a_broken_connection() {
    let (x, server) = (Xvfb::start(), Server::start(&[]));
    let relay = Relay::to(&server, Network::PERFECT);
    let mut command = scene(telegl(), &["--server", &relay.url()], "windows", "streamed");
    let mut program = Partner::start(command.env("DISPLAY", x.display()));
    assert_eq!(program.hear(), "still");
    let before = relay.downloaded();
    program.answer();
    assert_eq!(program.hear(), "changed a pixel");
    let bytes = relay.downloaded() - before;
    assert!(bytes < 31 * (64 * 64 * 4 + 2000), "31 frames that differ in one tile of 16 took {bytes} bytes");
    relay.cut();
    relay.mend();
    program.answer();
    assert!(program.finish().success());
}

#[test]
fn a_tight_link_gets_video_unless_it_is_to_be_lossless_and_reads_and_rest_are_exact() {
    let (x, server) = (Xvfb::start(), Server::start(&[]));
    let relay = Relay::to(&server, Network::slow(1e6));
    for (flags, motion) in [(&[][..], "inexact\n"), (&["--lossless"], "exact\n")] {
        let (url, before) = (relay.url(), relay.downloaded());
        let mut command = scene(telegl(), &[&["--server", &url], flags].concat(), "windows", "moving");
        assert_eq!(run(command.env("DISPLAY", x.display())).success().stdout, motion);
        let frames = (relay.downloaded() - before) / (256 * 256 * 3);
        assert!(frames < 100, "of 150 frames, the bytes of {frames} were sent: too few were dropped");
    }
}

#[test]
fn the_library_links_no_x_library() {
    let libraries = run(Command::new(tool("ldd")).arg(egl_library())).success().stdout;
    assert!(libraries.contains("libc.so"), "{libraries}");
    assert!(!libraries.contains("libxcb") && !libraries.contains("libX"), "{libraries}");
}

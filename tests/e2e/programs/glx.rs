//! GLX. The checks are in `sources/glx.c`.

use std::{fs, path::Path};

use telegl_tests::{Ran, Server, Xvfb, run, telegl, tool};
use tempfile::TempDir;

use super::{scene, under};

fn on(x: &Xvfb, name: &str) -> Ran {
    let ran = run(scene(telegl(), &[], "glx", name).env("DISPLAY", x.display())).success();
    assert_eq!(ran.stderr, "", "{name}");
    ran
}

fn passes(name: &str) {
    on(&Xvfb::start(), name);
}

#[test]
fn a_window_shows_a_swap_and_what_is_drawn_to_its_front_buffer() {
    passes("double_buffered");
}

#[test]
fn a_single_buffered_window_shows_the_last_of_many_flushes() {
    passes("single_buffered");
}

#[test]
fn a_colour_index_window_shows_its_indices_on_screens_of_24_and_of_8_bits() {
    passes("indexed");
    on(&Xvfb::with(&["-screen", "0", "64x64x8"]), "indexed");
}

#[test]
fn a_pixmap_is_drawn_to_while_a_pbuffer_is_read() {
    passes("off_screen");
}

#[test]
fn two_threads_share_a_window_and_objects_but_not_a_context() {
    passes("threads");
}

#[test]
fn mistakes_reach_the_programs_x_error_handler() {
    passes("errors");
}

#[test]
fn srgb_robust_and_no_error_requests_are_honoured() {
    passes("flags");
}

#[test]
fn an_accumulation_buffer_adds_pictures_and_returns_them_through_the_scissor_and_the_mask() {
    passes("accumulates");
}

#[test]
fn an_x_font_gives_the_pixels_that_x_draws() {
    passes("font");
}

#[test]
fn egl_and_glx_take_turns_in_one_process_whose_display_is_closed_and_reopened() {
    passes("beside_egl");
}

#[test]
fn frames_go_through_shared_memory_if_the_x_server_has_it_and_need_none_of_its_glx() {
    assert_eq!(on(&Xvfb::start(), "tells_of_shared_memory").stdout, "shared\n");
    let bare = Xvfb::with(&["-extension", "MIT-SHM", "-extension", "GLX"]);
    assert_eq!(on(&bare, "tells_of_shared_memory").stdout, "sent\n");
    on(&bare, "single_buffered");
}

#[test]
fn glxinfo_finds_telegl_on_a_virtual_display_with_no_local_driver_and_its_probing_prints_nothing() {
    let server = Server::start(&[]);
    let mut command = under(server.telegl(), &["--virtual-display"], tool("glxinfo"));
    let ran = run(command.env("LIBGL_DRIVERS_PATH", "/nonexistent")).success();
    let versions = Vec::from_iter(ran.stdout.lines().filter(|it| it.starts_with("OpenGL") && it.contains("telegl")));
    assert_eq!((versions.len(), &*ran.stderr), (3, ""), "{}", ran.stdout);
}

#[test]
fn a_virtual_display_admits_only_its_program_and_ends_with_it() {
    let script = "echo $XAUTHORITY; glxinfo -B >/dev/null && ! XAUTHORITY=/dev/null glxinfo -B";
    let ran = run(under(telegl(), &["--virtual-display"], "sh").args(["-c", script]));
    let ran = ran.success().complains("Authorization required");
    let (cookie, processes) = (ran.stdout.trim(), fs::read_dir("/proc").unwrap().flatten());
    let mut commands = processes.filter_map(|process| fs::read_to_string(process.path().join("cmdline")).ok());
    assert!(!Path::new(cookie).exists() && !commands.any(|command| command.contains(cookie)));
}

#[test]
fn a_missing_xvfb_is_named_with_its_package_and_a_missing_display_with_the_flag() {
    let empty = TempDir::new().unwrap();
    run(under(telegl(), &["--virtual-display"], "/bin/true").env("PATH", empty.path())).exits(125).complains("xvfb");
    run(&mut under(telegl(), &[], tool("glxinfo"))).exits(255).complains("add --virtual-display");
}

#[test]
fn a_program_that_gets_past_telegl_to_a_local_driver_is_pointed_out() {
    let mut command = under(telegl(), &["--virtual-display"], "env");
    command.args(["-u", "__GLX_VENDOR_LIBRARY_NAME", "timeout", "2"]).arg(tool("glxgears"));
    run(&mut command).exits(124).complains("telegl: glxgears").complains("this machine rendered");
}

#[test]
fn on_a_wayland_desktop_toolkits_are_steered_to_x11_unless_the_user_chose_otherwise() {
    let mut command = under(telegl(), &[], "sh");
    command.args(["-c", "echo \"$WAYLAND_DISPLAY,$QT_QPA_PLATFORM,$GDK_BACKEND,$SDL_VIDEODRIVER\""]);
    command.envs([("WAYLAND_DISPLAY", "w"), ("GDK_BACKEND", "wayland"), ("SDL_VIDEODRIVER", "dummy")]);
    assert_eq!(run(command.env_remove("QT_QPA_PLATFORM")).success().stdout, "w,,wayland,dummy\n");
    assert_eq!(run(command.env("DISPLAY", ":none")).success().stdout, ",xcb,x11,dummy\n");
}

//! `telegl run` itself: its status, signals, library, screenshots and figures.

use std::{fs, net::TcpListener, path::Path, process::Command};

use rustix::process::Signal;
use telegl_compare::Picture;
use telegl_tests::{Server, egl_library, executable, is_running, run, telegl, wait_until};
use tempfile::TempDir;

use super::{Partner, compiled, scene, under};

fn shell(telegl: Command, script: &str) -> Command {
    let mut command = under(telegl, &[], "sh");
    command.args(["-c", script]);
    command
}

/// The command, working in a new folder.
fn in_folder() -> (Command, TempDir) {
    let (mut command, folder) = (telegl(), TempDir::new().unwrap());
    command.current_dir(&folder);
    (command, folder)
}

#[track_caller]
fn assert_is_frame(file: &Path, number: u8) {
    let picture = Picture::load(file).unwrap();
    assert_eq!(*picture.to_rgba8(), [[255, 0, 0, 0].to_vec(), [0, 0, number, 0].repeat(7)].concat());
    assert!(picture.provenance().driver_version().unwrap().contains("Mesa"));
}

#[test]
fn the_exit_status_is_the_programs() {
    let server = Server::start(&[]);
    let ran = run(&mut shell(server.telegl(), "echo out; echo err >&2; exit 7")).exits(7);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("out\n", "err\n"));
    run(&mut shell(server.telegl(), "kill -KILL $$")).exits(128 + 9);
    run(&mut under(server.telegl(), &[], "/no/such/program")).exits(127).complains("cannot run /no/such/program");
    run(&mut under(server.telegl(), &[], "/")).exits(126);
}

#[test]
fn children_render_remotely_from_any_folder_whatever_the_temporary_one_is_called() {
    let folder = TempDir::new().unwrap();
    for name in ["a:b", &"long".repeat(40), "\"é x\\"] {
        fs::create_dir(folder.path().join(name)).unwrap();
        let mut command = shell(telegl(), "cd / && \"$0\" frames");
        run(command.arg(compiled("lifetime")).env("TMPDIR", folder.path().join(name))).success();
        assert_eq!(fs::read_dir(folder.path().join(name)).unwrap().count(), 0, "the run left files behind");
    }
}

#[test]
fn signals_reach_the_program() {
    let server = Server::start(&[]);
    for (signal, name) in [(Signal::TERM, "TERM"), (Signal::USR1, "USR1"), (Signal::ALARM, "ALRM")] {
        let script = format!("trap 'exit 42' {name}; echo ready; while :; do sleep 0.05; done");
        let mut program = Partner::start(&mut shell(server.telegl(), &script));
        assert_eq!(program.hear(), "ready");
        program.process.signal(signal);
        assert_eq!(program.finish().code(), Some(42));
    }
    let mut program = Partner::start(&mut shell(server.telegl(), "echo $$; exec sleep 300"));
    let id = program.hear().parse().unwrap();
    program.process.signal(Signal::KILL);
    wait_until("the program dies with the run", || !is_running(id));
}

#[test]
fn a_signal_that_is_ignored_stays_so() {
    let mut nohup = Command::new("nohup");
    nohup.arg(executable()).env_remove("TELEGL_SERVER");
    assert_eq!(run(&mut shell(nohup, "kill -HUP $$; echo alive")).success().stdout, "alive\n");
}

#[test]
fn a_server_that_is_unreachable_or_refuses_us_stops_the_program_from_starting() {
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let guarded = Server::spawn(Server::command(&[]).env("TELEGL_TOKEN", "a-token-of-sufficient-length"));
    for (server, reason) in [(&*closed, "cannot connect"), (guarded.url(), "access denied")] {
        let ran = run(under(telegl(), &["--server", server], "echo").arg("started")).exits(125).complains(reason);
        assert_eq!(ran.stdout, "");
    }
}

#[test]
fn the_library_is_found_in_a_package_or_else_the_error_says_how_to_get_it() {
    let prefix = TempDir::new_in(executable().parent().unwrap()).unwrap();
    let [bin, lib] = ["bin", "lib/telegl"].map(|folder| prefix.path().join(folder));
    [&bin, &lib].into_iter().try_for_each(fs::create_dir_all).unwrap();
    fs::hard_link(executable(), bin.join("telegl")).unwrap();
    let installed = || {
        let mut command = scene(Command::new(bin.join("telegl")), &[], "lifetime", "frames");
        command.env_remove("TELEGL_SERVER").env_remove("TELEGL_EGL_LIBRARY");
        command
    };
    run(&mut installed()).exits(125).complains("cargo build --release --package telegl-egl");
    run(installed().env("TELEGL_EGL_LIBRARY", egl_library())).success();
    fs::hard_link(egl_library(), lib.join("libEGL_telegl.so")).unwrap();
    run(&mut installed()).success();
}

#[test]
fn the_screenshot_is_the_last_presented_frame_even_after_a_crash() {
    for (name, status) in [("frames", 0), ("crash", 128 + 6)] {
        let (command, folder) = in_folder();
        run(&mut scene(command, &["--screenshot", "out.png"], "lifetime", name)).exits(status);
        assert_is_frame(&folder.path().join("out.png"), 3);
    }
}

#[test]
fn a_numbered_frame_is_saved_while_the_program_runs() {
    let (command, folder) = in_folder();
    let mut program = Partner::start(&mut scene(command, &["--screenshot=out.png", "--frame=2"], "lifetime", "linger"));
    wait_until("the frame is saved", || folder.path().join("out.png").exists());
    program.answer();
    assert!(program.finish().success());
    assert_is_frame(&folder.path().join("out.png"), 2);
}

#[test]
fn a_screenshot_is_cropped_and_made_opaque_on_request() {
    let (command, folder) = in_folder();
    run(&mut scene(command, &["--screenshot=out.png", "--region=0,0,2,1", "--opaque"], "lifetime", "frames")).success();
    assert_eq!(*Picture::load(folder.path().join("out.png")).unwrap().to_rgba8(), [255, 0, 0, 255, 0, 0, 3, 255]);
}

#[test]
fn a_frame_that_never_comes_is_an_error_and_leaves_the_old_file() {
    let (command, folder) = in_folder();
    fs::write(folder.path().join("out.png"), "old").unwrap();
    let mut command = scene(command, &["--screenshot=out.png", "--frame=4"], "lifetime", "frames");
    run(&mut command).exits(125).complains("the program ended before frame 4");
    assert_eq!(fs::read(folder.path().join("out.png")).unwrap(), b"old");
}

#[test]
fn a_screenshot_that_cannot_be_written_is_refused_before_the_program_starts() {
    for (file, reason) in
        [("out.gif", "must end in .png"), ("/dev/null/out.png", "cannot create the folder"), (".", "is a folder")]
    {
        let (command, _folder) = in_folder();
        let ran = run(under(command, &["--screenshot", file], "echo").arg("started")).exits(125).complains(reason);
        assert_eq!(ran.stdout, "");
    }
}

#[test]
fn a_context_has_the_given_name_or_else_the_programs() {
    let server = Server::start(&[]);
    for (flags, name) in [(&["--name", "<b> 'é' $HOME"][..], "<b> 'é' $HOME"), (&[], "lifetime")] {
        let mut program = Partner::start(&mut scene(server.telegl(), flags, "lifetime", "linger"));
        assert_eq!(program.hear(), "drawn");
        let contexts = server.blocking_client().list_contexts().unwrap();
        assert!(contexts.iter().any(|it| (&*it.name, it.width, it.height) == (name, 4, 2)), "{contexts:?}");
        program.answer();
        assert!(program.finish().success());
    }
}

#[test]
fn stats_add_up_every_process_and_name_the_calls_that_waited() {
    let mut command = under(telegl(), &["--stats"], "sh");
    let stats = run(command.args(["-c", "\"$0\" frames; \"$0\" frames"]).arg(compiled("lifetime"))).success().stderr;
    let figure = |label| stats.lines().find_map(|line| line.strip_suffix(label)?.trim().parse::<u64>().ok());
    assert_eq!(figure("in glReadPixels"), Some(2), "{stats}");
    assert!(figure("round trips").is_some_and(|trips| (2..=6).contains(&trips)), "{stats}");
    assert!(["commands", "bytes sent", "bytes received"].map(figure).iter().all(|&it| it > Some(50)), "{stats}");
}

#[test]
fn a_program_that_could_have_used_glx_instead_is_pointed_out() {
    run(under(telegl(), &[], "true").env("DISPLAY", ":none")).success().complains("made no EGL context");
}

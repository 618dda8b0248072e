//! Forks, untidy exits and lost servers. The programs are in `sources/lifetime.c`.

use std::{fs, os::unix::process::CommandExt, process::Command, thread, time::Duration};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use telegl_tests::{Network, Relay, Server, python, run, telegl, wait_until};
use tempfile::NamedTempFile;

use super::{Partner, scene, under};

/// On this server, a session that is not closed stays for longer than a test waits.
fn patient_server() -> Server {
    Server::start(&["--resume-timeout", "1h"])
}

#[track_caller]
fn wait_until_empty(server: &Server) {
    let client = server.blocking_client();
    wait_until("every session has ended", || client.list_contexts().unwrap().is_empty());
}

#[test]
fn a_program_that_exits_while_drawing_ends_its_session_after_its_own_exit_handlers() {
    let server = patient_server();
    let ran = run(&mut scene(server.telegl(), &[], "lifetime", "untidy")).success();
    assert_eq!((&*ran.stdout, &*ran.stderr), ("drew at exit\n", ""));
    wait_until_empty(&server);
}

#[test]
fn a_program_can_exit_from_a_signal_handler_in_the_middle_of_a_call() {
    let server = Server::start(&[]);
    let relay = Relay::to(&server, Network::PERFECT);
    let mut program = Partner::start(&mut scene(telegl(), &["--server", &relay.url()], "lifetime", "interrupted"));
    assert_eq!(program.hear(), "drawing");
    relay.freeze();
    program.answer();
    assert_eq!(program.finish().code(), Some(Signal::ALARM.as_raw()));
}

#[test]
fn a_forked_child_leaves_its_parents_session_alone_and_can_have_its_own() {
    let server = patient_server();
    assert_eq!(run(&mut scene(server.telegl(), &[], "lifetime", "forks")).success().stderr, "");
    wait_until_empty(&server);
}

#[test]
fn the_session_of_a_program_that_crashes_has_ended_when_the_run_does() {
    let server = patient_server();
    run(&mut scene(server.telegl(), &[], "lifetime", "crash")).exits(128 + 6);
    assert_eq!(server.blocking_client().list_contexts().unwrap(), []);
}

#[test]
fn a_session_ends_with_its_process_although_a_forked_child_and_the_run_go_on() {
    let server = patient_server();
    let mut program = Partner::start(&mut scene(server.telegl(), &[], "lifetime", "outlived"));
    assert_eq!(program.hear(), "gone");
    wait_until_empty(&server);
    program.answer();
    assert!(program.finish().success());
}

#[test]
fn a_program_that_is_stopped_along_with_its_run_keeps_its_context_past_the_servers_timeouts() {
    let server = Server::start(&["--client-timeout", "1s", "--resume-timeout", "100ms"]);
    let mut program = Partner::start(scene(server.telegl(), &[], "lifetime", "waits").process_group(0));
    assert_eq!(program.hear(), "drawn");
    let group = Pid::from_child(&program.process);
    kill_process_group(group, Signal::STOP).unwrap();
    thread::sleep(Duration::from_secs(2));
    kill_process_group(group, Signal::CONT).unwrap();
    program.answer();
    assert!(program.finish().success());
}

#[test]
fn a_limit_that_refuses_a_command_is_named_once_and_a_private_server_has_none() {
    let server = Server::start(&["--max-memory", "16MiB"]);
    let ran = run(&mut scene(server.telegl(), &[], "lifetime", "greedy")).success();
    assert_eq!(ran.stderr.matches("--max-memory").count(), 1, "{}", ran.stderr);
    let limits = run(under(telegl(), &[], telegl_tests::executable()).args(["info", "--json"])).success().stdout;
    assert!(limits.contains(&(1_u64 << 50).to_string()), "{limits}");
}

#[test]
fn a_first_surface_is_made_and_bound_without_a_round_trip() {
    let server = Server::start(&[]);
    let relay = Relay::to(&server, Network::PERFECT);
    let mut program = Partner::start(&mut scene(telegl(), &["--server", &relay.url()], "lifetime", "hurried"));
    assert_eq!(program.hear(), "created");
    relay.freeze();
    program.answer();
    assert_eq!(program.hear(), "drawn");
    relay.mend();
    program.answer();
    assert!(program.finish().success());
}

#[test]
fn terminating_the_display_ends_the_session() {
    let server = patient_server();
    let mut program = Partner::start(&mut scene(server.telegl(), &[], "lifetime", "terminated"));
    assert_eq!(program.hear(), "terminated");
    wait_until_empty(&server);
    program.answer();
    assert!(program.finish().success());
}

#[test]
fn libegl_can_be_unloaded_and_loaded_again() {
    let code = "
import _ctypes, ctypes as c
for _ in range(2):
    egl = c.CDLL('libEGL.so.1')
    egl.eglGetDisplay.restype, egl.eglQueryString.restype = c.c_void_p, c.c_char_p
    display = c.c_void_p(egl.eglGetDisplay(None))
    assert egl.eglInitialize(display, None, None) and egl.eglBindAPI(0x30A2)
    assert egl.eglCreateContext(display, None, None, None)
    print(egl.eglQueryString(display, 0x3053).decode())
    _ctypes.dlclose(egl._handle)";
    let ran = run(under(telegl(), &[], python().get_program()).args(["-c", code])).success();
    assert_eq!(ran.stdout, "telegl\ntelegl\n");
}

/// Runs a scene that expects a loss, which `harm` brings about. Gives what the run recorded and printed.
fn lose(telegl: Command, name: &str, harm: impl FnOnce()) -> (String, String) {
    let [outcome, log] = [(); 2].map(|()| NamedTempFile::new().unwrap());
    let mut command = scene(telegl, &["--outcome", outcome.path().to_str().unwrap()], "lifetime", name);
    let mut program = Partner::start(command.stderr(log.reopen().unwrap()));
    assert_eq!(program.hear(), "drawing");
    harm();
    program.answer();
    let (status, log) = (program.finish(), fs::read_to_string(log).unwrap());
    assert!(status.success(), "{log}");
    (fs::read_to_string(outcome).unwrap(), log)
}

#[test]
fn a_lost_connection_is_a_lost_context_and_is_told_once() {
    let server = Server::start(&["--resume-timeout", "100ms"]);
    let (relay, mut command) = (Relay::to(&server, Network::PERFECT), telegl());
    command.env("TELEGL_SERVER", relay.url());
    let (outcome, log) = lose(command, "lost", || relay.cut());
    assert_eq!((&*outcome, log.matches("telegl: context lost").count()), ("server-lost", 1), "{log}");
}

#[test]
fn after_its_worker_dies_a_program_can_create_everything_again() {
    let server = Server::start(&["--warm-workers", "0"]);
    let kill = |worker: u32| kill_process(Pid::from_raw(worker.cast_signed()).unwrap(), Signal::KILL).unwrap();
    let (outcome, _) = lose(server.telegl(), "recovers", || server.workers().into_iter().for_each(kill));
    assert_eq!(outcome, "context-lost");
}

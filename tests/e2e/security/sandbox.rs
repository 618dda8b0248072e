//! What a confined process can still do. Each probe is aimed at something that the test has made.

use std::{
    fs,
    net::{TcpListener, TcpStream, UdpSocket},
    os::{
        fd::AsRawFd,
        unix::net::{UnixListener, UnixStream},
    },
    path::Path,
    process::Command,
    thread,
};

use rustix::process::{Resource, Rlimit, getppid, setrlimit, test_kill_process};
use telegl_client::ContextOptions;
use telegl_tests::{Server, run};
use telegl_worker::sandbox::{Features, Policy};

use super::{rerun, role};
use crate::service::{lean, newest_worker};

const FIOSETOWN: libc::Ioctl = 0x8901;
const SIOCSPGRP: libc::Ioctl = 0x8902;

fn control(socket: &UnixStream, request: libc::Ioctl, value: i32) -> bool {
    // SAFETY: each of these requests reads one integer.
    unsafe { libc::ioctl(socket.as_raw_fd(), request, &raw const value) == 0 }
}

/// Prints the names of the probes that succeed.
fn probe(role: &str) {
    let [mode, address, folder] = role.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{role}") };
    let (folder, parent) = (Path::new(folder), getppid().unwrap());
    // Like a worker's link, it is open before the sandbox closes. Any signal would go to the test.
    let (link, _other_end) = UnixStream::pair().unwrap();
    if mode != "free" {
        let features = Features { landlock: mode != "seccomp" && Features::detect().landlock, seccomp: true };
        let confinement = Policy { features, readable: Vec::new() }.before_driver().unwrap();
        confinement.after_driver(mode == "gpu", 0).unwrap();
    }
    let outcomes = [
        ("thread", thread::spawn(|| ()).join().is_ok()),
        ("read", fs::read(folder.join("secret")).is_ok()),
        ("list", fs::read_dir(folder).is_ok()),
        ("write", fs::write(folder.join("secret"), mode).is_ok()),
        ("create", fs::create_dir(folder.join(mode)).is_ok()),
        ("tcp", TcpStream::connect(address).is_ok()),
        ("udp", UdpSocket::bind("127.0.0.1:0").is_ok()),
        ("unix", UnixStream::connect(folder.join("socket")).is_ok()),
        ("exec", Command::new("true").status().is_ok()),
        ("signal", test_kill_process(parent).is_ok()),
        ("own", control(&link, FIOSETOWN, parent.as_raw_pid()) || control(&link, SIOCSPGRP, parent.as_raw_pid())),
        ("async", control(&link, libc::FIOASYNC, 0)),
        ("inspect", fs::read_link(format!("/proc/{parent}/exe")).is_ok()),
        ("limits", setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }).is_ok()),
        ("memory", Vec::<u8>::new().try_reserve_exact(1 << 30).is_ok()),
    ];
    let names: Vec<_> = outcomes.iter().filter(|outcome| outcome.1).map(|outcome| outcome.0).collect();
    println!("[{}]", names.join(" "));
}

#[test]
fn a_sandboxed_process_reaches_no_file_socket_or_process_of_the_tests() {
    if let Some(role) = role() {
        return probe(&role);
    }
    let (folder, tcp) = (tempfile::tempdir().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let _unix = UnixListener::bind(folder.path().join("socket")).unwrap();
    fs::write(folder.path().join("secret"), "").unwrap();
    let all = "[thread read list write create tcp udp unix exec signal own async inspect limits memory]";
    for (mode, allowed) in [("free", all), ("software", "[thread]"), ("gpu", "[thread]"), ("seccomp", "[thread]")] {
        let ran = run(&mut rerun(&format!("{mode} {} {}", tcp.local_addr().unwrap(), folder.path().display())));
        assert!(ran.stdout.contains(allowed), "{mode}: {ran:?}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("secret")).unwrap(), "free");
}

/// The values of a field of `status`, for each thread of a new session's worker.
fn status_of_threads(server: &Server, field: &str) -> Vec<String> {
    let _context = server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap();
    let threads = fs::read_dir(format!("/proc/{}/task", newest_worker(server))).unwrap();
    let statuses = threads.filter_map(|thread| fs::read_to_string(thread.unwrap().path().join("status")).ok());
    statuses.map(|status| status.lines().find_map(|line| line.strip_prefix(field)).unwrap().trim().into()).collect()
}

#[test]
fn every_thread_of_a_worker_is_confined_unless_the_sandbox_is_turned_off() {
    let (on, off) = (lean(&[]), lean(&["--sandbox", "off"]));
    let inherited: u32 = status_of_threads(&off, "Seccomp_filters:")[0].parse().unwrap();
    assert!(off.log().contains("the sandbox is off"));
    let filters = (inherited + 2).to_string();
    for (field, value) in [("Seccomp_filters:", &*filters), ("NoNewPrivs:", "1"), ("CapEff:", "0000000000000000")] {
        let values = status_of_threads(&on, field);
        assert!(!values.is_empty() && values.iter().all(|found| found == value), "{field} {values:?}");
    }
}

#[test]
fn a_missing_kernel_feature_is_reported_at_start_and_can_be_made_fatal() {
    match Features::detect().missing().first() {
        Some(missing) => {
            assert!(lean(&[]).log().contains(missing));
            run(&mut Server::command(&["--sandbox", "required"])).exits(1).complains(missing);
        }
        None => assert!(!lean(&["--sandbox", "required"]).log().contains("lacks")),
    }
}

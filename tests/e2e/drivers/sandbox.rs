//! The sandbox around a driver that needs more than llvmpipe does.

use std::{collections::BTreeMap, env::consts::ARCH, thread};

use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};
use telegl_client::ContextOptions;
use telegl_tests::{Gpus, Server, run, wait_until};
use telegl_worker::sandbox::Features;

use super::warns;
use crate::{
    client::{frame, noisy},
    service::assert_fails,
};

fn renders(server: &Server) {
    let (mut context, pixels) = noisy(server, &ContextOptions::new(4, 4), 1);
    assert_eq!(frame(&mut context).unwrap(), pixels);
}

/// Runs `work` on a thread to which, and to whose children, the kernel denies having Landlock.
fn without_landlock(work: impl FnOnce() + Send) {
    let calls = BTreeMap::from([(libc::SYS_landlock_create_ruleset, Vec::new())]);
    let absent = SeccompAction::Errno(libc::ENOSYS as u32);
    let filter = SeccompFilter::new(calls, SeccompAction::Allow, absent, ARCH.try_into().unwrap()).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            seccompiler::apply_filter(&BpfProgram::try_from(filter).unwrap()).unwrap();
            work();
        });
    });
}

#[test]
fn a_driver_may_open_its_node_again_if_there_is_landlock_and_otherwise_the_server_says_so() {
    let (reopening, other) = (Gpus::one("reopens"), Gpus::one(""));
    if Features::detect().landlock {
        renders(&reopening.serve(&["--sandbox", "required"]));
    }
    without_landlock(|| {
        run(&mut reopening.server_command(&[]))
            .exits(1)
            .complains("could not create a context")
            .complains("lacks Landlock");
        renders(&reopening.serve(&["--sandbox", "off"]));
        renders(&other.serve(&[]));
    });
}

#[test]
fn the_log_mode_allows_and_names_what_the_sandbox_refuses() {
    let gpus = Gpus::one("needs-socket reopens");
    run(&mut gpus.server_command(&[])).exits(1).complains("The driver works outside the sandbox");
    let server = Server::spawn(gpus.server_command(&["--sandbox", "log"]).env_remove("TELEGL_SANDBOX_READ"));
    renders(&server);
    for refusal in ["call socket", &format!("read {}", gpus.node(0).display())] {
        wait_until(refusal, || warns(&server, &["the sandbox would refuse", refusal]));
    }
    assert!(!warns(&server, &["would refuse", "/usr/lib"]) && warns(&server, &["only logs"]));
}

#[test]
fn the_death_of_a_confined_worker_says_how_to_rule_the_sandbox_out() {
    for (mode, has_hint) in [("on", true), ("off", false)] {
        let gpus = Gpus::one("");
        let server = gpus.serve(&["--sandbox", mode]);
        let mut context = server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap();
        gpus.describe(0, "renderer=TestGPU dies");
        let outcome = frame(&mut context);
        assert_eq!(format!("{outcome:?}").contains("--sandbox log"), has_hint, "{outcome:?}");
        assert_fails(outcome, "its worker died (signal: 6");
    }
}

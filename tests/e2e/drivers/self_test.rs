//! A driver that cannot render stops the server, or the session. It never gives a wrong picture in silence.

use rustix::process::Signal;
use telegl_client::{ContextOptions, Plane};
use telegl_tests::{Gpus, Process, children_of, is_running, run, wait_until};

use crate::service::assert_fails;

#[test]
fn a_server_whose_driver_fails_the_self_test_does_not_start_and_names_the_step() {
    for (fault, complaint) in [
        ("blank", "the self-test could not clear: 67123 of 67123 pixels are wrong"),
        ("no-blits", "the self-test could not draw pixels"),
        ("dies", "its worker died (signal: 6"),
    ] {
        let refused = run(&mut Gpus::one(fault).server_command(&["--device", "gpu"]))
            .exits(1)
            .complains("renderD128")
            .complains(complaint);
        assert!(refused.stdout.is_empty() && !refused.stderr.contains("outside the sandbox"), "{refused:?}");
    }
}

#[test]
fn the_self_test_is_not_bound_by_the_limits_on_sessions() {
    let gpus = Gpus::one("");
    let server = gpus.serve(&["--max-memory", "32", "--max-transfer", "16", "--warm-workers", "0"]);
    let client = server.blocking_client();
    let context = client.create_context(&ContextOptions::new(2, 2)).unwrap();
    assert_eq!(context.capture(Plane::Color, None).unwrap().pixels, [0; 16]);
    assert_fails(context.client().create_context(&ContextOptions::new(1, 1).share_with(context.id())), "--max-memory");
}

#[test]
fn an_error_in_the_workers_own_gl_work_loses_the_session_with_the_cause() {
    let gpus = Gpus::one("");
    let server = gpus.serve(&[]);
    let context = server.blocking_client().create_gl(&ContextOptions::new(1, 1).double_buffered(true)).unwrap();
    gpus.describe(0, "renderer=TestGPU no-blits");
    assert_fails(
        context.swap_buffers().and_then(|()| context.session().sync()),
        "could not copy a surface: GL_INVALID_ENUM",
    );
}

#[test]
fn a_driver_that_hangs_as_it_starts_does_not_outlive_sigterm() {
    let gpus = Gpus::one("hangs");
    let mut server = Process::spawn(&mut gpus.server_command(&[]));
    let has_node_open = |worker: &u32| {
        let descriptors = std::fs::read_dir(format!("/proc/{worker}/fd")).into_iter().flatten().flatten();
        descriptors.filter_map(|entry| entry.path().read_link().ok()).any(|file| file == gpus.node(0))
    };
    let mut hanging = None;
    wait_until("a worker hangs", || {
        hanging = children_of(server.id()).into_iter().find(has_node_open);
        hanging.is_some()
    });
    server.signal(Signal::TERM);
    assert!(server.finish().success());
    wait_until("the worker is gone", || !is_running(hanging.unwrap()));
}

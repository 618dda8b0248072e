//! GPU resets.

use telegl_client::{ContextOptions, Plane};
use telegl_commands::gl;
use telegl_tests::{Gpus, Server, http_get, is_running, wait_until};
use tonic_health::pb::health_check_response::ServingStatus;

use super::{in_use, info, warns};
use crate::{
    client::{frame, noisy},
    service::{assert_fails, health, metric},
};

const CAUSE: &str = "the session was lost: the GPU was reset, because of another program or session";

fn healthz(server: &Server) -> u16 {
    http_get(&format!("{}/healthz", server.url())).0
}

fn grpc_health(server: &Server, service: &str) -> ServingStatus {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(health(server, service))
}

#[test]
fn a_reset_loses_its_sessions_and_the_server_is_unready_until_the_gpu_passes_its_test() {
    let (gpus, options) = (Gpus::one(""), ContextOptions::new(4, 4));
    let server = gpus.serve(&["--warm-workers", "1"]);
    let ((mut reading, _), (capturing, _)) = (noisy(&server, &options, 1), noisy(&server, &options, 2));
    let streaming = server.blocking_client().create_gl(&options).unwrap();
    wait_until("a worker is warm", || server.workers().len() == 4);
    let old_workers = server.workers();

    gpus.describe(0, "renderer=TestGPU resets=1 blank");
    assert_fails(frame(&mut reading), CAUSE);
    assert_fails(capturing.capture(Plane::Color, None), CAUSE);
    streaming.clear(gl::COLOR_BUFFER_BIT);
    streaming.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut [0; 4]);
    assert_fails(streaming.check(), CAUSE);
    wait_until("the warm worker is gone too", || !old_workers.iter().copied().any(is_running));

    assert_fails(server.blocking_client().create_context(&options), "has not recovered: the self-test could not clear");
    assert_eq!((healthz(&server), grpc_health(&server, "")), (503, ServingStatus::NotServing));
    assert_eq!(grpc_health(&server, "liveness"), ServingStatus::Serving);
    assert_eq!(info(&server)["device_faults"][0]["device"], "renderD128");
    assert_eq!(metric(&server, r#"telegl_device_ready{device="renderD128"}"#), 0.0);

    gpus.describe(0, "renderer=TestGPU resets=1");
    wait_until("the server is healthy", || grpc_health(&server, "") == ServingStatus::Serving);
    let (mut fresh, pixels) = noisy(&server, &options, 3);
    assert_eq!((frame(&mut fresh).unwrap(), healthz(&server)), (pixels, 200));
    for (series, value) in [
        (r#"telegl_device_ready{device="renderD128"}"#, 1.0),
        (r#"telegl_gpu_resets_total{device="renderD128"}"#, 1.0),
        (r#"telegl_worker_deaths_total{cause="reset"}"#, 3.0),
    ] {
        assert_eq!(metric(&server, series), value, "{series}");
    }
}

#[test]
fn a_reset_that_only_warm_workers_saw_costs_a_new_session_nothing() {
    let gpus = Gpus::one("");
    let server = gpus.serve(&["--warm-workers", "1"]);
    gpus.describe(0, "renderer=TestGPU resets=1");
    let (mut context, pixels) = noisy(&server, &ContextOptions::new(4, 4), 1);
    assert_eq!(frame(&mut context).unwrap(), pixels);
    assert_eq!(metric(&server, r#"telegl_gpu_resets_total{device="renderD128"}"#), 1.0);
}

#[test]
fn the_other_gpu_carries_on() {
    let (gpus, options) = (Gpus::new(&[Gpus::SOUND; 2]), ContextOptions::new(4, 4));
    let server = gpus.serve(&["--warm-workers", "0"]);
    let ((mut first, _), (mut second, pixels)) = (noisy(&server, &options, 1), noisy(&server, &options, 2));
    gpus.describe(0, "renderer=TestGPU resets=1 closed");
    assert_fails(frame(&mut first), CAUSE);
    assert_eq!((frame(&mut second).unwrap(), healthz(&server)), (pixels, 200));
    assert_eq!(in_use(&server), ["renderD129"]);
    noisy(&server, &options, 3);
}

#[test]
fn a_driver_that_cannot_tell_of_resets_is_used_with_a_warning() {
    let gpus = Gpus::one("silent");
    let server = gpus.serve(&[]);
    assert!(warns(&server, &["renderD128", "does not report GPU resets"]));
    let (mut context, pixels) = noisy(&server, &ContextOptions::new(4, 4), 1);
    assert_eq!(frame(&mut context).unwrap(), pixels);
}

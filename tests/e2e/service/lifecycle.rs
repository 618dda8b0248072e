//! How contexts, workers and the server end.

use rustix::process::Signal;
use telegl_client::ContextOptions;
use telegl_proto::v1;
use telegl_tests::{Server, Usage, is_running, wait_until};
use tonic::{Code, transport::Channel};
use tonic_health::pb::{HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient};

use super::{Execute, assert_refused, create, http, lean, metric, newest_worker, read, rgba, signal, sized};
use crate::client::{frame, noisy};

pub async fn health(server: &Server, service: &str) -> ServingStatus {
    let channel = Channel::from_shared(server.url().to_owned()).unwrap().connect().await.unwrap();
    HealthClient::new(channel).check(HealthCheckRequest { service: service.into() }).await.unwrap().get_ref().status()
}

#[tokio::test]
async fn an_idle_context_expires_and_a_late_call_learns_why() {
    let server = lean(&["--lease", "1s"]);
    let mut stub = server.stub().await;
    let context = create(&mut stub, 1, 1).await;
    assert_eq!(context.lease_seconds, 1);
    wait_until("the worker is gone", || server.workers().is_empty());
    assert_refused(read(&mut stub, rgba(&context.context_id, 1, 1)).await, Code::NotFound, "--lease");
}

#[tokio::test]
async fn a_dead_worker_loses_its_own_session_with_a_status_that_says_so() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let (other, doomed) = (create(&mut stub, 1, 1).await, create(&mut stub, 1, 1).await);
    let mut stream = Execute::open(&mut stub, &doomed.session_id, 0).await.unwrap();
    signal(newest_worker(&server), Signal::ABORT);
    assert_refused(stream.replies(1).await, Code::Aborted, "its worker died (signal: 6");
    assert_refused(read(&mut stub, rgba(&doomed.context_id, 1, 1)).await, Code::Aborted, "its worker died");
    read(&mut stub, rgba(&other.context_id, 1, 1)).await.unwrap();
    assert_eq!(metric(&server, r#"telegl_worker_deaths_total{cause="crash"}"#), 1.0);
}

#[tokio::test]
async fn a_warm_worker_serves_one_session_and_is_replaced_even_if_it_dies_waiting() {
    let server = Server::start(&["--warm-workers", "1"]);
    let (mut stub, warm) = (server.stub().await, server.workers()[0]);
    let context_id = create(&mut stub, 1, 1).await.context_id;
    assert_eq!(newest_worker(&server), warm);
    stub.destroy_context(v1::DestroyContextRequest { context_id }).await.unwrap();
    wait_until("another worker waits", || !is_running(warm) && server.workers().len() == 1);
    signal(server.workers()[0], Signal::KILL);
    create(&mut stub, 1, 1).await;
}

#[tokio::test]
async fn no_worker_outlives_a_killed_server_even_if_it_is_stuck() {
    let server = Server::start(&["--warm-workers", "1"]);
    create(&mut server.stub().await, 1, 1).await;
    signal(newest_worker(&server), Signal::STOP);
    wait_until("another worker waits", || server.workers().len() == 2);
    let workers = server.workers();
    server.signal(Signal::KILL);
    wait_until("the workers are gone", || !workers.iter().copied().any(is_running));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn sigterm_refuses_new_sessions_and_lets_the_others_finish() {
    let mut server = lean(&["--drain-timeout", "10m"]);
    let mut stub = server.stub().await;
    let context = create(&mut stub, 1, 1).await;
    assert_eq!(health(&server, "").await, ServingStatus::Serving);
    server.signal(Signal::TERM);
    wait_until("the server drains", || http(&[&format!("{}/healthz", server.url())]).0 == 503);
    assert_eq!(health(&server, "telegl.v1.RenderService").await, ServingStatus::NotServing);
    assert_eq!(health(&server, "liveness").await, ServingStatus::Serving);
    assert_refused(stub.create_context(sized(1, 1)).await, Code::Unavailable, "shutting down");
    read(&mut server.stub().await, rgba(&context.context_id, 1, 1)).await.unwrap();
    stub.destroy_context(v1::DestroyContextRequest { context_id: context.context_id }).await.unwrap();
    assert!(server.finish().success());
}

#[tokio::test]
async fn a_drain_ends_by_its_deadline_even_with_an_unread_stream_open() {
    let mut server = lean(&["--drain-timeout", "1s", "--max-in-flight", "4MiB"]);
    let mut stub = server.stub().await;
    let (id, workers) = (create(&mut stub, 2048, 2048).await.context_id, server.workers());
    let _unread = stub.read_pixels(rgba(&id, 2048, 2048)).await.unwrap();
    server.signal(Signal::TERM);
    assert!(server.finish().success());
    wait_until("the workers are gone", || !workers.iter().copied().any(is_running));
}

#[tokio::test]
async fn an_idle_server_and_its_workers_never_wake() {
    let server = lean(&["--client-timeout", "1h", "--command-timeout", "1h"]);
    let mut stub = server.stub().await;
    let id = create(&mut stub, 64, 64).await.context_id;
    read(&mut stub, rgba(&id, 64, 64)).await.unwrap();
    let switches = || [server.pid(), newest_worker(&server)].map(|process| Usage::of(process).switches);
    wait_until("nothing runs for two seconds", || {
        let before = switches();
        std::thread::sleep(std::time::Duration::from_secs(2));
        switches() == before
    });
}

#[test]
fn an_idle_worker_gives_back_the_memory_of_its_transfers_and_keeps_its_pixels() {
    let server = lean(&[]);
    let (mut context, pixels) = noisy(&server, &ContextOptions::new(2048, 2048).depth_bits(0).stencil_bits(0), 1);
    assert!(frame(&mut context).unwrap() == pixels);
    let worker = newest_worker(&server);
    wait_until("little more than the driver and the frame are left", || {
        let Usage { private, shared, .. } = Usage::of(worker);
        private < pixels.len() as u64 + (36 << 20) && shared < 2 << 20
    });
    assert!(frame(&mut context).unwrap() == pixels);
}

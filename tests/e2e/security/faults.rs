//! Workers that hang, and clients that vanish.

use telegl_client::ContextOptions;
use telegl_tests::{Network, Relay, Stub, is_running, wait_until};
use tonic::Code;

use super::{call, draw_endlessly, gl};
use crate::{
    client::{frame, noisy},
    service::{Execute, assert_fails, assert_refused, create, lean, metric, newest_worker, read, rgba},
};

#[test]
fn an_endless_shader_is_killed_at_its_deadline() {
    let server = lean(&["--command-timeout", "4s"]);
    let (mut bystander, pixels) = noisy(&server, &ContextOptions::new(8, 8), 1);
    let mut context = server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap();
    assert_fails(draw_endlessly(&mut context), "ContextLost(\"the session was lost: a command ran past the deadline");
    wait_until("the worker is gone", || !is_running(newest_worker(&server)));
    assert_eq!(metric(&server, r#"telegl_worker_deaths_total{cause="deadline"}"#), 1.0);
    assert_eq!(frame(&mut bystander).unwrap(), pixels);
}

#[test]
fn the_deadline_is_for_each_command_and_not_for_a_batch() {
    let server = lean(&["--command-timeout", "2s"]);
    let mut context = server.blocking_client().create_context(&ContextOptions::new(512, 512)).unwrap();
    let step = [gl!(glClear "GL_COLOR_BUFFER_BIT"), gl!(glRecti 1, 1, -1, -1), gl!(glFinish)];
    let mut steps = 100;
    loop {
        let start = std::time::Instant::now();
        call(&mut context, step.iter().cycle().take(3 * steps).cloned());
        // A machine that is quick enough fills a message first.
        if start.elapsed().as_secs_f64() > 2.5 || steps > 10_000 {
            break;
        }
        steps = (steps as f64 * 3.0 / start.elapsed().as_secs_f64()).min(20_000.0) as usize;
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn the_session_of_a_client_that_freezes_or_vanishes_is_freed() {
    let server = lean(&["--client-timeout", "4s", "--resume-timeout", "1s", "--lease", "1h"]);
    for fault in [Relay::freeze, Relay::cut] {
        let relay = Relay::to(&server, Network::PERFECT);
        let mut stub = Stub::connect(relay.url()).await.unwrap();
        let context = create(&mut stub, 1, 1).await;
        let _stream = Execute::open(&mut stub, &context.session_id, 0).await.unwrap();
        fault(&relay);
        wait_until("the worker is gone", || server.workers().is_empty());
        let late = read(&mut server.stub().await, rgba(&context.context_id, 1, 1)).await;
        assert_refused(late, Code::Aborted, "--resume-timeout");
    }
}

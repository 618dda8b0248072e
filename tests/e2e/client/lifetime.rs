use rustix::process::{Pid, Signal, kill_process};
use telegl_client::{ContextOptions, Error, proto::CreateContextRequest};
use telegl_commands::gl;
use telegl_tests::{Server, wait_until};

use super::{frame, noisy};

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn dropping_a_handle_destroys_the_context_only_if_it_created_it() {
    let server = Server::start(&[]);
    let (client, options) = (server.blocking_client(), ContextOptions::new(1, 1).name("mine"));
    let context = client.create_context(&options).unwrap();
    drop(client.context("mine").unwrap());
    assert_eq!(client.list_contexts().unwrap().len(), 1);
    drop(context);
    wait_until("the blocking context is gone", || client.list_contexts().unwrap().is_empty());
    drop(server.client().await.create_context(&options).await.unwrap());
    wait_until("the async context is gone", || client.list_contexts().unwrap().is_empty());
    assert!(matches!(client.context("mine"), Err(Error::NotFound(_))));
}

#[test]
fn a_context_that_somebody_else_destroyed_is_lost() {
    let server = Server::start(&[]);
    let (mut context, _) = noisy(&server, &ContextOptions::new(1, 1), 1);
    server.blocking_client().context(context.id()).unwrap().destroy().unwrap();
    assert!(matches!(frame(&mut context), Err(Error::ContextLost(_))));
}

#[tokio::test]
async fn a_handle_keeps_its_idle_context_past_the_lease() {
    let server = Server::start(&["--lease", "4s"]);
    let (mut kept, pixels) = noisy(&server, &ContextOptions::new(1, 1), 1);
    let request = CreateContextRequest { width: 1, height: 1, ..Default::default() };
    let younger = server.stub().await.create_context(request).await.unwrap().into_inner().context_id;
    let is_gone = || kept.client().list_contexts().unwrap().iter().all(|context| context.context_id != younger);
    wait_until("the context without a handle expires", is_gone);
    assert_eq!(frame(&mut kept).unwrap(), pixels);
}

#[test]
fn a_worker_killed_in_mid_stream_ends_the_stream_with_context_lost() {
    let server = Server::start(&["--warm-workers", "0", "--max-in-flight", "4MiB"]);
    let (mut doomed, _) = noisy(&server, &ContextOptions::new(1, 1), 1);
    doomed.resize(4096, 2048).unwrap();
    let [worker] = server.workers()[..] else { panic!("one session has the workers {:?}", server.workers()) };
    let (mut other, pixels) = noisy(&server, &ContextOptions::new(2, 2), 2);

    // Far more than every buffer on the way can hold.
    let mut stream = doomed.stream_pixels(0, 0, 4096, 2048, gl::RGBA, gl::FLOAT).unwrap();
    stream.next().unwrap().unwrap();
    kill_process(Pid::from_raw(worker as i32).unwrap(), Signal::KILL).unwrap();
    let last = stream.last().unwrap();
    assert!(matches!(last, Err(Error::ContextLost(_))), "{:?}", last.map(|chunk| chunk.len()));
    assert_eq!(frame(&mut other).unwrap(), pixels);
}

//! Past a limit comes a refusal that names it, and what is freed can be used again.

use std::{io::Read, net::TcpStream};

use telegl_client::{ContextOptions, Error, blocking::Context};
use telegl_commands::gl as enums;
use telegl_proto::v1;
use telegl_tests::{PATIENCE, Usage, is_running, wait_until};
use tonic::Code;

use super::{call, gl, number};
use crate::service::{assert_fails, assert_refused, create, lean, newest_worker, read, rgba, sized};

#[tokio::test]
async fn contexts_watchers_and_streams_are_limited() {
    let server = lean(&["--max-contexts", "1", "--max-watchers", "1", "--max-streams", "3"]);
    let mut stub = server.stub().await;
    let v1::CreateContextResponse { context_id, session_id, .. } = create(&mut stub, 1, 1).await;
    let second = stub.create_context(v1::CreateContextRequest { session_id, ..sized(1, 1) }).await;
    assert_refused(second, Code::ResourceExhausted, "--max-contexts");

    let frames = v1::WatchFramesRequest { context_id: context_id.clone(), ..Default::default() };
    let watcher = stub.watch_frames(frames.clone()).await.unwrap();
    assert_refused(stub.watch_frames(frames.clone()).await, Code::ResourceExhausted, "--max-watchers");
    let mut uploads = Vec::new();
    let refusal = loop {
        let mut uploader = stub.clone();
        uploads.push(tokio::spawn(async move { uploader.draw_pixels(tokio_stream::pending()).await }));
        if let Err(refusal) = stub.list_contexts(v1::ListContextsRequest {}).await {
            break refusal;
        }
        assert!(uploads.len() < 100);
    };
    assert_refused(Err::<(), _>(refusal), Code::ResourceExhausted, "--max-streams");

    drop(watcher);
    let again = async { while stub.watch_frames(frames.clone()).await.is_err() {} };
    tokio::time::timeout(PATIENCE, again).await.unwrap();
}

#[test]
fn a_connection_past_the_limit_is_told_so_and_a_silent_stranger_loses_its_place() {
    let server = lean(&["--max-connections", "1", "--client-timeout", "4s"]);
    let mut silent = TcpStream::connect(server.address()).unwrap();
    assert_fails(server.blocking_client().list_contexts(), "Limit(\"the server has its 1 connections (--max-conn");
    silent.set_read_timeout(Some(PATIENCE)).unwrap();
    silent.read_to_end(&mut Vec::new()).unwrap();
    wait_until("the place is free", || server.blocking_client().list_contexts().is_ok());
}

#[tokio::test]
async fn a_reader_that_stops_holds_only_what_may_be_in_flight_and_only_for_the_lease() {
    let server = lean(&["--max-in-flight", "4MiB", "--lease", "3s"]);
    let (mut stub, before) = (server.stub().await, Usage::of(server.pid()));
    let id = create(&mut stub, 4096, 2048).await.context_id;
    let _unread = stub.read_pixels(rgba(&id, 4096, 2048)).await.unwrap();
    let behind = read(&mut server.stub().await, rgba(&id, 1, 1)).await;
    assert_refused(behind, Code::Aborted, "--max-in-flight");
    assert!(Usage::of(server.pid()).peak < before.peak + (16 << 20));
}

/// Makes 4 MiB textures until GL refuses one, and gives their names.
pub fn fill_memory(context: &mut Context) -> Vec<f64> {
    let mut textures = Vec::new();
    loop {
        let texture = number(context, gl!(glGenTextures 1));
        let image = gl!(glTexImage2D "GL_TEXTURE_2D", 0, "GL_RGBA8", 1024, 1024, 0, "GL_RGBA", "GL_UNSIGNED_BYTE");
        let results = context.call([gl!(glBindTexture "GL_TEXTURE_2D", texture), image.arg(NULL)]).unwrap();
        if let Some(error) = &results[1].gl_error {
            assert!(error.code == enums::OUT_OF_MEMORY && error.message.contains("--max-memory"), "{error:?}");
            return textures;
        }
        textures.push(texture);
        assert!(textures.len() < 100, "there is no limit");
    }
}

pub const NULL: prost_types::value::Kind = prost_types::value::Kind::NullValue(0);

#[test]
fn gl_allocations_past_the_sessions_memory_are_out_of_memory_until_some_is_freed() {
    let server = lean(&["--max-memory", "34MiB"]);
    let client = server.blocking_client();
    let mut context = client.create_context(&ContextOptions::new(1, 1)).unwrap();
    let textures = fill_memory(&mut context);
    assert_eq!(textures.len(), 8);

    let (buffer, renderbuffer) =
        (number(&mut context, gl!(glGenBuffers 1)), number(&mut context, gl!(glGenRenderbuffers 1)));
    call(
        &mut context,
        [gl!(glBindBuffer "GL_ARRAY_BUFFER", buffer), gl!(glBindRenderbuffer "GL_RENDERBUFFER", renderbuffer)],
    );
    let others = [
        gl!(glBufferData "GL_ARRAY_BUFFER", 4 << 20, NULL, "GL_STATIC_DRAW"),
        gl!(glRenderbufferStorage "GL_RENDERBUFFER", "GL_RGBA8", 1024, 1024),
        gl!(glCopyTexImage2D "GL_TEXTURE_2D", 0, "GL_RGBA8", 0, 0, 1024, 1024, 0),
    ];
    for result in context.call(others.clone()).unwrap() {
        assert_eq!(result.gl_error.map(|error| error.code), Some(enums::OUT_OF_MEMORY));
    }
    assert_fails(context.resize(1024, 1024), "--max-memory");
    assert_fails(client.create_context(&ContextOptions::new(1024, 1024).share_with(context.id())), "--max-memory");
    client.create_context(&ContextOptions::new(1024, 1024)).unwrap();

    call(&mut context, [gl!(glDeleteTextures 3).list(textures[..3].to_vec())]);
    call(&mut context, others);
}

#[test]
fn memory_that_gl_does_not_count_is_bounded_by_the_sandbox() {
    let server = lean(&["--max-memory", "8MiB", "--max-transfer", "8MiB"]);
    let mut context = server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap();
    let (worker, source) = (newest_worker(&server), " ".repeat(3 << 20));
    // Twice both limits, and 512 MiB for the driver, are less than 200 such sources.
    let refusal = (0..200).find_map(|_| {
        let shader = number(&mut context, gl!(glCreateShader "GL_VERTEX_SHADER"));
        match context.call([gl!(glShaderSource shader, 1).list([&*source])]) {
            Ok(mut results) => results.remove(0).gl_error.map(|error| Error::Gl(error.into())),
            Err(error) => Some(error),
        }
    });
    match refusal.expect("there is no limit") {
        Error::ContextLost(_) => wait_until("the worker is gone", || !is_running(worker)),
        error => assert_eq!(error.gl_code(), Some(enums::OUT_OF_MEMORY), "{error}"),
    }
    server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap();
}

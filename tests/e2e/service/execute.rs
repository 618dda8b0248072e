//! The rules of the `Execute` stream, as a client that is not ours would rely on them.

use std::time::Duration;

use telegl_commands::{Op, Output, encode, gl};
use telegl_proto::v1::{self, ExecuteRequest, ExecuteResponse};
use telegl_tests::{Stub, wait_until};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status, Streaming};

use super::{assert_refused, create, lean, read, rgba};

/// One `Execute` call.
pub struct Execute {
    requests: mpsc::UnboundedSender<ExecuteRequest>,
    responses: Streaming<ExecuteResponse>,
}

impl Execute {
    pub async fn open(stub: &mut Stub, session_id: &str, received: u64) -> Result<Self, Status> {
        let (requests, receiver) = mpsc::unbounded_channel();
        requests.send(ExecuteRequest { session_id: session_id.into(), received, ..Default::default() }).unwrap();
        let mut responses = stub.execute(UnboundedReceiverStream::new(receiver)).await?.into_inner();
        assert!(responses.message().await?.unwrap().resume_milliseconds > 0);
        Ok(Self { requests, responses })
    }

    pub fn send(&self, sequence: u64, commands: &[u8]) {
        self.requests.send(ExecuteRequest { sequence, commands: commands.to_vec().into(), ..Default::default() }).ok();
    }

    /// The replies that come until this piece has run.
    pub async fn replies(&mut self, sequence: u64) -> Result<Vec<u8>, Status> {
        let mut replies = Vec::new();
        loop {
            let message = self.responses.message().await?.expect("the stream is open");
            replies.extend_from_slice(&message.replies);
            if message.acknowledged >= sequence {
                return Ok(replies);
            }
        }
    }
}

/// Commands, each of which asks for a reply.
#[derive(Default)]
struct Asking(Vec<u8>);

impl Output for Asking {
    fn put(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn begin(&mut self, _: Op) -> bool {
        true
    }
}

/// Commands that make each later rectangle add 1 to the red of the context.
fn start_counting(context: u32) -> Vec<u8> {
    let mut commands = Vec::new();
    encode::select_context(&mut commands, context);
    encode::enable(&mut commands, gl::BLEND);
    encode::blend_func(&mut commands, gl::ONE, gl::ONE);
    encode::color_4ub(&mut commands, 1, 0, 0, 0);
    commands
}

fn count() -> Vec<u8> {
    let mut commands = Asking::default();
    encode::recti(&mut commands, -1, -1, 1, 1);
    commands.0
}

#[tokio::test]
async fn a_new_stream_takes_over_skips_repeated_pieces_and_gets_the_replies_that_are_owed() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let context = create(&mut stub, 1, 1).await;
    let mut first = Execute::open(&mut stub, &context.session_id, 0).await.unwrap();
    // The second command is split between two pieces, and so between two streams.
    let (start, rest) = (start_counting(context.handle), [count(), count()].concat());
    let (head, tail) = rest.split_at(rest.len() - 3);
    first.send(1, &start);
    first.send(2, head);
    let reply = first.replies(2).await.unwrap();

    let mut second = Execute::open(&mut stub, &context.session_id, 5).await.unwrap();
    assert_refused(first.replies(3).await, Code::Aborted, "taken the session over");
    second.send(2, head);
    second.send(3, tail);
    assert_eq!(second.replies(3).await.unwrap(), [&reply[5..], &reply].concat());
    assert_eq!(read(&mut stub, rgba(&context.context_id, 1, 1)).await.unwrap().1, [2, 0, 0, 0]);
}

#[tokio::test]
async fn a_breach_of_the_streams_rules_ends_the_call_and_not_the_session() {
    let server = lean(&["--resume-timeout", "10m"]);
    let mut stub = server.stub().await;
    let session = create(&mut stub, 1, 1).await.session_id;
    assert_refused(Execute::open(&mut stub, "unknown", 0).await, Code::NotFound, "no session");
    assert_refused(Execute::open(&mut stub, &session, 1).await, Code::InvalidArgument, "of 0 replied");
    for (sequence, size, code, text) in [
        (2, 4, Code::InvalidArgument, "cannot follow"),
        (0, 4, Code::InvalidArgument, "cannot follow"),
        (1, (1 << 20) + 1, Code::ResourceExhausted, "1 MiB"),
    ] {
        let mut stream = Execute::open(&mut stub, &session, 0).await.unwrap();
        stream.send(sequence, &vec![0; size]);
        assert_refused(stream.replies(1).await, code, text);
    }
}

#[tokio::test]
async fn bytes_that_are_no_command_end_the_session_with_the_reason() {
    let server = lean(&[]);
    let mut stub = server.stub().await;
    let context = create(&mut stub, 1, 1).await;
    let mut stream = Execute::open(&mut stub, &context.session_id, 0).await.unwrap();
    stream.send(1, &[0xff, 0x7f, 0, 0]);
    assert_refused(stream.replies(1).await, Code::Aborted, "no command has the number 32767");
    assert_refused(read(&mut stub, rgba(&context.context_id, 1, 1)).await, Code::Aborted, "32767");
}

#[tokio::test]
async fn a_stream_holds_its_session_past_the_lease_and_closing_it_ends_the_session() {
    let server = lean(&["--lease", "3s"]);
    let mut stub = server.stub().await;
    let context = create(&mut stub, 1, 1).await;
    let mut stream = Execute::open(&mut stub, &context.session_id, 0).await.unwrap();
    tokio::time::sleep(Duration::from_secs(4)).await;
    stream.send(1, &[start_counting(context.handle), count()].concat());
    stream.requests.send(ExecuteRequest { close: true, ..Default::default() }).unwrap();
    assert!(!stream.replies(1).await.unwrap().is_empty());
    assert_eq!(stream.responses.message().await.unwrap(), None);
    assert_eq!(stub.list_contexts(v1::ListContextsRequest {}).await.unwrap().into_inner().contexts, []);
    wait_until("the worker is gone", || server.workers().is_empty());
}

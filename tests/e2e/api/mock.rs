//! A server with no driver, whose answers a test decides.

use std::sync::{Arc, Mutex};

use futures_util::{StreamExt, TryStreamExt, stream::BoxStream};
use telegl_client::blocking::Client;
use telegl_commands::{
    Header, Op, decode,
    reply::{END, put_part},
};
use telegl_proto::v1::{
    render_service_server::{RenderService, RenderServiceServer},
    *,
};
use tokio::{net::TcpListener, runtime::Runtime};
use tokio_stream::wrappers::TcpListenerStream;
use tonic::{Request, Response, Status, Streaming, transport};

type Reply<T> = Result<Response<T>, Status>;
type Replies<T> = BoxStream<'static, Result<T, Status>>;

/// Listens on loopback until it is dropped. The only errors are those that the client raises.
pub struct Mock {
    url: String,
    script: Arc<Mutex<Script>>,
    _runtime: Runtime,
}

#[derive(Default)]
struct Script {
    /// The parts of the next reply to each command. Any other reply has none.
    answers: Vec<(Op, Vec<Vec<u8>>)>,
    received: Vec<Op>,
    /// The code and the message of the pending error.
    error: Option<(u32, Vec<u8>)>,
    /// The start of a command whose end has not come yet.
    unread: Vec<u8>,
}

impl Mock {
    /// Answers `CreateContext` with `created`, after giving that an identity and a transfer limit.
    pub fn start(created: CreateContextResponse) -> Self {
        let (runtime, script) = (Runtime::new().unwrap(), Arc::<Mutex<Script>>::default());
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let created =
            CreateContextResponse { session_id: "mock".into(), handle: 1, max_transfer_bytes: 1 << 30, ..created };
        let service = RenderServiceServer::new(Service { created, script: script.clone() });
        runtime.spawn(transport::Server::builder().serve_with_incoming(service, TcpListenerStream::new(listener)));
        Self { url, script, _runtime: runtime }
    }

    pub fn client(&self) -> Client {
        Client::connect(self.url.as_str()).unwrap()
    }

    /// Sets the results of the next `op` that asks for a reply.
    pub fn answer(&self, op: Op, parts: &[&[u8]]) {
        self.script.lock().unwrap().answers.push((op, parts.iter().map(|part| part.to_vec()).collect()));
    }

    pub fn received(&self) -> Vec<Op> {
        self.script.lock().unwrap().received.clone()
    }
}

impl Script {
    fn run(&mut self, piece: &[u8]) -> Vec<u8> {
        let mut replies = Vec::new();
        self.unread.extend(piece);
        while let Some(header) = Header::read(&self.unread).unwrap()
            && let Some(body) = self.unread[header.size..].get(..header.body_size as usize)
        {
            header.op.check(body).unwrap();
            if header.op == Op::RaiseError {
                let (code, message) = decode::raise_error(body).unwrap();
                self.error.get_or_insert((code, message.to_vec()));
            }
            self.error.take_if(|_| header.op == Op::ClearError);
            self.unread.drain(..header.size + header.body_size as usize);
            self.received.push(header.op);
            if header.wants_reply {
                let answer = self.answers.iter().position(|(op, _)| *op == header.op);
                for part in answer.map(|index| self.answers.remove(index).1).unwrap_or_default() {
                    put_part(&mut replies, &part);
                }
                let (code, message) = self.error.clone().unwrap_or_default();
                let trailer = [code, (header.op == Op::RaiseError).into()].map(u32::to_le_bytes);
                replies.extend(END.to_le_bytes().iter().chain(trailer.as_flattened()));
                put_part(&mut replies, &message);
            }
        }
        replies
    }
}

struct Service {
    created: CreateContextResponse,
    script: Arc<Mutex<Script>>,
}

macro_rules! service {
    ($($unimplemented:ident($request:ty) -> $response:ty;)*) => {
        #[tonic::async_trait]
        impl RenderService for Service {
            type ExecuteStream = Replies<ExecuteResponse>;
            type ReadPixelsStream = Replies<ReadPixelsResponse>;
            type CaptureFrameStream = Replies<CaptureFrameResponse>;
            type WatchFramesStream = Replies<WatchFramesResponse>;
            type WatchInputStream = Replies<WatchInputResponse>;

            async fn create_context(&self, _: Request<CreateContextRequest>) -> Reply<CreateContextResponse> {
                Ok(Response::new(self.created.clone()))
            }

            async fn execute(&self, request: Request<Streaming<ExecuteRequest>>) -> Reply<Self::ExecuteStream> {
                let (script, mut acknowledged) = (self.script.clone(), 0);
                let open = request.into_inner().try_take_while(|message| std::future::ready(Ok(!message.close)));
                let replies = open.map_ok(move |message| {
                    acknowledged = message.sequence.max(acknowledged);
                    let replies = script.lock().unwrap().run(&message.commands).into();
                    ExecuteResponse { acknowledged, replies, ..Default::default() }
                });
                Ok(Response::new(replies.boxed()))
            }

            $(async fn $unimplemented(&self, _: Request<$request>) -> Reply<$response> {
                Err(Status::unimplemented("the mock only runs commands"))
            })*
        }
    };
}

service! {
    hold_session(Streaming<HoldSessionRequest>) -> HoldSessionResponse;
    destroy_context(DestroyContextRequest) -> DestroyContextResponse;
    resize_context(ResizeContextRequest) -> ResizeContextResponse;
    get_context(GetContextRequest) -> GetContextResponse;
    list_contexts(ListContextsRequest) -> ListContextsResponse;
    get_server_info(GetServerInfoRequest) -> GetServerInfoResponse;
    pixel_store(PixelStoreRequest) -> PixelStoreResponse;
    draw_pixels(Streaming<DrawPixelsRequest>) -> DrawPixelsResponse;
    read_pixels(ReadPixelsRequest) -> Self::ReadPixelsStream;
    capture_frame(CaptureFrameRequest) -> Self::CaptureFrameStream;
    call(CallRequest) -> CallResponse;
    watch_frames(WatchFramesRequest) -> Self::WatchFramesStream;
    acknowledge_frame(AcknowledgeFrameRequest) -> AcknowledgeFrameResponse;
    watch_input(WatchInputRequest) -> Self::WatchInputStream;
    create_view_link(CreateViewLinkRequest) -> CreateViewLinkResponse;
}

//! `WatchFrames` over a WebSocket. Binary messages down are `WatchFramesResponse`s, and text either way is JSON.

use std::{convert::Infallible, sync::Arc, time::Duration};

use axum::{
    Extension,
    extract::{
        Path, Query, State, WebSocketUpgrade,
        ws::{CloseFrame, Message, WebSocket, rejection::WebSocketUpgradeRejection},
    },
    response::Response,
};
use futures_util::{
    SinkExt, StreamExt,
    stream::{SplitSink, SplitStream},
};
use http::{HeaderMap, StatusCode, header};
use prost::Message as _;
use serde::Deserialize;
use serde_json::json;
use telegl_proto::v1::{self, Encoding};
use tokio::{
    sync::{Mutex, watch},
    time::timeout,
};
use tonic::Status;

use super::{follow, message::Incoming, refusal};
use crate::{
    Server,
    access::Caller,
    session::Context,
    watch::{Viewer, Watcher, acknowledge},
};

const MAX_INCOMING: usize = 4096;
/// Browsers answer a ping by themselves, even in a tab whose timers they have stopped.
const PING_INTERVAL: Duration = Duration::from_secs(15);
/// A viewer that says nothing for this long is gone.
const SILENCE: Duration = Duration::from_secs(120);
const CLOSE_TIMEOUT: Duration = Duration::from_secs(5);
/// A close frame's code is this plus the gRPC status code.
const CLOSE_BASE: u16 = 4000;
const MAX_CLOSE_REASON: usize = 123;
const UPGRADE_LOST: &str = "a WebSocket handshake came with no upgrade; a proxy must use HTTP/1.1 and pass on the Upgrade and Connection headers";

type Outlet = Mutex<SplitSink<WebSocket, Message>>;

/// The fields of a `WatchFramesRequest`.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Parameters {
    encoding: Option<String>,
    max_fps: f64,
    max_width: u32,
    max_height: u32,
    quality: u32,
    /// The names of video codecs, with commas between them.
    video_codecs: String,
}

impl Parameters {
    fn into_request(self) -> Result<v1::WatchFramesRequest, Status> {
        let Self { encoding, max_fps, max_width, max_height, quality, video_codecs } = self;
        let name = encoding.as_deref().unwrap_or("adaptive");
        let encoding =
            Encoding::from_str_name(&format!("ENCODING_{}", name.to_ascii_uppercase())).ok_or_else(|| {
                Status::invalid_argument(format!(
                    "encoding is {name:?}, but must be adaptive, lossless, jpeg, png or raw"
                ))
            })?;
        let encoding = encoding.into();
        let codec = |name: &str| v1::Codec::from_str_name(&format!("CODEC_{}", name.to_ascii_uppercase()));
        Ok(v1::WatchFramesRequest {
            encoding,
            max_fps,
            max_width,
            max_height,
            quality,
            acknowledge: true,
            video_codecs: video_codecs.split(',').filter_map(codec).map(Into::into).collect(),
            ..Default::default()
        })
    }
}

/// A browser hides why a WebSocket was refused, so the viewer asks again with a plain request, and gets the same answer.
pub(super) async fn open(
    State(server): State<Arc<Server>>,
    Extension(caller): Extension<Caller>,
    Path(key): Path<String>,
    Query(parameters): Query<Parameters>,
    headers: HeaderMap,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Response {
    let admitted = follow::choose(&server.registry, &caller, &key)
        .and_then(|context| Ok((Watcher::new(&server, Arc::clone(&context), &parameters.into_request()?)?, context)));
    match (admitted, upgrade) {
        (Ok((watcher, context)), Ok(upgrade)) => upgrade
            .read_buffer_size(MAX_INCOMING)
            .max_frame_size(MAX_INCOMING)
            .max_message_size(MAX_INCOMING)
            .on_upgrade(async move |socket| {
                let superseded = follow::superseded(&server.registry, &caller, &key, &context);
                serve(socket, watcher, &context, &caller, superseded).await;
            }),
        (Ok(_), Err(_)) => {
            // A proxy that drops the upgrade still passes the rest of the handshake.
            if headers.contains_key(header::SEC_WEBSOCKET_KEY) {
                refusal::log(UPGRADE_LOST);
            }
            refusal::refuse(StatusCode::UPGRADE_REQUIRED, "this address takes WebSocket connections only")
        }
        (Err(status), _) => refusal::from_status(&status),
    }
}

/// Runs the three directions side by side, so that input still flows while a frame is stuck in a slow link.
async fn serve(
    socket: WebSocket,
    watcher: Watcher,
    context: &Arc<Context>,
    caller: &Caller,
    superseded: impl Future<Output = ()>,
) {
    let (outlet, mut inlet) = socket.split();
    let outlet = Mutex::new(outlet);
    let (status, statuses) = watch::channel(String::new());
    let viewer = (!caller.is_view_only()).then(|| Viewer::new(Arc::clone(context)));
    let end = tokio::select! {
        Err(end) = receive(&mut inlet, watcher.id(), context, viewer, status) => end,
        Err(end) = send_frames(&outlet, watcher) => end,
        Err(end) = send_statuses(&outlet, statuses) => end,
        end = context.closed() => end,
        () = superseded => Status::already_exists("a newer context has this name"),
        () = caller.expired() => Status::unauthenticated("the link has expired, or its token was revoked"),
    };
    let reason = &end.message()[..end.message().floor_char_boundary(MAX_CLOSE_REASON)];
    let close = Message::Close(Some(CloseFrame { code: CLOSE_BASE + end.code() as u16, reason: reason.into() }));
    let farewell = async {
        // The viewer may be gone already.
        send(&outlet, close).await.ok();
        // A socket that is closed with input unread is reset, and the browser would never learn the reason.
        while let Some(Ok(_)) = inlet.next().await {}
    };
    timeout(CLOSE_TIMEOUT, farewell).await.ok();
}

async fn send(outlet: &Outlet, message: Message) -> Result<(), Status> {
    outlet.lock().await.send(message).await.map_err(|error| Status::cancelled(error.to_string()))
}

async fn send_frames(outlet: &Outlet, mut watcher: Watcher) -> Result<Infallible, Status> {
    loop {
        for part in watcher.next().await? {
            send(outlet, Message::binary(part.encode_to_vec())).await?;
        }
    }
}

async fn send_statuses(outlet: &Outlet, mut statuses: watch::Receiver<String>) -> Result<Infallible, Status> {
    loop {
        let message = match timeout(PING_INTERVAL, statuses.changed()).await {
            Ok(Ok(())) => Message::text(statuses.borrow_and_update().as_str()),
            Ok(Err(_)) => return Err(Status::cancelled("the viewer left")),
            Err(_) => Message::Ping(Default::default()),
        };
        send(outlet, message).await?;
    }
}

async fn receive(
    inlet: &mut SplitStream<WebSocket>,
    watcher: u64,
    context: &Context,
    mut viewer: Option<Viewer>,
    status: watch::Sender<String>,
) -> Result<Infallible, Status> {
    loop {
        let text = match timeout(SILENCE, inlet.next()).await {
            Ok(Some(Ok(Message::Text(text)))) => text,
            Ok(Some(Ok(Message::Ping(_) | Message::Pong(_)))) => continue,
            Ok(Some(Ok(Message::Binary(_)))) => return Err(Status::invalid_argument("a viewer sends only JSON text")),
            Ok(Some(Err(error))) => return Err(Status::invalid_argument(error.to_string())),
            Ok(Some(Ok(Message::Close(_))) | None) => return Err(Status::cancelled("the viewer left")),
            Err(_) => return Err(Status::deadline_exceeded("the viewer fell silent")),
        };
        match serde_json::from_str(&text).map_err(|error| Status::invalid_argument(format!("bad message: {error}")))? {
            Incoming::Ack { sequence, delay_microseconds } => {
                let receipt =
                    v1::AcknowledgeFrameRequest { watcher, sequence, delay_microseconds, ..Default::default() };
                acknowledge(context, &receipt);
            }
            Incoming::Ping { time } => {
                let interactive = viewer.as_ref().is_some_and(Viewer::is_heard);
                let context = super::describe(&context.describe());
                let view_only = viewer.is_none();
                let report =
                    json!({ "time": time, "interactive": interactive, "view_only": view_only, "context": context });
                status.send_replace(report.to_string());
            }
            Incoming::Input { event } => {
                if let (Some(viewer), Some(event)) = (&mut viewer, event.into_event()) {
                    viewer.send(event);
                }
            }
        }
    }
}

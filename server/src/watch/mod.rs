//! Streams a context's frames to its watchers, and its viewers' input back to its owner.
//!
//! Nothing here runs by itself. A [`Watcher`] that has room for a frame pulls the newest picture, and watchers that pull
//! at the same time share one capture, one comparison and one encoding. So a context that nobody watches costs nothing,
//! and a stalled watcher holds no more than the one frame that it is being sent.

mod input;
mod link;
mod options;
mod parts;
mod shared;
mod source;
mod video;
mod watcher;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use telegl_proto::v1;
use tokio::sync::watch;
use tonic::{Code, Status};

pub(crate) use self::{input::Viewer, watcher::Watcher};
use self::{link::Link, shared::Shared, source::Source};
use crate::{
    Server,
    access::Caller,
    session::{Context, Use},
};

/// What a context keeps for those who watch it.
#[derive(Default)]
pub(crate) struct State {
    source: Shared<(), Source>,
    /// What the worker was last told about being watched, if that is certain.
    watched: tokio::sync::Mutex<Option<bool>>,
    /// The links of the watchers, by their unguessable numbers.
    links: Shared<u64, watch::Sender<Link>>,
    input: input::Hub,
}

/// `WatchFrames`.
pub(crate) fn frames(
    server: &Arc<Server>,
    context: Arc<Context>,
    request: v1::WatchFramesRequest,
) -> Result<BoxStream<'static, Result<v1::WatchFramesResponse, Status>>, Status> {
    let frames = stream::try_unfold(Watcher::new(server, context, &request)?, |mut watcher| async move {
        match watcher.next().await {
            Ok(parts) => Ok(Some((stream::iter(parts).map(Ok), watcher))),
            Err(end) if was_destroyed(&end) => Ok(None),
            Err(end) => Err(end),
        }
    });
    Ok(frames.try_flatten().boxed())
}

/// `AcknowledgeFrame`.
pub(crate) fn acknowledge_frame(
    server: &Server,
    caller: &Caller,
    request: &v1::AcknowledgeFrameRequest,
) -> Result<(), Status> {
    let found = server.registry.find(caller, &request.context_id)?;
    let is_watched = |context: &Arc<Context>| context.watch.links.get(&request.watcher).is_some();
    // A newer context may have taken the name since the stream began.
    let older = || server.registry.list(caller).into_iter().find(|it| it.name == request.context_id && is_watched(it));
    if let Some(context) = Some(found).filter(is_watched).or_else(older) {
        acknowledge(&context, request);
    }
    Ok(())
}

/// Notes that a watcher has a frame. A watcher that has just gone is no error.
pub(crate) fn acknowledge(context: &Context, request: &v1::AcknowledgeFrameRequest) {
    if let Some(link) = context.watch.links.get(&request.watcher) {
        let delay = Duration::from_micros(request.delay_microseconds.into());
        link.send_modify(|link| link.acknowledge(request.sequence, delay, Instant::now()));
    }
}

/// `WatchInput`. A program that waits for input makes no other call, so the stream holds the context's lease.
pub(crate) fn input(
    _server: &Arc<Server>,
    context: Arc<Context>,
    _request: v1::WatchInputRequest,
) -> Result<BoxStream<'static, Result<v1::WatchInputResponse, Status>>, Status> {
    let permit = context.admit_watcher()?;
    let events = context.watch.input.subscribe().boxed();
    let events = stream::try_unfold((events, Use::new(context), permit), |(mut events, context, permit)| async move {
        let event = tokio::select! {
            biased;
            event = events.next() => event,
            end = context.closed() => if was_destroyed(&end) { None } else { return Err(end) },
        };
        Ok(event.map(|event| (event, (events, context, permit))))
    });
    Ok(events.boxed())
}

/// Whether a context ended in the ordinary way, which ends its streams without an error.
fn was_destroyed(end: &Status) -> bool {
    end.code() == Code::NotFound
}

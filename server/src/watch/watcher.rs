//! One watcher's stream of frames, whatever carries it.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use telegl_frames::{Codec, Cursor, Method, Patch};
use telegl_proto::v1::{self, WatchFramesResponse};
use tokio::{
    sync::{OwnedSemaphorePermit, watch},
    time::sleep_until,
};
use tonic::Status;

use super::{Link, options::Options, source::View};
use crate::{Server, session::Context};

/// A part of a frame ends once it is this long. One more patch keeps it far below gRPC's 4 MiB.
const PART_BYTES: usize = 256 << 10;
/// What a patch takes on the wire besides its pixels, at most.
const PATCH_OVERHEAD: usize = 32;

pub(crate) struct Watcher {
    context: Arc<Context>,
    options: Options,
    view: Arc<View>,
    cursor: Cursor,
    id: u64,
    link: Arc<watch::Sender<Link>>,
    /// The last frame's number.
    sequence: Option<u64>,
    /// The context's count of frames when this watcher last looked.
    seen: Option<u64>,
    source_size: Option<(u32, u32)>,
    /// When the rate cap allows the next look.
    next_slot: Instant,
    _permit: OwnedSemaphorePermit,
}

impl Watcher {
    pub fn new(server: &Arc<Server>, context: Arc<Context>, request: &v1::WatchFramesRequest) -> Result<Self, Status> {
        let options = Options::try_from(request)?;
        let permit = context.admit_watcher()?;
        let id = rand::random();
        Ok(Self {
            view: View::of(server, &context, options.bounds),
            cursor: Cursor::default(),
            id,
            link: context.watch.links.get_or(id, watch::Sender::default),
            sequence: None,
            seen: None,
            source_size: None,
            next_slot: Instant::now(),
            _permit: permit,
            context,
            options,
        })
    }

    /// What [`acknowledge`](super::acknowledge) knows this watcher by.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The parts of the next frame, or why the context ended. Call it when the last frame has been handed on. A call that
    /// is dropped ends the stream, as the frame that it was making is lost.
    pub async fn next(&mut self) -> Result<Vec<WatchFramesResponse>, Status> {
        if !self.options.acknowledges {
            // The transport's backpressure is all there is to go by.
            self.link.send_modify(|link| link.acknowledge(u64::MAX, Instant::now()));
        } else if self.sequence.is_none() {
            self.sequence = Some(0);
            self.link.send_modify(|link| link.sent(0, 0, Instant::now()));
            return Ok(vec![WatchFramesResponse { watcher: self.id, ..Default::default() }]);
        }
        let context = Arc::clone(&self.context);
        let frame = async {
            loop {
                self.wait_for_work().await;
                if let Some(parts) = self.frame().await? {
                    return Ok(parts);
                }
            }
        };
        tokio::select! {
            biased;
            end = context.closed() => Err(end),
            frame = frame => frame,
        }
    }

    async fn wait_for_work(&mut self) {
        // `self` holds the senders of both channels, so neither wait can fail.
        drop(self.link.subscribe().wait_for(|link| link.has_room(Instant::now())).await);
        let mut frames = self.context.frames();
        let repaint = self.options.fallback.and_then(|_| self.cursor.repaint_due());
        tokio::select! {
            _ = frames.wait_for(|presented| Some(*presented) != self.seen) => {}
            () = sleep_until(repaint.unwrap_or_else(Instant::now).into()), if repaint.is_some() => {}
        }
        if self.next_slot > Instant::now() {
            sleep_until(self.next_slot.into()).await;
        }
        self.next_slot = slot_after(Instant::now(), self.view.epoch(), self.options.period);
    }

    /// Looks at the newest picture, and gives `None` if the watcher has it already.
    async fn frame(&mut self) -> Result<Option<Vec<WatchFramesResponse>>, Status> {
        let start = Instant::now();
        let shown = self.view.newest().await?;
        self.seen = Some(shown.presented);

        let Options { method, fallback, period, .. } = self.options;
        let is_tight = |pixels| self.link.borrow().is_tight(pixels, period, start);
        let moving = fallback.filter(|_| is_tight(self.cursor.pixels_behind(&shown.snapshot))).unwrap_or(method);
        let plan = self.cursor.advance(&shown.snapshot, moving.is_lossy(), fallback.is_some(), Instant::now());
        let changed = plan.changed.iter().map(|area| (*area, moving));
        // Only a tight link needs repaints, and there PNG's smaller size is worth its time.
        let jobs: Vec<_> = changed.chain(plan.repaint.iter().map(|area| (*area, Method::Png))).collect();
        let resized = self.source_size.replace(shown.source_size) != Some(shown.source_size);
        if jobs.is_empty() && !resized {
            return Ok(None);
        }
        let patches = self.view.encode(&shown.snapshot, jobs).await?;

        let sequence = *self.sequence.insert(self.sequence.unwrap_or(0) + 1);
        let bytes = |patches: &[Patch]| patches.iter().map(|patch| patch.data.len()).sum();
        self.link.send_modify(|link| {
            if !moving.is_lossy() && !plan.changed.is_empty() {
                let pixels = plan.changed.iter().map(|area| area.pixels()).sum();
                link.encoded_losslessly(pixels, bytes(&patches[..plan.changed.len()]), start);
            }
            link.sent(sequence, bytes(&patches), Instant::now());
        });
        let header = WatchFramesResponse {
            sequence,
            width: shown.snapshot.picture().width(),
            height: shown.snapshot.picture().height(),
            exact: self.cursor.repaint_due().is_none(),
            source_width: shown.source_size.0,
            source_height: shown.source_size.1,
            delay_microseconds: start.elapsed().as_micros().try_into().unwrap_or(u32::MAX),
            ..Default::default()
        };
        Ok(Some(into_parts(&header, patches)))
    }
}

/// The first multiple of `period` after `epoch` that is at least half a period after `now`.
fn slot_after(now: Instant, epoch: Instant, period: Duration) -> Instant {
    let earliest = now + period / 2;
    earliest + period - Duration::from_nanos(((earliest - epoch).as_nanos() % period.as_nanos()) as u64)
}

fn into_parts(header: &WatchFramesResponse, patches: Vec<Patch>) -> Vec<WatchFramesResponse> {
    let (mut parts, mut part, mut length) = (Vec::new(), header.clone(), 0);
    for Patch { area, codec, data } in patches {
        if length >= PART_BYTES {
            parts.push(WatchFramesResponse { partial: true, ..std::mem::replace(&mut part, header.clone()) });
            length = 0;
        }
        length += data.len() + PATCH_OVERHEAD;
        let codec = match codec {
            Codec::Raw => v1::Codec::Raw,
            Codec::Lz4 => v1::Codec::Lz4,
            Codec::Png => v1::Codec::Png,
            Codec::Jpeg => v1::Codec::Jpeg,
        };
        part.patches.push(v1::Patch {
            x: area.x,
            y: area.y,
            width: area.width,
            height: area.height,
            codec: codec.into(),
            data,
        });
    }
    parts.push(part);
    parts
}

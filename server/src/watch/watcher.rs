//! One watcher's stream of frames, whatever carries it.

use std::{
    pin::pin,
    sync::Arc,
    time::{Duration, Instant},
};

use telegl_frames::{Area, Cursor, Method, Patch};
use telegl_proto::v1::{self, WatchFramesResponse};
use tokio::{
    sync::{OwnedSemaphorePermit, watch},
    time::{sleep_until, timeout_at},
};
use tonic::Status;

use super::{
    Link,
    options::Options,
    parts::Parts,
    source::{Shown, View},
    video::{Member, Policy, Way},
};
use crate::{Server, session::Context};

/// What measures a link's rate: 100 ms of a slow link, and enough to time a fast one.
static PADDING: [u8; 32 << 10] = [0; _];

pub(crate) struct Watcher {
    context: Arc<Context>,
    options: Options,
    view: Arc<View>,
    cursor: Cursor,
    video: Option<(Policy, Member)>,
    /// Whether [`measure`](Self::measure) is half way through a measurement.
    pads_next: bool,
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
            video: options
                .video
                .filter(|_| server.settings.limits.max_video_encoders > 0)
                .map(|kind| (Policy::new(kind.period), Member::new(server, kind, id))),
            pads_next: false,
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
            self.link.send_modify(|link| link.acknowledge(u64::MAX, Duration::ZERO, Instant::now()));
        } else if self.sequence.is_none() {
            self.sequence = Some(0);
            self.link.send_modify(|link| link.sent(0, 0, false, Instant::now()));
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
        let (mut link, mut frames) = (self.link.subscribe(), self.context.frames());
        let repaint = self.options.fallback.and_then(|_| self.cursor.repaint_due());
        let repaint = repaint.map(|due| {
            self.video.as_ref().and_then(|(policy, _)| policy.next_repaint()).map_or(due, |next| next.max(due))
        });
        let seen = self.seen;
        let work = async {
            // `self` holds the senders of both channels, so neither wait can fail.
            drop(link.wait_for(|link| link.has_room(Instant::now())).await);
            tokio::select! {
                _ = frames.wait_for(|presented| Some(*presented) != seen) => {}
                () = sleep_until(repaint.unwrap_or_else(Instant::now).into()), if repaint.is_some() => {}
            }
        };
        let mut work = pin!(work);
        let expiring = self.video.as_mut().and_then(|(_, member)| Some((member.expiry()?, member)));
        match expiring {
            Some((expiry, member)) => {
                if timeout_at(expiry.into(), &mut work).await.is_err() {
                    member.leave();
                    work.await;
                } else if Instant::now() >= expiry {
                    member.leave();
                }
            }
            None => work.await,
        }
        if self.next_slot > Instant::now() {
            sleep_until(self.next_slot.into()).await;
        }
        self.next_slot = slot_after(Instant::now(), self.view.epoch(), self.options.period);
    }

    /// How the change from the watcher's picture to this one should travel.
    async fn choose(&mut self, shown: &Shown, now: Instant) -> Result<Way, Status> {
        let Options { fallback, period, .. } = self.options;
        let Some((policy, _)) = &mut self.video else {
            let pixels = || self.cursor.pixels_behind(&shown.snapshot);
            let is_tight = fallback.is_some() && self.link.borrow().is_tight(pixels(), period, now);
            return Ok(if is_tight { Way::Lossy } else { Way::Lossless });
        };
        let changed = self.cursor.clone().advance(&shown.snapshot, false, false, now).changed;
        if changed.is_empty() {
            return Ok(Way::Lossless);
        }
        let mut bytes = pixels(&changed) * 4;
        if !policy.is_trivial(bytes, &self.link.borrow()) {
            bytes = self.view.lossless_size(&shown.snapshot, &changed).await?;
        }
        Ok(policy.choose(bytes, &self.link.borrow(), now))
    }

    /// Another frame 0, alone on the link. One times the round trip again, as a page that is loading answers late, and the
    /// next has padding.
    async fn measure(&mut self) -> WatchFramesResponse {
        drop(self.link.subscribe().wait_for(Link::is_idle).await);
        let padding = if self.pads_next { &PADDING[..] } else { &[] };
        self.pads_next = !self.pads_next;
        self.link.send_modify(|link| link.sent(0, padding.len(), false, Instant::now()));
        WatchFramesResponse { watcher: self.id, padding: padding.into(), ..Default::default() }
    }

    /// Looks at the newest picture, and gives `None` if the watcher has it already.
    async fn frame(&mut self) -> Result<Option<Vec<WatchFramesResponse>>, Status> {
        let start = Instant::now();
        let mut shown = self.view.newest().await?;
        let lossy = match self.choose(&shown, start).await? {
            Way::Measure => return Ok(Some(vec![self.measure().await])),
            way => way == Way::Lossy,
        };
        let mut packets = None;
        if let Some((_, member)) = self.video.as_mut().filter(|_| lossy) {
            let rate = self.link.borrow().rate();
            if let Some(delivery) = member.pull(&self.view, &shown, self.seen, rate).await? {
                (shown, packets) = (delivery.shown, Some(delivery.packets));
            }
        }
        self.seen = Some(shown.presented);

        let Options { method, fallback, video, .. } = self.options;
        let moving = fallback.filter(|_| lossy).unwrap_or(method);
        let repaint = match &self.video {
            Some((policy, _)) => policy.repaint_pixels(&self.link.borrow(), Instant::now()),
            None => fallback.map_or(0, |_| usize::MAX),
        };
        let plan = self.cursor.advance_within(&shown.snapshot, moving.is_lossy(), repaint, Instant::now());
        let changed = plan.changed.iter().filter(|_| packets.is_none()).map(|area| (*area, moving));
        // Only a tight link needs repaints, and there PNG's smaller size is worth its time.
        let jobs: Vec<_> = changed.chain(plan.repaint.iter().map(|area| (*area, Method::Png))).collect();
        let resized = self.source_size.replace(shown.source_size) != Some(shown.source_size);
        if jobs.is_empty() && packets.is_none() && !resized {
            return Ok(None);
        }
        let patches = self.view.encode(&shown.snapshot, jobs).await?;

        let sequence = *self.sequence.insert(self.sequence.unwrap_or(0) + 1);
        let (moved, repainted) = patches.split_at(patches.len() - plan.repaint.len());
        let video_bytes: usize = packets.iter().flatten().map(|packet| packet.data.len()).sum();
        self.link.send_modify(|link| {
            if !moving.is_lossy() && !moved.is_empty() {
                link.encoded_losslessly(pixels(&plan.changed), bytes(moved), start);
            }
            if let Some((policy, _)) = self.video.as_mut().filter(|_| !repainted.is_empty()) {
                policy.repainted(bytes(repainted), link, Instant::now());
            }
            let paced = self.video.is_some() && moved.is_empty();
            link.sent(sequence, video_bytes + bytes(&patches), paced, Instant::now());
        });
        let mut parts = Parts::new(WatchFramesResponse {
            sequence,
            width: shown.snapshot.picture().width(),
            height: shown.snapshot.picture().height(),
            exact: self.cursor.repaint_due().is_none(),
            source_width: shown.source_size.0,
            source_height: shown.source_size.1,
            delay_microseconds: start.elapsed().as_micros().try_into().unwrap_or(u32::MAX),
            ..Default::default()
        });
        if let Some((kind, packets)) = video.zip(packets) {
            parts.add_video(kind.codec, packets, &plan.changed);
        }
        patches.into_iter().for_each(|patch| parts.add_patch(patch));
        Ok(Some(parts.finish()))
    }
}

fn pixels(areas: &[Area]) -> usize {
    areas.iter().map(Area::pixels).sum()
}

fn bytes(patches: &[Patch]) -> usize {
    patches.iter().map(|patch| patch.data.len()).sum()
}

/// The first multiple of `period` after `epoch` that is at least half a period after `now`.
fn slot_after(now: Instant, epoch: Instant, period: Duration) -> Instant {
    let earliest = now + period / 2;
    earliest + period - Duration::from_nanos(((earliest - epoch).as_nanos() % period.as_nanos()) as u64)
}

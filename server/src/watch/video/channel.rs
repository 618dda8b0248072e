//! One encoder, and the watchers that share it.
//!
//! Each picture builds on the one before, so a member needs every packet. Whoever asks first for a new picture encodes it,
//! and the last few packets are kept for the others. Nobody waits for a member: one that is too far behind must leave.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Weak},
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use telegl_frames::Cursor;
use telegl_video::{Codec, Packet, Stream};
use tonic::Status;

use crate::{
    Server,
    metrics::Stage,
    watch::source::{Shown, blocking},
};

/// The share of a link's rate that video aims at. The rest drains the queue after a large packet, and carries repaints.
const UTILISATION: f64 = 0.7;
/// However rare the frames, one gets no more than this much of the link's time, as all of that is latency.
const MAX_FRAME_TIME: Duration = Duration::from_millis(60);
/// A member catches up if its link takes the packets that it has missed within this time.
const MAX_BACKLOG: Duration = Duration::from_millis(120);
const KEPT_PACKETS: usize = 8;

/// What watchers must agree on to share an encoder, besides their view.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::watch) struct Kind {
    pub codec: Codec,
    pub period: Duration,
    pub quality: u8,
}

/// A view's channels, the oldest first.
#[derive(Default)]
pub(in crate::watch) struct Channels(Mutex<Vec<Weak<Channel>>>);

impl Channels {
    /// Enters a member in the oldest channel that `suits`, or else in a new one. `None` at `--max-video-encoders`.
    pub(super) fn join(
        &self,
        server: &Arc<Server>,
        kind: Kind,
        (member, rate): (u64, f64),
        suits: impl Fn(&Arc<Channel>) -> bool,
    ) -> Option<Arc<Channel>> {
        let mut channels = self.0.lock();
        channels.retain(|channel| channel.strong_count() > 0);
        let found = channels.iter().filter_map(Weak::upgrade).find(|channel| channel.kind == kind && suits(channel));
        let channel = found.or_else(|| {
            let channel = Arc::new(Channel::new(server, kind)?);
            channels.push(Arc::downgrade(&channel));
            Some(channel)
        })?;
        channel.rates.lock().insert(member, rate);
        Some(channel)
    }
}

/// What a member asks of its channel.
pub(super) struct Request {
    pub member: u64,
    /// Its link's bytes a second.
    pub rate: f64,
    /// The number of the next packet that it needs, unless it is new.
    pub position: Option<u64>,
    /// The context's count of frames when it last looked.
    pub seen: Option<u64>,
    pub newest: Shown,
}

/// What brings a member up to date.
pub(in crate::watch) struct Delivery {
    pub packets: Vec<Packet>,
    /// The picture of the last packet.
    pub shown: Shown,
    pub(super) position: u64,
}

/// Why a member gets no packets.
pub(super) enum Refusal {
    FellBehind,
    Failed(String),
}

pub(super) struct Channel {
    server: Arc<Server>,
    kind: Kind,
    /// Each member's link, in bytes a second.
    rates: Mutex<HashMap<u64, f64>>,
    encoder: Arc<tokio::sync::Mutex<Encoder>>,
}

impl Channel {
    fn new(server: &Arc<Server>, kind: Kind) -> Option<Self> {
        let running = &server.metrics.video_encoders;
        if running.inc() >= i64::try_from(server.settings.limits.max_video_encoders).unwrap_or(i64::MAX) {
            running.dec();
            return None;
        }
        Some(Self { server: Arc::clone(server), kind, rates: Mutex::default(), encoder: Arc::default() })
    }

    pub fn leave(&self, member: u64) {
        self.rates.lock().remove(&member);
    }

    /// The bytes a second that suit its members, but for one; `None` if there are no others.
    pub fn rate_without(&self, member: u64) -> Option<f64> {
        common_rate(self.rates.lock().iter().filter(|(id, _)| **id != member).map(|(_, rate)| *rate).collect())
    }

    pub async fn pull(&self, request: Request) -> Result<Result<Delivery, Refusal>, Status> {
        let rate = {
            let mut rates = self.rates.lock();
            rates.insert(request.member, request.rate);
            common_rate(rates.values().copied().collect()).unwrap_or(request.rate)
        };
        // The lock goes with the work, which is then finished even if the member vanishes.
        let mut encoder = Arc::clone(&self.encoder).lock_owned().await;
        let (server, kind) = (Arc::clone(&self.server), self.kind);
        blocking(move || {
            let (start, before) = (Instant::now(), encoder.count);
            let outcome = encoder.pull(kind, rate, request, start);
            if encoder.count != before {
                server.metrics.stage(Stage::Encode, start.elapsed());
            }
            outcome
        })
        .await
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.server.metrics.video_encoders.dec();
    }
}

/// The slowest rate that is at least half the median. A member that is slower still drags nobody down: it falls behind.
fn common_rate(mut rates: Vec<f64>) -> Option<f64> {
    rates.sort_by(f64::total_cmp);
    let median = *rates.get(rates.len() / 2)?;
    rates.into_iter().find(|rate| *rate >= median / 2.0)
}

#[derive(Default)]
struct Encoder {
    stream: Option<Stream>,
    cursor: Cursor,
    /// The last picture, and when it was encoded.
    last: Option<(Shown, Instant)>,
    /// The usual time from one picture to the next.
    interval: Option<Duration>,
    /// The newest packets, from no earlier than the last key frame.
    packets: VecDeque<Packet>,
    /// How many packets there have been.
    count: u64,
}

impl Encoder {
    fn pull(&mut self, kind: Kind, rate: f64, request: Request, now: Instant) -> Result<Delivery, Refusal> {
        self.packets.drain(..self.packets.len().saturating_sub(KEPT_PACKETS));
        let affordable = |missed: &[Packet]| {
            // The newest packet is no backlog, and neither is a key frame, which any other encoder would send too.
            let owed = missed.iter().rev().skip(1).filter(|packet| !packet.key).map(|packet| packet.data.len());
            owed.sum::<usize>() as f64 <= request.rate * MAX_BACKLOG.as_secs_f64()
        };
        let missed = self.since(request.position).filter(|missed| affordable(missed));
        if missed.is_none() && request.position.is_some() {
            return Err(Refusal::FellBehind);
        }
        // Members that ask at different times must not add up to more than the rate cap.
        let is_current = self.last.as_ref().is_some_and(|(last, encoded)| {
            last.presented >= request.newest.presented
                || Some(last.presented) > request.seen && now < *encoded + kind.period / 2
        });
        if missed.is_none() || !is_current {
            let newer = self.last.iter().map(|(last, _)| last).find(|last| last.presented > request.newest.presented);
            let shown = newer.cloned().unwrap_or(request.newest);
            if let Err(error) = self.encode(kind, rate, shown, missed.is_none(), now) {
                *self = Self { count: self.count + 1, ..Self::default() };
                return Err(Refusal::Failed(error.to_string()));
            }
        }
        let (packets, (shown, _)) = self.since(request.position).zip(self.last.clone()).ok_or(Refusal::FellBehind)?;
        Ok(Delivery { packets, shown, position: self.count })
    }

    /// The packets that a member at this position needs, if they are still kept.
    fn since(&self, position: Option<u64>) -> Option<Vec<Packet>> {
        let oldest = self.count - self.packets.len() as u64;
        let from_key = self.packets.front().is_some_and(|packet| packet.key).then_some(0);
        let skipped = position.and_then(|position| position.checked_sub(oldest)).or(from_key)?;
        Some(self.packets.iter().skip(skipped as usize).cloned().collect())
    }

    fn encode(
        &mut self,
        kind: Kind,
        rate: f64,
        shown: Shown,
        key: bool,
        now: Instant,
    ) -> Result<(), telegl_video::Error> {
        let picture = shown.snapshot.picture();
        let size = (picture.width(), picture.height());
        let mut stream = match self.stream.take().filter(|stream| stream.size() == size) {
            Some(stream) => stream,
            None => Stream::new(kind.codec, size, kind.quality)?,
        };
        let elapsed = self.last.as_ref().map_or(MAX_FRAME_TIME, |(_, encoded)| MAX_FRAME_TIME.min(now - *encoded));
        let interval = *self.interval.insert(self.interval.map_or(elapsed, |usual| (usual * 3 + elapsed) / 4));
        let budget = rate * UTILISATION * interval.as_secs_f64();
        let changed = self.cursor.advance(&shown.snapshot, false, false, now).changed;
        let packet = stream.encode(picture, &changed, budget as usize, key)?;
        if packet.key {
            self.packets.clear();
        }
        self.packets.push_back(packet);
        (self.stream, self.last, self.count) = (Some(stream), Some((shown, now)), self.count + 1);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_channel_follows_its_slowest_member_but_not_an_outlier() {
        assert_eq!(common_rate(vec![10.0, 7.0, 9.0]), Some(7.0));
        assert_eq!(common_rate(vec![10.0, 1.0]), Some(10.0));
        assert_eq!(common_rate(vec![10.0, 90.0, 9.0]), Some(9.0));
        assert_eq!(common_rate(vec![]), None);
    }

    #[cfg(feature = "h264")]
    mod sharing {
        use telegl_frames::{Picture, Snapshot};

        use super::*;

        const KIND: Kind = Kind { codec: Codec::H264, period: Duration::from_millis(20), quality: 80 };
        const FAST: f64 = 1e9;

        /// An encoder, and a program that draws once a period.
        struct Stage {
            encoder: Encoder,
            newest: Shown,
            now: Instant,
        }

        impl Stage {
            fn new() -> Self {
                let snapshot = Arc::new(Snapshot::new(Arc::new(Picture::new(64, 64).unwrap())));
                let newest = Shown { snapshot, presented: 0, source_size: (64, 64) };
                Self { encoder: Encoder::default(), newest, now: Instant::now() }
            }

            fn draw(&mut self) {
                self.newest.presented += 1;
                self.now += KIND.period;
                let picture = Picture::from_rgba(64, 64, vec![self.newest.presented as u8 * 9; 64 * 64 * 4]).unwrap();
                self.newest.snapshot = Arc::new(self.newest.snapshot.followed_by(Arc::new(picture)).unwrap());
            }

            /// Which of the packets that a member gets are key frames, or `None` if it has fallen behind.
            fn pull(&mut self, last: &mut Option<Delivery>, rate: f64) -> Option<Vec<bool>> {
                let (position, seen) = last.as_ref().map(|last| (last.position, last.shown.presented)).unzip();
                let request = Request { member: 0, rate, position, seen, newest: self.newest.clone() };
                let delivery = last.insert(self.encoder.pull(KIND, FAST, request, self.now).ok()?);
                Some(delivery.packets.iter().map(|packet| packet.key).collect())
            }
        }

        #[test]
        fn members_share_each_packet_and_a_late_one_catches_up_if_its_link_allows() {
            let (mut stage, [mut prompt, mut late, mut slow]) = (Stage::new(), [None, None, None]);
            for member in [&mut prompt, &mut late, &mut slow] {
                assert_eq!(stage.pull(member, FAST), Some(vec![true]));
            }
            for _ in 0..3 {
                stage.draw();
                assert_eq!(stage.pull(&mut prompt, FAST), Some(vec![false]));
            }
            assert_eq!(stage.pull(&mut late, FAST), Some(vec![false; 3]));
            assert_eq!(stage.pull(&mut slow, 10.0), None);
            assert_eq!(stage.encoder.count, 4);
        }

        #[test]
        fn a_stalled_member_costs_the_others_no_key_frame_and_a_new_one_a_single_one() {
            let (mut stage, [mut prompt, mut stalled]) = (Stage::new(), [None, None]);
            stage.pull(&mut stalled, FAST);
            stage.pull(&mut prompt, FAST);
            for _ in 0..=KEPT_PACKETS {
                stage.draw();
                assert_eq!(stage.pull(&mut prompt, FAST), Some(vec![false]));
            }
            assert_eq!(stage.pull(&mut stalled, FAST), None);
            assert_eq!(stage.pull(&mut None, FAST), Some(vec![true]));
            stage.draw();
            assert_eq!(stage.pull(&mut prompt, FAST), Some(vec![true, false]));
        }
    }
}

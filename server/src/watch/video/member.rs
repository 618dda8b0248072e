//! One watcher's use of the encoders: which it shares, and when it moves to another.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tonic::Status;
use tracing::warn;

use super::channel::{Channel, Delivery, Kind, Refusal, Request};
use crate::{
    Server,
    watch::source::{Shown, View},
};

/// A member that has needed no video for this long gives up its place, and an encoder ends with its last member.
const LINGER: Duration = Duration::from_secs(10);
/// How often a member looks for a channel that suits it better. Each move costs that channel a key frame, so the wait
/// doubles whenever it falls behind.
const FIRST_REVIEW: Duration = Duration::from_secs(5);
const MAX_REVIEW_WAIT: Duration = Duration::from_secs(160);
/// Links share an encoder if neither is more than so many times as fast as the other.
const MAX_RATE_RATIO: f64 = 2.0;
/// Video rarely has a use for more, so faster links count as alike.
const AMPLE_BYTES_PER_PIXEL: f64 = 0.05;

struct Place {
    channel: Arc<Channel>,
    member: u64,
    position: Option<u64>,
    used: Instant,
}

impl Drop for Place {
    fn drop(&mut self) {
        self.channel.leave(self.member);
    }
}

pub(in crate::watch) struct Member {
    server: Arc<Server>,
    kind: Kind,
    id: u64,
    place: Option<Place>,
    review_wait: Duration,
    /// Until then it keeps its place, or does without video if it has none.
    next_review: Option<Instant>,
}

impl Member {
    pub fn new(server: &Arc<Server>, kind: Kind, id: u64) -> Self {
        Self { server: Arc::clone(server), kind, id, place: None, review_wait: FIRST_REVIEW, next_review: None }
    }

    /// When [`leave`](Self::leave) is due.
    pub fn expiry(&self) -> Option<Instant> {
        self.place.as_ref().map(|place| place.used + LINGER)
    }

    pub fn leave(&mut self) {
        (self.place, self.next_review) = (None, None);
    }

    /// The packets that lead to a picture newer than `seen`, or `None` if there can be no video just now.
    pub async fn pull(
        &mut self,
        view: &View,
        newest: &Shown,
        seen: Option<u64>,
        rate: f64,
    ) -> Result<Option<Delivery>, Status> {
        let (now, picture) = (Instant::now(), newest.snapshot.picture());
        if !self.kind.codec.supports((picture.width(), picture.height())) {
            return Ok(None);
        }
        if self.next_review.is_none_or(|review| now >= review) {
            let ample = (picture.rgba().len() / 4) as f64 * AMPLE_BYTES_PER_PIXEL / self.kind.period.as_secs_f64();
            let (id, own) = (self.id, rate.min(ample));
            let similar = |other: f64| own.max(other.min(ample)) <= own.min(other) * MAX_RATE_RATIO;
            self.move_to(view, rate, now, |channel| channel.rate_without(id).is_none_or(similar));
        }
        while let Some(place) = &mut self.place {
            let request = Request { member: self.id, rate, position: place.position, seen, newest: newest.clone() };
            match place.channel.pull(request).await? {
                Ok(delivery) => {
                    (place.position, place.used) = (Some(delivery.position), now);
                    return Ok(Some(delivery));
                }
                Err(refusal) => {
                    self.place = None;
                    self.review_wait = MAX_REVIEW_WAIT.min(self.review_wait * 2);
                    self.next_review = Some(now + self.review_wait);
                    match refusal {
                        Refusal::FellBehind => self.move_to(view, rate, now, |_| false),
                        Refusal::Failed(error) => warn!(error, "cannot encode video, so a watcher gets JPEG"),
                    }
                }
            }
        }
        Ok(None)
    }

    /// Keeps its place if that is the channel found, or if no encoder is free.
    fn move_to(&mut self, view: &View, rate: f64, now: Instant, suits: impl Fn(&Arc<Channel>) -> bool) {
        self.next_review = Some(now + self.review_wait);
        if let Some(channel) = view.channels.join(&self.server, self.kind, (self.id, rate), suits)
            && self.place.as_ref().is_none_or(|place| !Arc::ptr_eq(&place.channel, &channel))
        {
            self.place = Some(Place { channel, member: self.id, position: None, used: now });
        }
    }
}

//! When a watcher gets video, and how much of its link a repaint may take.

use std::time::{Duration, Instant};

use telegl_frames::REST;

use crate::watch::link::Link;

/// A lossless frame may take this long on the link, or the rate cap's period if that is longer.
const BUDGET: Duration = Duration::from_millis(30);
/// The first picture may take longer, since it need not be repainted.
const FIRST_BUDGET: Duration = Duration::from_millis(500);
/// No more than this is sent over a link whose rate is unknown.
const MAX_BLIND_BYTES: usize = 256 << 10;
/// Video's small frames cannot show how fast a fast link is. So a lossless frame is tried now and then, if it is expected
/// to take no more than `TRIAL_BUDGETS` budgets. Each trial is a small stutter, so the wait doubles.
const FIRST_TRIAL: Duration = Duration::from_secs(3);
const MAX_TRIAL_WAIT: Duration = Duration::from_secs(48);
const TRIAL_BUDGETS: f64 = 4.0;
/// While something moves, repaints take one part in so many of the link's time.
const REPAINT_SHARE: f64 = 5.0;
/// As in a busy scene. What one part of a picture took says little about the next.
const PNG_BYTES_PER_PIXEL: f64 = 1.0;

/// How a change should travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::watch) enum Way {
    Lossless,
    /// As video where there can be video, and otherwise as JPEG.
    Lossy,
    /// Not yet: the link must be measured first.
    Measure,
}

pub(in crate::watch) struct Policy {
    budget: Duration,
    last_way: Option<Way>,
    last_video: Option<Instant>,
    trial_wait: Duration,
    next_trial: Option<Instant>,
    next_repaint: Option<Instant>,
}

impl Policy {
    pub fn new(period: Duration) -> Self {
        Self {
            budget: period.max(BUDGET),
            last_way: None,
            last_video: None,
            trial_wait: FIRST_TRIAL,
            next_trial: None,
            next_repaint: None,
        }
    }

    /// Whether so many bytes surely go as they are, so that it is not worth finding out how well they compress.
    pub fn is_trivial(&self, raw_bytes: usize, link: &Link) -> bool {
        (link.is_measured() || raw_bytes <= MAX_BLIND_BYTES)
            && raw_bytes as f64 <= link.rate() * self.budget.as_secs_f64() / 2.0
    }

    /// The way for a change that would take so many bytes without loss.
    pub fn choose(&mut self, bytes: usize, link: &Link, now: Instant) -> Way {
        if bytes > MAX_BLIND_BYTES && !link.is_measured() {
            return Way::Measure;
        }
        let allowed = match self.last_way {
            None => FIRST_BUDGET.max(self.budget),
            // A link that is just fast enough would otherwise flicker between the two.
            Some(Way::Lossy) => self.budget / 2,
            Some(_) => self.budget,
        };
        let seconds = bytes as f64 / link.rate();
        let way = if seconds <= allowed.as_secs_f64() {
            self.next_trial = None;
            Way::Lossless
        } else if now >= *self.next_trial.get_or_insert(now + self.trial_wait)
            && seconds <= self.budget.as_secs_f64() * TRIAL_BUDGETS
        {
            (self.next_trial, self.trial_wait) = (None, MAX_TRIAL_WAIT.min(self.trial_wait * 2));
            Way::Lossless
        } else {
            self.last_video = Some(now);
            Way::Lossy
        };
        *self.last_way.insert(way)
    }

    /// The earliest time for the next repaint.
    pub fn next_repaint(&self) -> Option<Instant> {
        self.next_repaint
    }

    /// How many pixels may be repainted now. A whole picture can take seconds, and new motion would wait behind it.
    pub fn repaint_pixels(&self, link: &Link, now: Instant) -> usize {
        if self.next_repaint.is_some_and(|next| now < next) {
            return 0;
        }
        let time = if self.is_moving(now) { BUDGET / 2 } else { self.budget };
        ((link.rate() * time.as_secs_f64() / PNG_BYTES_PER_PIXEL) as usize).max(1)
    }

    pub fn repainted(&mut self, bytes: usize, link: &Link, now: Instant) {
        let pause = Duration::from_secs_f64(bytes as f64 / link.rate() * REPAINT_SHARE);
        self.next_repaint = self.is_moving(now).then(|| now + pause.min(REST));
    }

    fn is_moving(&self, now: Instant) -> bool {
        self.last_video.is_some_and(|last| now < last + REST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::watch::link::tests::{measured, ms};

    /// A policy that has sent its first picture, and a link of a megabyte a second.
    fn started() -> (Policy, Link, Instant) {
        let ((link, now), mut policy) = (measured(ms(40), ms(1000)), Policy::new(ms(16)));
        assert_eq!(policy.choose(400_000, &link, now), Way::Lossless);
        (policy, link, now)
    }

    #[test]
    fn a_large_first_picture_waits_until_the_link_is_measured() {
        let (mut policy, (slow, now)) = (Policy::new(ms(16)), measured(ms(40), ms(1000)));
        assert!(!policy.is_trivial(900_000, &Link::default()));
        assert_eq!(policy.choose(900_000, &Link::default(), now), Way::Measure);
        assert_eq!(policy.choose(900_000, &slow, now), Way::Lossy);
        assert_eq!(Policy::new(ms(16)).choose(100_000, &Link::default(), now), Way::Lossless);
    }

    #[test]
    fn video_starts_past_the_budget_and_stops_well_within_it() {
        let (mut policy, link, now) = started();
        let ways = [25_000, 35_000, 25_000, 10_000].map(|bytes| policy.choose(bytes, &link, now));
        assert_eq!(ways, [Way::Lossless, Way::Lossy, Way::Lossy, Way::Lossless]);
    }

    #[test]
    fn lossless_frames_are_tried_ever_more_rarely_and_only_if_they_are_cheap() {
        for (bytes, expected) in [(100_000, &[3, 10, 23, 48][..]), (200_000, &[])] {
            let (mut policy, link, start) = started();
            let trials =
                (0..60).filter(|second| policy.choose(bytes, &link, start + ms(1000 * second)) == Way::Lossless);
            assert_eq!(trials.collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn repaints_yield_to_motion() {
        let (mut policy, link, now) = started();
        assert_eq!(policy.choose(500_000, &link, now), Way::Lossy);
        policy.repainted(10_000, &link, now);
        let thousands = [49, 51, 300].map(|later| (policy.repaint_pixels(&link, now + ms(later)) + 500) / 1000);
        assert_eq!(thousands, [0, 15, 30]);
    }
}

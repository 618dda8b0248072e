//! What the way to one watcher can carry, judged from when its frames arrive.
//!
//! Buffers between here and a watcher hold megabytes, which is seconds of stale frames on a slow link. So frames are sent
//! against acknowledgements, and only as many are under way as it takes to fill the round trip.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

/// One frame travels while the next is encoded.
const MIN_WINDOW: usize = 2;
const MAX_WINDOW: usize = 32;
/// A link is tight when a lossless frame would take longer than this, and longer than the rate cap allows it.
const BUDGET: Duration = Duration::from_millis(60);
/// The time that a smaller frame takes says more about the watcher than about the link, unless it is over budget
/// or shows the link to be faster than we thought.
const MIN_SAMPLE: usize = 16 << 10;
/// JPEG frames are slow to decode for their size, so they make a link look worse than it is. This often, a lossless frame
/// is tried again if it is expected to take no more than `PROBE_BUDGETS` budgets.
const PROBE_INTERVAL: Duration = Duration::from_secs(3);
const PROBE_BUDGETS: f64 = 4.0;

struct Flight {
    sequence: u64,
    bytes: usize,
    sent: Instant,
}

/// A ratio of two sums in which old samples fade.
#[derive(Default)]
struct Ratio(f64, f64);

impl Ratio {
    fn add(&mut self, numerator: f64, denominator: f64) {
        *self = Self(self.0 * 0.75 + numerator, self.1 * 0.75 + denominator);
    }

    fn get(&self) -> f64 {
        if self.1 > 0.0 { self.0 / self.1 } else { 0.0 }
    }
}

#[derive(Default)]
pub(super) struct Link {
    flights: VecDeque<Flight>,
    /// The shortest time to an acknowledgement, once an empty frame has measured it.
    round_trip: Duration,
    last_acknowledged: Option<Instant>,
    seconds_per_byte: Ratio,
    lossless_bytes_per_pixel: Ratio,
    last_lossless: Option<Instant>,
}

impl Link {
    pub fn sent(&mut self, sequence: u64, bytes: usize, now: Instant) {
        self.flights.push_back(Flight { sequence, bytes, sent: now });
    }

    /// Notes how well the picture compresses.
    pub fn encoded_losslessly(&mut self, pixels: usize, bytes: usize, now: Instant) {
        self.lossless_bytes_per_pixel.add(bytes as f64, pixels as f64);
        self.last_lossless = Some(now);
    }

    /// Every frame up to `sequence` has arrived.
    pub fn acknowledge(&mut self, sequence: u64, now: Instant) {
        let arrived = self.flights.iter().take_while(|flight| flight.sequence <= sequence).count();
        let Some(first) = self.flights.front().filter(|_| arrived > 0) else { return };
        let delay = now - first.sent;
        self.round_trip = if first.sequence == 0 { delay } else { self.round_trip.min(delay) };
        // The link worked on these frames from when they could first have arrived, or from when it finished those before.
        let start = (first.sent + self.round_trip).max(self.last_acknowledged.unwrap_or(first.sent));
        let busy = now.saturating_duration_since(start);
        let bytes: usize = self.flights.drain(..arrived).map(|flight| flight.bytes).sum();
        let faster = busy.as_secs_f64() < bytes as f64 * self.seconds_per_byte.get();
        if bytes >= MIN_SAMPLE || faster || (bytes > 0 && busy > BUDGET) {
            self.seconds_per_byte.add(busy.as_secs_f64(), bytes as f64);
        }
        self.last_acknowledged = Some(now);
    }

    /// Whether another frame may be sent. Only an acknowledgement turns no into yes.
    pub fn has_room(&self, now: Instant) -> bool {
        let Some(oldest) = self.flights.front() else { return true };
        // A second frame behind a slow one would only grow stale, and delay the repaint.
        let queued = self.flights.iter().map(|flight| flight.bytes).sum::<usize>() as f64 * self.seconds_per_byte.get();
        queued <= (self.round_trip + 2 * BUDGET).as_secs_f64()
            && (self.flights.len() < MIN_WINDOW
                || self.flights.len() < MAX_WINDOW && now < oldest.sent + self.round_trip)
    }

    /// Whether so many pixels, sent losslessly, would hold up a stream that has a frame every `period`.
    pub fn is_tight(&self, pixels: usize, period: Duration, now: Instant) -> bool {
        let expected = pixels as f64 * self.lossless_bytes_per_pixel.get() * self.seconds_per_byte.get();
        let probing = self.last_lossless.is_some_and(|last| now >= last + PROBE_INTERVAL);
        expected > period.max(BUDGET).as_secs_f64() * if probing { PROBE_BUDGETS } else { 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERIOD: Duration = Duration::from_millis(16);
    const PIXELS: usize = 1_000_000;

    fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    /// A link that has carried one lossless frame of a megabyte, and the time after that.
    fn measured(round_trip: Duration, transfer: Duration) -> (Link, Instant) {
        let (mut link, start) = (Link::default(), Instant::now());
        link.sent(0, 0, start);
        link.encoded_losslessly(PIXELS, 1_000_000, start);
        link.sent(1, 1_000_000, start);
        link.acknowledge(0, start + round_trip);
        link.acknowledge(1, start + round_trip + transfer);
        (link, start + round_trip + transfer)
    }

    #[test]
    fn a_slow_link_is_tight_for_large_changes_only() {
        let (link, now) = measured(ms(1), ms(500));
        assert!(link.is_tight(PIXELS, PERIOD, now));
        assert!(link.is_tight(PIXELS, PERIOD, now + PROBE_INTERVAL));
        assert!(!link.is_tight(PIXELS / 50, PERIOD, now));
    }

    #[test]
    fn a_long_fast_link_is_not_tight_and_is_kept_full() {
        let (mut link, now) = measured(ms(200), ms(5));
        assert!(!link.is_tight(PIXELS, PERIOD, now));
        let mut sent = 0;
        while link.has_room(now + PERIOD * sent) {
            link.sent(2 + u64::from(sent), 1000, now + PERIOD * sent);
            sent += 1;
        }
        assert_eq!(sent, 13);
    }

    #[test]
    fn nothing_queues_behind_a_slow_frame() {
        let (mut link, now) = measured(ms(1), ms(500));
        link.sent(2, 500_000, now);
        assert!(!link.has_room(now));
        link.acknowledge(u64::MAX, now + ms(250));
        assert!(link.has_room(now + ms(250)));
    }

    #[test]
    fn a_nearly_fast_enough_link_is_tried_again() {
        let (link, now) = measured(ms(1), ms(100));
        assert!(link.is_tight(PIXELS, PERIOD, now));
        assert!(!link.is_tight(PIXELS, PERIOD, now + PROBE_INTERVAL));
    }
}

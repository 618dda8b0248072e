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
/// A sample of the link's rate fades to 1/e over so much of the link's work, in seconds or in bytes.
const MEMORY_SECONDS: f64 = 0.2;
const MEMORY_BYTES: f64 = 400e3;
const MAX_REMEASUREMENTS: u8 = 2;
/// In bytes a second: what a link counts as while no frame has taken any time.
const MAX_RATE: f64 = 1e10;

struct Flight {
    sequence: u64,
    bytes: usize,
    sent: Instant,
    /// Its size was chosen to suit the link, so it takes no more than its share of the link's time.
    paced: bool,
}

/// A ratio of two sums in which old samples fade.
#[derive(Default)]
struct Ratio(f64, f64);

impl Ratio {
    /// Adds a sample, and keeps a share of those before.
    fn add(&mut self, numerator: f64, denominator: f64, kept: f64) {
        *self = Self(self.0 * kept + numerator, self.1 * kept + denominator);
    }

    fn get(&self) -> f64 {
        if self.1 > 0.0 { self.0 / self.1 } else { 0.0 }
    }
}

#[derive(Default)]
pub(super) struct Link {
    flights: VecDeque<Flight>,
    /// The shortest time to an acknowledgement, once an empty frame has measured it.
    round_trip: Option<Duration>,
    last_arrival: Option<Instant>,
    seconds_per_byte: Ratio,
    measured: bool,
    remeasurements: u8,
    lossless_bytes_per_pixel: Ratio,
    last_lossless: Option<Instant>,
}

impl Link {
    pub fn sent(&mut self, sequence: u64, bytes: usize, paced: bool, now: Instant) {
        self.flights.push_back(Flight { sequence, bytes, sent: now, paced });
    }

    /// Notes how well the picture compresses.
    pub fn encoded_losslessly(&mut self, pixels: usize, bytes: usize, now: Instant) {
        self.lossless_bytes_per_pixel.add(bytes as f64, pixels as f64, 0.75);
        self.last_lossless = Some(now);
    }

    /// Every frame up to `sequence` has arrived, the last of them `held` before the watcher said so.
    pub fn acknowledge(&mut self, sequence: u64, held: Duration, now: Instant) {
        let arrived = self.flights.iter().take_while(|flight| flight.sequence <= sequence).count();
        let Some(first) = self.flights.front().filter(|_| arrived > 0) else { return };
        // A watcher that is very slow to decode lossless frames is better served by lossy ones, as a slow link is.
        let held = if first.paced { held } else { held.min(BUDGET) };
        let delay = (now - first.sent).saturating_sub(held);
        // Padding that beats an empty frame shows only that the watcher was busy before.
        let inconclusive = first.sequence == 0 && first.bytes > 0 && delay < self.round_trip();
        if first.sequence == 0 || self.round_trip.is_some() {
            self.round_trip = Some(self.round_trip.map_or(delay, |shortest| shortest.min(delay)));
        }
        let (arrival, earliest, paced) = (first.sent + delay, first.sent + self.round_trip(), first.paced);
        // The link worked on these frames from when they could first have arrived, or from when it finished those before.
        let busy = arrival.saturating_duration_since(earliest.max(self.last_arrival.unwrap_or(earliest)));
        let bytes: usize = self.flights.drain(..arrived).map(|flight| flight.bytes).sum();
        if inconclusive && self.remeasurements < MAX_REMEASUREMENTS {
            self.remeasurements += 1;
            return;
        }
        let (seconds, expected) = (busy.as_secs_f64(), bytes as f64 * self.seconds_per_byte.get());
        // Paced frames are small on a slow link, and there a queue is the first sign that it has become slower still.
        let telling =
            if paced { arrival > earliest + BUDGET || expected > BUDGET.as_secs_f64() / 2.0 } else { busy > BUDGET };
        if bytes >= MIN_SAMPLE || seconds < expected || (bytes > 0 && telling) {
            let kept = (-seconds / MEMORY_SECONDS - bytes as f64 / MEMORY_BYTES).exp();
            self.seconds_per_byte.add(seconds, bytes as f64, kept);
        }
        self.measured |= bytes >= MIN_SAMPLE;
        self.last_arrival = self.last_arrival.max(Some(arrival));
    }

    fn round_trip(&self) -> Duration {
        self.round_trip.unwrap_or_default()
    }

    /// In bytes a second.
    pub fn rate(&self) -> f64 {
        self.seconds_per_byte.get().recip().min(MAX_RATE)
    }

    /// Whether it has carried a frame that is large enough to show its rate.
    pub fn is_measured(&self) -> bool {
        self.measured
    }

    /// Whether every frame has been acknowledged.
    pub fn is_idle(&self) -> bool {
        self.flights.is_empty()
    }

    /// Whether another frame may be sent. Only an acknowledgement turns no into yes.
    pub fn has_room(&self, now: Instant) -> bool {
        let Some(oldest) = self.flights.front() else { return true };
        // What is sent next depends on what a padded frame 0 measures.
        if self.flights.back().is_some_and(|newest| newest.sequence == 0 && newest.bytes > 0) {
            return false;
        }
        // A second frame behind a slow one would only grow stale, and delay the repaint. Paced frames form no queue, so more
        // of them may be under way: they also fill the time that the watcher takes to decode.
        let (backlog, slack) = if oldest.paced { (BUDGET, BUDGET) } else { (2 * BUDGET, Duration::ZERO) };
        let queued = self.flights.iter().map(|flight| flight.bytes).sum::<usize>() as f64 * self.seconds_per_byte.get();
        queued <= (self.round_trip() + backlog).as_secs_f64()
            && (self.flights.len() < MIN_WINDOW
                || self.flights.len() < MAX_WINDOW && now < oldest.sent + self.round_trip() + slack)
    }

    /// Whether so many pixels, sent losslessly, would hold up a stream that has a frame every `period`.
    pub fn is_tight(&self, pixels: usize, period: Duration, now: Instant) -> bool {
        let expected = pixels as f64 * self.lossless_bytes_per_pixel.get() * self.seconds_per_byte.get();
        let probing = self.last_lossless.is_some_and(|last| now >= last + PROBE_INTERVAL);
        expected > period.max(BUDGET).as_secs_f64() * if probing { PROBE_BUDGETS } else { 1.0 }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    const PERIOD: Duration = Duration::from_millis(16);
    const PIXELS: usize = 1_000_000;

    pub fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    /// A link that has carried one lossless frame of a megabyte, and the time after that.
    pub fn measured(round_trip: Duration, transfer: Duration) -> (Link, Instant) {
        let (mut link, start) = (Link::default(), Instant::now());
        link.sent(0, 0, false, start);
        link.encoded_losslessly(PIXELS, 1_000_000, start);
        link.sent(1, 1_000_000, false, start);
        link.acknowledge(0, Duration::ZERO, start + round_trip);
        link.acknowledge(1, Duration::ZERO, start + round_trip + transfer);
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
            link.sent(2 + u64::from(sent), 1000, false, now + PERIOD * sent);
            sent += 1;
        }
        assert_eq!(sent, 13);
    }

    #[test]
    fn nothing_queues_behind_a_slow_frame() {
        let (mut link, now) = measured(ms(1), ms(500));
        link.sent(2, 500_000, false, now);
        assert!(!link.has_room(now));
        link.acknowledge(u64::MAX, Duration::ZERO, now + ms(250));
        assert!(link.has_room(now + ms(250)));
    }

    #[test]
    fn a_nearly_fast_enough_link_is_tried_again() {
        let (link, now) = measured(ms(1), ms(100));
        assert!(link.is_tight(PIXELS, PERIOD, now));
        assert!(!link.is_tight(PIXELS, PERIOD, now + PROBE_INTERVAL));
    }

    #[test]
    fn a_watchers_time_to_decode_is_not_blamed_on_the_link() {
        let (mut link, now) = measured(ms(40), ms(1000));
        link.sent(2, 50_000, true, now);
        link.acknowledge(2, ms(300), now + ms(40 + 50 + 300));
        assert!((link.rate() - 1e6).abs() < 1e3, "{}", link.rate());
    }

    #[test]
    fn padding_measures_the_rate_after_a_late_first_acknowledgement() {
        let (mut link, mut now) = (Link::default(), Instant::now());
        for (bytes, delay) in [(0, 500), (0, 200), (30_000, 150), (0, 40), (30_000, 140)] {
            assert!(!link.is_measured());
            link.sent(0, bytes, false, now);
            assert_eq!(link.has_room(now), bytes == 0);
            now += ms(delay);
            link.acknowledge(0, Duration::ZERO, now);
        }
        assert!(link.is_measured() && (link.rate() - 300e3).abs() < 1e3, "{}", link.rate());
    }

    /// Offers a frame every `PERIOD` for three seconds, sized as video is, to a link with a round trip of 40 ms. Gives how
    /// many were sent in the last second, and the longest that one of those waited in the link's queue.
    fn stream(link: &mut Link, now: &mut Instant, rate: f64) -> (u32, Duration) {
        let (mut acknowledgements, mut free, mut sent, mut longest) = (VecDeque::new(), *now, 0, Duration::ZERO);
        for tick in 0..188 {
            *now += PERIOD;
            while let Some((sequence, time)) = acknowledgements.pop_front_if(|(_, time)| *time <= *now) {
                link.acknowledge(sequence, Duration::ZERO, time);
            }
            if link.has_room(*now) {
                let bytes = link.rate() * 0.7 * PERIOD.as_secs_f64();
                if tick >= 126 {
                    (sent, longest) = (sent + 1, longest.max(free.saturating_duration_since(*now)));
                }
                free = free.max(*now) + Duration::from_secs_f64(bytes / rate);
                link.sent(tick + 1, bytes as usize, true, *now);
                acknowledgements.push_back((tick + 1, free + ms(40)));
            }
        }
        for (sequence, time) in acknowledgements {
            link.acknowledge(sequence, Duration::ZERO, time);
            *now = time;
        }
        (sent, longest)
    }

    #[test]
    fn paced_frames_follow_the_rate_down_and_up_with_no_standing_queue() {
        let (mut link, mut now) = measured(ms(40), ms(400));
        for rate in [2.5e6, 300e3, 100e3, 1e6] {
            let (sent, queue) = stream(&mut link, &mut now, rate);
            assert!(sent == 62 && queue < PERIOD, "at {rate}: {sent} frames, a queue of {queue:?}");
            assert!((0.8..1.43).contains(&(link.rate() / rate)), "{} for {rate}", link.rate());
        }
    }
}

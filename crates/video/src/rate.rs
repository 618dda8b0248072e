//! Chooses each picture's quantizer so that its packet is about as large as it may be.
//!
//! An encoder's own rate control fills a buffer of a second or so at a steady frame rate. Here pictures come when they
//! come, the rate changes with each, and a buffer would be latency.

/// Past this the picture is mush, and it is better to send fewer frames.
pub(crate) const MAX_QUANTIZER: u8 = 42;
/// A packet doubles in size when the quantizer falls by this much.
const STEPS_PER_DOUBLING: f64 = 5.0;
/// The first guess: bytes for each changed pixel at quantizer 0, as in a busy 3D scene.
const FIRST_COST: f64 = 0.5;
/// How much of the estimate each packet replaces.
const GAIN: f64 = 0.4;
/// A picture that is much finer than the one before must also correct that one, and its packet is several times as large.
const MAX_REFINEMENT: u8 = 1;

pub(crate) struct RateControl {
    finest: u8,
    /// Bytes for each changed pixel at quantizer 0.
    cost: f64,
    last: Option<u8>,
}

impl RateControl {
    pub fn new(finest: u8) -> Self {
        Self { finest: finest.min(MAX_QUANTIZER), cost: FIRST_COST, last: None }
    }

    /// The quantizer for a change of so many pixels that may take so many bytes.
    pub fn choose(&self, pixels: usize, bytes: usize) -> u8 {
        let wanted = steps(self.cost * pixels as f64 / bytes.max(1) as f64);
        let finest = self.last.map_or(0, |last| last.saturating_sub(MAX_REFINEMENT)).max(self.finest);
        wanted.clamp(finest, MAX_QUANTIZER)
    }

    /// Learns from a packet. A key frame says nothing of what a change costs.
    pub fn encoded(&mut self, quantizer: u8, pixels: usize, bytes: usize, key: bool) {
        self.last = Some(quantizer);
        if !key && pixels > 0 {
            let cost = bytes as f64 / pixels as f64 * (f64::from(quantizer) / STEPS_PER_DOUBLING).exp2();
            self.cost += GAIN * (cost - self.cost);
        }
    }
}

/// By how much the quantizer must rise to make a packet so many times smaller.
pub(crate) fn steps(factor: f64) -> u8 {
    (STEPS_PER_DOUBLING * factor.log2()).round() as u8
}

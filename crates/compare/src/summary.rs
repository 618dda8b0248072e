//! The figures of a comparison, and their wording.

use std::fmt;

use serde::Serialize;

use crate::picture::Picture;
use crate::tolerance::{Region, Tolerance};

const THRESHOLDS: [f32; 9] = [0.0, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0];
const PERCEPTUAL_LIMITS: [f32; 6] = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5];

/// The verdict of a comparison and its figures. It prints as an explanation for a person.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the pictures are the same within the tolerance.
    pub passed: bool,
    /// The baseline's width and height.
    pub baseline_size: (u32, u32),
    /// The new picture's width and height.
    pub new_size: (u32, u32),
    /// The pixels that both pictures have, outside the ignored regions.
    pub compared_pixels: u64,
    /// The compared pixels that differ at all.
    pub differing_pixels: u64,
    /// The differing pixels that the tolerance does not excuse.
    pub failing_pixels: u64,
    /// How many pixels may fail.
    pub allowed_pixels: u64,
    /// The largest difference in any channel, in 8-bit levels.
    pub largest_difference: f32,
    /// The smallest rectangle that holds every failing pixel.
    pub failing_region: Option<Region>,
    /// For an animation: how many frames there are, and which of them the figures are of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frames: Option<FrameCounts>,
    pub(crate) threshold: f32,
    pub(crate) perceptual: Option<f32>,
    pub(crate) failing_by_threshold: Vec<Step>,
    pub(crate) failing_by_perceptual: Vec<Step>,
    pub(crate) likely_causes: Vec<Cause>,
}

/// The frames of two files, of which at least one has several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FrameCounts {
    /// How many the baseline has.
    pub baseline: u64,
    /// How many the new file has.
    pub new: u64,
    /// How many of those that both have fail.
    pub failing: u64,
    /// The first that fails, or else the one with the most changed pixels. Frames are counted from 1.
    pub shown: u64,
}

/// How many pixels would fail at one value of a setting, with the rest of the tolerance as it is.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Step {
    pub limit: f32,
    pub pixels: u64,
}

/// Something that differs in how two pictures were made.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Cause {
    what: &'static str,
    baseline: String,
    new: String,
}

impl Cause {
    pub(crate) fn between(baseline: &Picture, new: &Picture) -> Vec<Self> {
        let (a, b) = (baseline.provenance(), new.provenance());
        [
            ("renderer", a.renderer.as_deref(), b.renderer.as_deref()),
            ("version", a.driver_version(), b.driver_version()),
        ]
        .into_iter()
        .filter_map(|(what, a, b)| Some(Self { what, baseline: a?.into(), new: b?.into() }))
        .filter(|cause| cause.baseline != cause.new)
        .collect()
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "likely cause: the {} was {:?} and is now {:?}", self.what, self.baseline, self.new)
    }
}

impl Summary {
    pub(crate) fn new(baseline: &Picture, new: &Picture, tolerance: &Tolerance) -> Self {
        let steps = |limits: &[f32]| limits.iter().map(|&limit| Step { limit, pixels: 0 }).collect();
        Self {
            passed: false,
            baseline_size: (baseline.width(), baseline.height()),
            new_size: (new.width(), new.height()),
            compared_pixels: 0,
            differing_pixels: 0,
            failing_pixels: 0,
            allowed_pixels: 0,
            largest_difference: 0.0,
            failing_region: None,
            frames: None,
            threshold: tolerance.threshold,
            perceptual: tolerance.perceptual,
            failing_by_threshold: steps(&THRESHOLDS),
            failing_by_perceptual: steps(if tolerance.perceptual.is_some() { &PERCEPTUAL_LIMITS } else { &[] }),
            likely_causes: Vec::new(),
        }
    }

    /// Counts a pixel that is off by `levels`, with its perceptual error if that is asked for. Says whether it fails.
    pub(crate) fn count(&mut self, x: u32, y: u32, levels: f32, error: Option<f32>) -> bool {
        let climb = |steps: &mut [Step], value: f32| {
            steps.iter_mut().take_while(|step| value > step.limit).for_each(|step| step.pixels += 1);
        };
        let far = levels > self.threshold;
        let visible = error.zip(self.perceptual).is_none_or(|(error, limit)| error > limit);
        if visible {
            climb(&mut self.failing_by_threshold, levels);
        }
        if let Some(error) = error.filter(|_| far) {
            climb(&mut self.failing_by_perceptual, error);
        }
        if far && visible {
            let pixel = Region { x, y, width: 1, height: 1 };
            self.failing_region = Some(self.failing_region.map_or(pixel, |region| region.union(pixel)));
            self.failing_pixels += 1;
        }
        far && visible
    }

    /// Whether the two pictures have the same width and height.
    pub fn same_size(&self) -> bool {
        self.baseline_size == self.new_size
    }

    pub(crate) fn shared_size(&self) -> (u32, u32) {
        (self.baseline_size.0.min(self.new_size.0), self.baseline_size.1.min(self.new_size.1))
    }

    pub(crate) fn joint_size(&self) -> (u32, u32) {
        (self.baseline_size.0.max(self.new_size.0), self.baseline_size.1.max(self.new_size.1))
    }

    /// The verdict in one line.
    pub(crate) fn headline(&self) -> String {
        match self.frames {
            Some(FrameCounts { baseline, new, .. }) if baseline != new => {
                format!("the number of frames differs: {baseline} became {new}")
            }
            Some(FrameCounts { new, failing: failing @ 2.., shown, .. }) => {
                format!("{failing} of {new} frames differ; in frame {shown}, {}", self.pixel_verdict())
            }
            Some(FrameCounts { new, shown, .. }) if !self.passed || self.differing_pixels > 0 => {
                format!("frame {shown} of {new}: {}", self.pixel_verdict())
            }
            _ => self.pixel_verdict(),
        }
    }

    fn pixel_verdict(&self) -> String {
        let Self { baseline_size: old, new_size: new, compared_pixels: compared, failing_pixels: failing, .. } = *self;
        if !self.same_size() {
            return format!("the size differs: {}×{} became {}×{}", old.0, old.1, new.0, new.1);
        }
        if self.differing_pixels == 0 {
            let ignored = u64::from(old.0) * u64::from(old.1) - compared;
            return if ignored == 0 { "identical".into() } else { "identical outside the ignored regions".into() };
        }
        if self.passed {
            return format!("within tolerance: {} of {compared} pixels changed", self.differing_pixels);
        }
        let verb = if failing == 1 { "differs" } else { "differ" };
        let percent = failing as f64 * 100.0 / compared as f64;
        let share = if percent < 0.01 { "under 0.01%".into() } else { format!("{percent:.2}%") };
        match self.allowed_pixels {
            0 => format!("{failing} of {compared} pixels {verb} ({share})"),
            allowed => format!("{failing} of {compared} pixels {verb} ({share}), {allowed} allowed"),
        }
    }

    /// Where the failing pixels are and how far off, if any fail.
    pub(crate) fn extent(&self) -> Option<String> {
        let region = self.failing_region.filter(|_| self.same_size())?;
        // Rounded up, so that the figure passes when it is given as the threshold.
        let largest = (f64::from(self.largest_difference) * 1000.0).ceil() / 1000.0;
        let largest = if largest < 1e9 { format!("{largest} of 255") } else { "unbounded".into() };
        Some(format!("region {region} holds every failing pixel; the largest difference is {largest}"))
    }

    /// For each setting, its name and the pixels that would fail at several values of it.
    pub(crate) fn tables(&self) -> impl Iterator<Item = (&'static str, &[Step])> {
        [("threshold", &self.failing_by_threshold[..]), ("perceptual", &self.failing_by_perceptual[..])]
            .into_iter()
            .filter(|(_, steps)| self.same_size() && self.failing_pixels > 0 && !steps.is_empty())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        if self.passed {
            return Ok(());
        }
        if let Some(extent) = self.extent() {
            write!(f, "\n{extent}")?;
        }
        for (setting, steps) in self.tables() {
            let width = steps[0].pixels.to_string().len().max(4) + 1;
            write!(f, "\n{:<14}", format!("at {setting}"))?;
            steps.iter().try_for_each(|step| write!(f, " {:>width$}", step.limit))?;
            write!(f, "\n{:<14}", "pixels failing")?;
            steps.iter().try_for_each(|step| write!(f, " {:>width$}", step.pixels))?;
        }
        self.likely_causes.iter().try_for_each(|cause| write!(f, "\n{cause}"))
    }
}

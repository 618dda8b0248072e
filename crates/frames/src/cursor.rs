//! What one watcher has been sent, and so what it needs next.

use std::time::{Duration, Instant};

use crate::{Area, Snapshot, snapshot::TILE};

/// How long a tile that was sent lossily must stay the same before it is due a repaint.
pub const REST: Duration = Duration::from_millis(250);

/// Neighbouring tiles share a patch up to this width, which keeps a patch within about 512 KiB.
const MAX_PATCH_WIDTH: u32 = 32 * TILE;

/// One watcher's place in a stream of [`Snapshot`]s.
#[derive(Clone, Debug, Default)]
pub struct Cursor {
    version: u64,
    size: (u32, u32),
    /// For each tile that is not exact, when it was last sent.
    lossy: Vec<Option<Instant>>,
}

/// The areas that bring a watcher up to date. No two overlap.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// What changed.
    pub changed: Vec<Area>,
    /// What was sent lossily and has come to rest. It must be sent losslessly.
    pub repaint: Vec<Area>,
}

impl Cursor {
    /// How many of a snapshot's pixels the watcher lacks.
    pub fn pixels_behind(&self, snapshot: &Snapshot) -> usize {
        snapshot.tiles().iter().filter_map(|tile| tile.damage_since(self.version)).map(|area| area.pixels()).sum()
    }

    /// Moves on to a snapshot, on the promise that the changed areas are sent `lossy` or not. With `repaint`, the plan
    /// includes the tiles that have been at rest for [`REST`].
    pub fn advance(&mut self, snapshot: &Snapshot, lossy: bool, repaint: bool, now: Instant) -> Plan {
        self.advance_within(snapshot, lossy, if repaint { usize::MAX } else { 0 }, now)
    }

    /// As [`advance`](Self::advance), but adds no more tiles to the repaint once that has `repaint` pixels.
    pub fn advance_within(&mut self, snapshot: &Snapshot, lossy: bool, mut repaint: usize, now: Instant) -> Plan {
        let size = (snapshot.picture().width(), snapshot.picture().height());
        if size != self.size {
            self.size = size;
            self.lossy = vec![None; snapshot.tiles().len()];
        }
        let mut plan = Plan::default();
        for (tile, sent_lossily) in snapshot.tiles().iter().zip(&mut self.lossy) {
            if let Some(damage) = tile.damage_since(self.version) {
                // A lossless change makes the whole tile exact. A lossy one takes the whole tile too, so that JPEG's
                // blocks stay in place from frame to frame.
                append(&mut plan.changed, if lossy || sent_lossily.is_some() { tile.area } else { damage });
                *sent_lossily = lossy.then_some(now);
            } else if repaint > 0 && sent_lossily.take_if(|sent| now >= *sent + REST).is_some() {
                append(&mut plan.repaint, tile.area);
                repaint = repaint.saturating_sub(tile.area.pixels());
            }
        }
        self.version = snapshot.version();
        plan
    }

    /// When the next repaint is due, or `None` if the watcher's picture is exact.
    pub fn repaint_due(&self) -> Option<Instant> {
        self.lossy.iter().flatten().min().map(|sent| *sent + REST)
    }
}

/// Adds a part of a tile, joined to the last area where they touch and joining adds little.
fn append(areas: &mut Vec<Area>, area: Area) {
    if let Some(last) = areas.last_mut() {
        let joined = last.union(area);
        if last.y / TILE == area.y / TILE
            && last.x + last.width == area.x
            && joined.width <= MAX_PATCH_WIDTH
            && joined.pixels() <= (last.pixels() + area.pixels()) * 9 / 8
        {
            *last = joined;
            return;
        }
    }
    areas.push(area);
}

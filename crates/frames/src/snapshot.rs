//! The newest picture of a stream, with the history of its tiles and the patches made of it so far.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
};

use parking_lot::Mutex;

use crate::{Area, Patch, Picture, encode::encode};

/// A tile's side, in pixels.
pub(crate) const TILE: u32 = 64;

/// How to encode a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// No compression.
    Raw,
    /// LZ4, or none where that is smaller.
    Lz4,
    /// PNG: smaller than LZ4, and slower.
    Png,
    /// JPEG.
    Jpeg {
        /// From 1 to 100.
        quality: u8,
    },
}

impl Method {
    /// Whether it changes pixels.
    pub fn is_lossy(self) -> bool {
        matches!(self, Self::Jpeg { .. })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Tile {
    pub area: Area,
    /// The version in which it last changed.
    changed: u64,
    /// The version in which it changed before that.
    changed_before: u64,
    /// The bounds of the last change.
    change: Area,
}

impl Tile {
    /// The part that differs from what it held in `version`.
    pub fn damage_since(&self, version: u64) -> Option<Area> {
        (self.changed > version).then_some(if self.changed_before <= version { self.change } else { self.area })
    }
}

#[derive(Default)]
struct Cache {
    patches: HashMap<(Area, Method), Arc<OnceLock<Patch>>>,
    pixels: usize,
}

/// How many times over a picture's encodings are kept. Past that, watchers with rare settings encode for themselves.
const CACHED_PICTURES: usize = 6;

/// One version of a stream's picture, shared by all its watchers.
pub struct Snapshot {
    picture: Arc<Picture>,
    version: u64,
    tiles: Vec<Tile>,
    cache: Mutex<Cache>,
}

impl Snapshot {
    /// Starts a stream.
    pub fn new(picture: Arc<Picture>) -> Self {
        Self::without_history(picture, 1)
    }

    fn without_history(picture: Arc<Picture>, version: u64) -> Self {
        let (width, height) = (picture.width(), picture.height());
        let starts = |length: u32| (0..length).step_by(TILE as usize);
        let tiles = starts(height)
            .flat_map(|y| starts(width).map(move |x| (x, y)))
            .map(|(x, y)| Area { x, y, width: TILE.min(width - x), height: TILE.min(height - y) })
            .map(|area| Tile { area, changed: version, changed_before: version, change: area })
            .collect();
        Self { picture, version, tiles, cache: Mutex::default() }
    }

    /// The stream's next version, or `None` if the picture is the same.
    pub fn followed_by(&self, picture: Arc<Picture>) -> Option<Self> {
        let version = self.version + 1;
        if (picture.width(), picture.height()) != (self.picture.width(), self.picture.height()) {
            return Some(Self::without_history(picture, version));
        }
        let mut tiles = self.tiles.clone();
        // Whole rows are compared in memory order, and only those that differ are looked at tile by tile.
        let whole = Area { x: 0, y: 0, width: picture.width(), height: picture.height() };
        let columns = whole.width.div_ceil(TILE) as usize;
        for (y, (old, new)) in (0..).zip(self.picture.rows(whole).zip(picture.rows(whole))) {
            if old == new {
                continue;
            }
            let spans = old.chunks(TILE as usize * 4).zip(new.chunks(TILE as usize * 4));
            for (tile, (old, new)) in tiles[(y / TILE) as usize * columns..].iter_mut().zip(spans) {
                let Some((first, last)) = differing(old, new) else { continue };
                let change = Area { x: tile.area.x + first, y, width: last + 1 - first, height: 1 };
                *tile = if tile.changed == version {
                    Tile { change: tile.change.union(change), ..*tile }
                } else {
                    Tile { area: tile.area, changed: version, changed_before: tile.changed, change }
                };
            }
        }
        let changed = tiles.iter().any(|tile| tile.changed == version);
        changed.then(|| Self { picture, version, tiles, cache: Mutex::default() })
    }

    /// The picture.
    pub fn picture(&self) -> &Arc<Picture> {
        &self.picture
    }

    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    pub(crate) fn tiles(&self) -> &[Tile] {
        &self.tiles
    }

    /// The patch for an area, if some watcher has had it made.
    pub fn cached(&self, area: Area, method: Method) -> Option<Patch> {
        self.cache.lock().patches.get(&(area, method))?.get().cloned()
    }

    /// The patch for an area of a [`Plan`](crate::Plan). It is encoded once, however many ask; the others block meanwhile.
    ///
    /// # Panics
    ///
    /// If the area does not lie inside the picture.
    pub fn encode(&self, area: Area, method: Method) -> Patch {
        let slot = {
            let mut cache = self.cache.lock();
            cache.patches.get(&(area, method)).cloned().unwrap_or_else(|| {
                let slot = Arc::default();
                if cache.pixels < self.picture.rgba().len() / 4 * CACHED_PICTURES {
                    cache.pixels += area.pixels();
                    cache.patches.insert((area, method), Arc::clone(&slot));
                }
                slot
            })
        };
        slot.get_or_init(|| encode(&self.picture, area, method)).clone()
    }
}

/// The first and the last pixel in which two spans differ.
fn differing(old: &[u8], new: &[u8]) -> Option<(u32, u32)> {
    if old == new {
        return None;
    }
    let pairs = || old.as_chunks::<4>().0.iter().zip(new.as_chunks::<4>().0);
    Some((pairs().position(|(old, new)| old != new)? as u32, pairs().rposition(|(old, new)| old != new)? as u32))
}

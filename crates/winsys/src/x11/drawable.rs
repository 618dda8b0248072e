//! A program's window or pixmap, as its drawing thread sees it: its size, and the pace of its frames.

use std::{
    env,
    ffi::c_ulong,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::{connection::Description, presenter::Presenter, screen::Screen};
use crate::error::{Error, Result, require};

/// What a swap interval counts: a frame at 60 Hz.
const REFRESH: Duration = Duration::from_nanos(16_666_667);

/// What an X drawable is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Kind {
    Window,
    Pixmap,
}

impl Kind {
    /// The error for a window or a pixmap that does not exist.
    pub fn missing(self) -> Error {
        if self == Self::Pixmap { Error::NoPixmap } else { Error::NoWindow }
    }
}

/// A window or a pixmap of the program's.
pub struct Drawable {
    screen: Arc<Screen>,
    id: u32,
    kind: Kind,
    depth: u8,
    pub(crate) presenter: Presenter,
    pace: Mutex<Pace>,
    /// The viewports of this frame that have led to a look at the size.
    viewports: Mutex<Vec<[i32; 4]>>,
}

struct Pace {
    interval: u32,
    /// When the last frame was due.
    due: Option<Instant>,
}

impl Pace {
    /// How long a frame that is finished `now` must wait. One that is late does not make the next ones hurry.
    fn delay(&mut self, now: Instant) -> Duration {
        let due = self.due.map_or(now, |last| now.max(last + REFRESH * self.interval));
        self.due = Some(due);
        due - now
    }
}

impl Drawable {
    /// Checks that `id` names a drawable of this kind, and starts the thread that presents to it.
    pub fn open(screen: &Arc<Screen>, id: c_ulong, kind: Kind) -> Result<Self> {
        let id = id.try_into().or(Err(kind.missing()))?;
        let found = screen.ask(|x| x.describe(id)).filter(|found| found.kind == kind);
        let Description { depth, .. } = found.ok_or(kind.missing())?;
        require(matches!(depth, 8 | 24 | 32), Error::UnsupportedDepth)?;
        Ok(Self {
            screen: screen.clone(),
            id,
            kind,
            depth,
            presenter: Presenter::start(screen.clone(), id, depth).ok_or(Error::Allocation)?,
            pace: Mutex::new(Pace { interval: Self::default_interval(), due: None }),
            viewports: Mutex::default(),
        })
    }

    /// The swap interval that a window starts with. Benchmarks turn it off with Mesa's variable or with NVIDIA's.
    pub fn default_interval() -> u32 {
        let is_off = |name| env::var_os(name).is_some_and(|value| value == "0");
        u32::from(!is_off("vblank_mode") && !is_off("__GL_SYNC_TO_VBLANK"))
    }

    /// X's id for it.
    pub fn id(&self) -> u32 {
        self.id
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn is_opaque(&self) -> bool {
        self.depth == 24
    }

    pub(crate) fn shows_colors(&self) -> bool {
        self.depth >= 24
    }

    /// Asks the X server.
    pub(crate) fn size(&self) -> Result<(u32, u32)> {
        self.screen.ask(|x| x.size(self.id)).ok_or(self.kind.missing())
    }

    /// Whether this frame has not had this viewport before. It bounds the questions of a program that sets many.
    pub(crate) fn is_new_viewport(&self, viewport: [i32; 4]) -> bool {
        let mut seen = self.viewports.lock();
        let is_new = seen.len() < 4 && !seen.contains(&viewport);
        seen.extend(is_new.then_some(viewport));
        is_new
    }

    /// Sets the least time between two frames, in sixtieths of a second.
    pub fn set_interval(&self, interval: u32) {
        self.pace.lock().interval = interval;
    }

    pub(crate) fn forget_viewports(&self) {
        self.viewports.lock().clear();
    }

    /// Holds the caller to the swap interval.
    pub(crate) fn keep_interval(&self) {
        let delay = self.pace.lock().delay(Instant::now());
        thread::sleep(delay);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_keep_to_the_interval_and_do_not_make_up_for_a_late_one() {
        let (mut pace, start) = (Pace { interval: 2, due: None }, Instant::now());
        assert_eq!(pace.delay(start), Duration::ZERO);
        assert_eq!(pace.delay(start + REFRESH), REFRESH);
        assert_eq!(pace.delay(start + REFRESH * 50), Duration::ZERO);
        assert_eq!(pace.delay(start + REFRESH * 50), REFRESH * 2);
        pace.interval = 0;
        assert_eq!(pace.delay(start + REFRESH * 52), Duration::ZERO);
    }
}

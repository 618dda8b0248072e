//! How much of an HTML report its pictures may take, so that a browser can open it however many entries it has.

use super::{Entry, Status};

const FULL_SIZE_BYTES: usize = 40 << 20;
const REDUCED_BYTES: usize = 12 << 20;
const THUMBNAIL_BYTES: usize = 8 << 20;

/// Which pictures of an entry are kept.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    /// The size of those of an entry that needs review, if it gets any.
    pub(super) scale: Option<Scale>,
    /// Whether an entry that passed gets one.
    pub(super) thumbnails: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Full,
    Reduced,
}

/// The bytes that are left for each kind of picture. A share is closed by the first entry that does not fit in it.
pub(crate) struct Budget {
    full_size: Option<usize>,
    reduced: Option<usize>,
    thumbnails: Option<usize>,
}

impl Default for Budget {
    fn default() -> Self {
        Self { full_size: Some(FULL_SIZE_BYTES), reduced: Some(REDUCED_BYTES), thumbnails: Some(THUMBNAIL_BYTES) }
    }
}

impl Budget {
    pub const SPENT: Self = Self { full_size: None, reduced: None, thumbnails: None };

    /// What the next entry may have.
    pub fn detail(&self) -> Detail {
        let scale = self.full_size.map(|_| Scale::Full).or(self.reduced.map(|_| Scale::Reduced));
        Detail { scale, thumbnails: self.thumbnails.is_some() }
    }

    /// Pays for the pictures of an entry, which were made at `detail`, or says that they do not fit.
    pub fn admit(&mut self, entry: &Entry, detail: Detail) -> bool {
        let bytes = entry.views.bytes() + entry.rerun_views.bytes();
        let share = match (entry.status, detail.scale) {
            _ if bytes == 0 => return true,
            (Status::Passed, _) => &mut self.thumbnails,
            (_, Some(Scale::Full)) => &mut self.full_size,
            _ => &mut self.reduced,
        };
        *share = share.and_then(|left| left.checked_sub(bytes));
        share.is_some()
    }

    /// Whether an entry has gone without pictures.
    pub fn has_left_out(&self) -> bool {
        self.reduced.is_none() || self.thumbnails.is_none()
    }
}

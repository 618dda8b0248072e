//! Making the baselines match the new pictures.

use std::fs;

use crate::atomic;
use crate::folder::{FolderError, place_inside};
use crate::report::{Report, Status};

impl Report {
    /// Accepts every change: copies changed and new pictures to the baselines, and removes the baselines of missing
    /// ones. Files that passed are not touched, nor is the baseline of a picture that is unreadable or failed to render.
    ///
    /// Every copy is written in full before the first baseline is replaced, so a full disk changes nothing.
    pub fn accept(&mut self) -> Result<(), FolderError> {
        let mut staged = Vec::new();
        for entry in self.entries.iter_mut().filter(|entry| entry.acceptable) {
            let (source, target) = (self.new.join(&entry.file), self.baselines.join(&entry.baseline));
            let place = place_inside(&self.baselines, &entry.baseline).map_err(FolderError::of("update", &target))?;
            if place.is_dir() {
                return Err(FolderError::of("update", &target)(std::io::ErrorKind::IsADirectory.into()));
            }
            let copy = if entry.status == Status::Missing {
                None
            } else {
                let bytes = fs::read(&source).map_err(FolderError::of("read", &source))?;
                Some(atomic::stage(&place, &bytes).map_err(FolderError::of("update", &target))?)
            };
            staged.push((entry, place, copy));
        }
        for (entry, place, copy) in staged {
            match copy {
                Some(copy) => copy.persist(&place).map_err(|failure| failure.error),
                None => fs::remove_file(&place),
            }
            .map_err(FolderError::of("update", &place))?;
            entry.accepted = true;
        }
        Ok(())
    }
}

//! Picking the chosen frames out of those that the program reports, and saving them.

use std::{fs, path::PathBuf};

use telegl_compare::Picture;
use telegl_launch::Frame;

use super::frames::FrameChoice;
use crate::retouch::Retouch;

pub struct Screenshots {
    choice: FrameChoice,
    retouch: Retouch,
    /// The file of each picture, and how saving it went once its frame came.
    files: Vec<(PathBuf, Option<anyhow::Result<()>>)>,
    /// While a still picture is awaited: the latest, and how many frames have repeated it.
    latest: Option<(Picture, u64)>,
}

/// A file that was not written, and why.
pub struct Unsaved {
    pub file: PathBuf,
    pub reason: String,
}

impl Screenshots {
    /// `files` are [those of the choice](FrameChoice::files).
    pub fn new(choice: FrameChoice, files: Vec<PathBuf>, retouch: Retouch) -> Self {
        Self { choice, retouch, files: files.into_iter().map(|file| (file, None)).collect(), latest: None }
    }

    /// Saves the frame at once if it is a chosen one, as the program may never end. Says whether all have now come.
    pub fn offer(&mut self, frame: &Frame) -> bool {
        let is_awaited = |index: &usize| self.files[*index].1.is_none();
        match self.choice {
            FrameChoice::Numbers(ref numbers) => {
                if let Some(index) = numbers.iter().position(|&number| number == frame.number).filter(is_awaited) {
                    self.save(index, picture_of(frame, self.retouch));
                }
            }
            FrameChoice::Still(needed) if is_awaited(&0) => match picture_of(frame, self.retouch) {
                Ok(picture) => match self.latest.take().filter(|(latest, _)| *latest == picture) {
                    Some((_, repeats)) if repeats + 1 == needed => self.save(0, Ok(picture)),
                    latest => self.latest = Some((picture, latest.map_or(0, |(_, repeats)| repeats + 1))),
                },
                Err(error) => self.save(0, Err(error)),
            },
            FrameChoice::Still(_) | FrameChoice::Last => {}
        }
        self.files.iter().all(|(_, saved)| saved.is_some())
    }

    /// Takes back what has been saved, as those were not the program's frames.
    pub fn restart(&mut self) {
        self.latest = None;
        for (file, saved) in &mut self.files {
            if matches!(saved.take(), Some(Ok(()))) && file.symlink_metadata().is_ok_and(|it| it.is_file()) {
                // One that stays is written again, or reported as missing.
                fs::remove_file(file).ok();
            }
        }
    }

    /// Saves the last frame if that was chosen, now that the program has ended. The error is for the first file that is
    /// missing.
    pub fn finish(mut self, last: Option<&Frame>) -> Result<(), Unsaved> {
        if let (FrameChoice::Last, Some(frame)) = (&self.choice, last) {
            self.save(0, picture_of(frame, self.retouch));
        }
        for (index, (file, saved)) in self.files.into_iter().enumerate() {
            let reason = match (saved, &self.choice) {
                (Some(Ok(())), _) => continue,
                (Some(Err(error)), _) => format!("{error:#}"),
                (None, FrameChoice::Numbers(numbers)) => {
                    format!("the program ended before frame {}", numbers.iter().nth(index).expect("one for each file"))
                }
                (None, FrameChoice::Still(frames)) if last.is_some() => {
                    format!("the program ended before its picture had stayed still for {frames} frames")
                }
                (None, _) => {
                    "the program presented no frame: it swapped no buffers, and read no framebuffer object".into()
                }
            };
            return Err(Unsaved { file, reason });
        }
        Ok(())
    }

    fn save(&mut self, index: usize, picture: anyhow::Result<Picture>) {
        let (file, saved) = &mut self.files[index];
        *saved = Some(picture.and_then(|picture| Ok(picture.save_compact(file)?)));
    }
}

/// The frame as it is saved. That of a window which ignores alpha is opaque.
pub fn picture_of(frame: &Frame, retouch: Retouch) -> anyhow::Result<Picture> {
    let picture = Picture::from_rgba8(frame.width, frame.height, frame.pixels.clone()).flipped();
    let picture = picture.rendered_by(&frame.driver.renderer, &frame.driver.version);
    Retouch { opaque: frame.opaque || retouch.opaque, ..retouch }.apply(picture)
}

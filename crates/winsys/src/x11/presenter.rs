//! The thread that puts a window's frames on the screen as they arrive, while the program draws the next ones.

use std::{
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use telegl_client::gl::PendingPixels;

use super::screen::Screen;
use crate::threads;

/// The frames that may wait behind the one being shown. They cover 60 ms of round trip at 60 frames a second.
const QUEUE: usize = 3;
/// Waiting for a frame would keep the session from the drawing thread, so it is looked for at this interval.
const LOOK_INTERVAL: Duration = Duration::from_micros(500);

enum Job {
    Show(PendingPixels, (u32, u32)),
    /// Is dropped when its turn comes.
    Mark(mpsc::Sender<()>),
}

pub struct Presenter(mpsc::SyncSender<Job>);

impl Presenter {
    pub fn start(screen: Arc<Screen>, window: u32, depth: u8) -> Option<Self> {
        let graphics = screen.own.create_graphics(window)?;
        let (target, (sender, jobs)) = (Target { screen, window, graphics, depth }, mpsc::sync_channel(QUEUE));
        threads::spawn("telegl-window", move || target.serve(jobs)).ok()?;
        Some(Self(sender))
    }

    /// Waits while the queue is full.
    pub fn push(&self, pixels: PendingPixels, size: (u32, u32)) {
        self.0.send(Job::Show(pixels, size)).ok();
    }

    pub fn drain(&self) {
        let (mark, reached) = mpsc::channel();
        self.0.send(Job::Mark(mark)).ok();
        reached.recv().ok();
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        self.drain();
    }
}

struct Target {
    screen: Arc<Screen>,
    window: u32,
    graphics: u32,
    depth: u8,
}

impl Target {
    fn serve(self, jobs: mpsc::Receiver<Job>) {
        let mut rows = Vec::new();
        for job in jobs {
            match job {
                Job::Mark(mark) => drop(mark),
                Job::Show(pixels, (width, height)) => {
                    while !pixels.is_ready() {
                        thread::sleep(LOOK_INTERVAL);
                    }
                    rows.resize(4 * width as usize * height as usize, 0);
                    // A lost session and a destroyed window both show at the program's next swap.
                    if pixels.wait_into(&mut rows).is_ok() {
                        flip(&mut rows, 4 * width as usize);
                        self.screen.own.put_image(self.window, self.graphics, self.depth, width as u16, &rows);
                    }
                }
            }
        }
        self.screen.own.free_graphics(self.graphics);
    }
}

/// GL's rows run from the bottom up, and X's from the top down.
fn flip(rows: &mut [u8], row: usize) {
    let (top, bottom) = rows.split_at_mut(rows.len() / row / 2 * row);
    top.chunks_exact_mut(row).zip(bottom.rchunks_exact_mut(row)).for_each(|(a, b)| a.swap_with_slice(b));
}

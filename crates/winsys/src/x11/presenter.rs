//! The thread that puts a window's frames on the screen as they arrive, while the program draws the next ones.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    mpsc,
};

use telegl_client::gl::{self, PendingPixels};
use x11rb::protocol::xproto::CreateGCAux;

use super::{
    image::{Destination, Image},
    screen::Screen,
};
use crate::{buffers::index_of, threads};

/// The frames that may wait behind the one being shown. They cover 60 ms of round trip at 60 frames a second.
const QUEUE: usize = 3;

/// A surface's picture on its way from the server.
pub struct Picture {
    pixels: PendingPixels,
    size: (u32, u32),
    is_indexed: bool,
}

impl Picture {
    /// Starts to read the front buffer. It gives `None` if another thread has resized that meanwhile.
    pub fn read(frame: &gl::Surface, is_indexed: bool) -> Option<Self> {
        let (size, pixels) = (frame.size(), frame.read_later(if is_indexed { gl::RGBA } else { gl::BGRA }));
        (frame.size() == size).then_some(Self { pixels, size, is_indexed })
    }
}

enum Job {
    Show(Picture),
    /// Reads the surface when its turn comes.
    Refresh(Arc<gl::Surface>, bool),
    /// Is dropped when its turn comes.
    Mark(mpsc::Sender<()>),
}

#[derive(Default)]
struct Load {
    /// The pictures that are not on the screen yet.
    pictures: AtomicUsize,
    /// Whether a refresh has yet to start its read.
    awaits_refresh: AtomicBool,
}

pub struct Presenter {
    jobs: mpsc::SyncSender<Job>,
    load: Arc<Load>,
}

impl Presenter {
    pub fn start(screen: Arc<Screen>, drawable: u32, depth: u8) -> Option<Self> {
        let graphics = screen.own.create_graphics(drawable, &CreateGCAux::new().graphics_exposures(0))?;
        let ((jobs, queue), load) = (mpsc::sync_channel(QUEUE), Arc::<Load>::default());
        let (to, shared) = (Destination { drawable, graphics, depth }, load.clone());
        threads::spawn("telegl-window", move || serve(&screen, to, queue, &shared)).ok()?;
        Some(Self { jobs, load })
    }

    /// Has the front buffer shown as it is now. It waits while the queue is full.
    pub fn show(&self, frame: &gl::Surface, is_indexed: bool) {
        if let Some(picture) = Picture::read(frame, is_indexed) {
            self.push(Job::Show(picture));
        }
    }

    /// Has the front buffer shown as it is now, or later. Many calls in a row cost one or two reads.
    pub fn refresh(&self, frame: &Arc<gl::Surface>, is_indexed: bool) {
        if self.load.pictures.load(SeqCst) == 0 {
            self.show(frame, is_indexed);
        } else if !self.load.awaits_refresh.swap(true, SeqCst) {
            self.push(Job::Refresh(frame.clone(), is_indexed));
        }
    }

    fn push(&self, job: Job) {
        self.load.pictures.fetch_add(1, SeqCst);
        self.jobs.send(job).ok();
    }

    pub fn drain(&self) {
        if self.load.pictures.load(SeqCst) > 0 {
            let (mark, reached) = mpsc::channel();
            self.jobs.send(Job::Mark(mark)).ok();
            reached.recv().ok();
        }
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        self.drain();
    }
}

fn serve(screen: &Screen, to: Destination, jobs: mpsc::Receiver<Job>, load: &Load) {
    let mut image = Image::new(&screen.own);
    for job in jobs {
        let picture = match job {
            Job::Show(picture) => Some(picture),
            Job::Refresh(frame, is_indexed) => {
                load.awaits_refresh.store(false, SeqCst);
                Picture::read(&frame, is_indexed)
            }
            Job::Mark(mark) => {
                drop(mark);
                continue;
            }
        };
        // A lost session and a destroyed window both show at the program's next swap.
        picture.and_then(|picture| put(picture, &mut image, to));
        load.pictures.fetch_sub(1, SeqCst);
    }
    screen.own.free_graphics(to.graphics);
}

fn put(
    Picture { pixels, size: (width, height), is_indexed }: Picture,
    image: &mut Image,
    to: Destination,
) -> Option<()> {
    let mut stride = 4 * width as usize;
    let rows = image.bytes(stride * height as usize);
    pixels.wait_until_received();
    pixels.wait_into(rows).ok()?;
    flip(rows, stride);
    if is_indexed {
        // On a DirectColor visual, this selects the entry of that number in each of the colormap's channels.
        rows.as_chunks_mut().0.iter_mut().for_each(|pixel| *pixel = [index_of(*pixel); 4]);
    }
    if to.depth == 8 {
        stride = narrow(rows, width as usize);
    }
    image.put(to, (width as u16, height as u16), stride).then_some(())
}

/// GL's rows run from the bottom up, and X's from the top down.
fn flip(rows: &mut [u8], stride: usize) {
    let (top, bottom) = rows.split_at_mut(rows.len() / stride / 2 * stride);
    top.chunks_exact_mut(stride).zip(bottom.rchunks_exact_mut(stride)).for_each(|(a, b)| a.swap_with_slice(b));
}

/// Keeps one byte of each pixel's four, in rows that are padded to four bytes. It gives their stride.
fn narrow(rows: &mut [u8], width: usize) -> usize {
    let stride = width.next_multiple_of(4);
    for pixel in 0..rows.len() / 4 {
        rows[pixel / width * stride + pixel % width] = rows[4 * pixel];
    }
    stride
}

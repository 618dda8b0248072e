//! The thread that puts a window's frames on the screen as they arrive, while the program draws the next ones.

use std::sync::{
    Arc, Weak,
    atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    mpsc,
};

use parking_lot::Mutex;
use telegl_client::{
    gl::{self, Gl, PendingPixels},
    watch::Frame,
};
use x11rb::protocol::xproto::CreateGCAux;

use super::{
    image::{Destination, Image},
    screen::Screen,
    stream::{Latest, Stream},
};
use crate::{buffers::index_of, threads};

/// The frames that may wait behind the one being shown. They cover 60 ms of round trip at 60 frames a second.
const QUEUE: usize = 3;
/// How many swaps are read back after a stream was cut short, so that a program which does that in every frame opens none.
const SWAPS_AFTER_END: u32 = 2;
/// The same after one has failed.
const SWAPS_AFTER_FAILURE: u32 = 60;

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
    /// Shows a stream's newest frame.
    Streamed(Arc<Latest>),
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

/// The way to the thread.
#[derive(Clone)]
struct Queue {
    jobs: mpsc::SyncSender<Job>,
    load: Arc<Load>,
}

impl Queue {
    fn push(&self, job: Job) {
        self.load.pictures.fetch_add(1, SeqCst);
        self.jobs.send(job).ok();
    }

    fn show(&self, frame: &gl::Surface, is_indexed: bool) {
        if let Some(picture) = Picture::read(frame, is_indexed) {
            self.push(Job::Show(picture));
        }
    }

    fn refresh(&self, frame: &Arc<gl::Surface>, is_indexed: bool) {
        if self.load.pictures.load(SeqCst) == 0 {
            self.show(frame, is_indexed);
        } else if !self.load.awaits_refresh.swap(true, SeqCst) {
            self.push(Job::Refresh(frame.clone(), is_indexed));
        }
    }
}

#[derive(Default)]
struct Streaming {
    /// The stream, and the surface whose frames it brings.
    current: Option<(Stream, Weak<gl::Surface>)>,
    /// The swaps to read back before the next stream.
    pause: u32,
}

impl Streaming {
    /// Stops the stream, if there is one, and gives the surface whose last frame may then be missing or inexact.
    fn end(&mut self) -> Option<Arc<gl::Surface>> {
        let has_failed = self.current.as_ref().is_some_and(|(stream, _)| stream.has_failed());
        self.pause = self.pause.max(if has_failed { SWAPS_AFTER_FAILURE } else { SWAPS_AFTER_END });
        self.current.take()?.1.upgrade()
    }
}

pub struct Presenter {
    queue: Queue,
    streaming: Mutex<Streaming>,
}

impl Presenter {
    pub fn start(screen: Arc<Screen>, drawable: u32, depth: u8) -> Option<Self> {
        let graphics = screen.own.create_graphics(drawable, &CreateGCAux::new().graphics_exposures(0))?;
        let ((jobs, queue), load) = (mpsc::sync_channel(QUEUE), Arc::<Load>::default());
        let (to, shared) = (Destination { drawable, graphics, depth }, load.clone());
        threads::spawn("telegl-window", move || serve(&screen, to, queue, &shared)).ok()?;
        Some(Self { queue: Queue { jobs, load }, streaming: Mutex::default() })
    }

    /// Has the front buffer shown as it is now. It waits while the queue is full.
    pub fn show(&self, frame: &gl::Surface, is_indexed: bool) {
        self.streaming.lock().end();
        self.queue.show(frame, is_indexed);
    }

    /// Has the front buffer shown as it is now, or later. Many calls in a row cost one or two reads.
    pub fn refresh(&self, frame: &Arc<gl::Surface>, is_indexed: bool) {
        self.streaming.lock().end();
        self.queue.refresh(frame, is_indexed);
    }

    /// Has a swap shown through the stream of the context that draws to the surface, or else read back.
    pub fn stream(&self, frame: &Arc<gl::Surface>, gl: &Gl) {
        let mut streaming = self.streaming.lock();
        if streaming.current.as_ref().is_some_and(|(stream, _)| stream.has_failed() || !stream.is_of(gl)) {
            streaming.end();
        }
        if streaming.current.is_none() && streaming.pause == 0 {
            let (frames, fallback, surface) = (self.queue.clone(), self.queue.clone(), Arc::downgrade(frame));
            let show = move |latest| frames.push(Job::Streamed(latest));
            let fail = move || _ = surface.upgrade().inspect(|frame| fallback.refresh(frame, false));
            streaming.current = Stream::start(gl, frame.size(), show, fail).map(|it| (it, Arc::downgrade(frame)));
        }
        streaming.pause = streaming.pause.saturating_sub(1);
        match &streaming.current {
            Some((stream, _)) => stream.note_swap(frame.size()),
            None => self.queue.show(frame, false),
        }
    }

    /// Ends the stream if it is this context's, and has the last frame read back.
    pub fn end_stream_of(&self, gl: &Gl) {
        let mut streaming = self.streaming.lock();
        if streaming.current.as_ref().is_none_or(|(stream, _)| stream.is_of(gl)) {
            streaming.end().inspect(|frame| self.queue.refresh(frame, false));
        }
    }

    /// Waits until the last frame is on the screen, and is exact.
    pub fn drain(&self) {
        self.streaming.lock().end().inspect(|frame| self.queue.show(frame, false));
        if self.queue.load.pictures.load(SeqCst) > 0 {
            let (mark, reached) = mpsc::channel();
            self.queue.jobs.send(Job::Mark(mark)).ok();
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
        // A lost session and a destroyed window both show at the program's next swap.
        match job {
            Job::Show(picture) => put(picture, &mut image, to),
            Job::Refresh(frame, is_indexed) => {
                load.awaits_refresh.store(false, SeqCst);
                Picture::read(&frame, is_indexed).and_then(|picture| put(picture, &mut image, to))
            }
            Job::Streamed(latest) => latest.take_turn().and_then(|frame| put_streamed(&frame, &mut image, to)),
            Job::Mark(mark) => {
                drop(mark);
                continue;
            }
        };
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

fn put_streamed(frame: &Frame, image: &mut Image, to: Destination) -> Option<()> {
    let pixels = image.bytes(frame.rgba().len()).as_chunks_mut().0;
    pixels.iter_mut().zip(frame.rgba().as_chunks().0).for_each(|(pixel, &[r, g, b, a])| *pixel = [b, g, r, a]);
    image.put(to, (frame.width() as u16, frame.height() as u16), 4 * frame.width() as usize).then_some(())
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

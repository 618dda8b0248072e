//! A window's frames from the server's frame stream. That sends only what changed, and skips frames where reading each
//! one back would hold up the program.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::Duration,
};

use parking_lot::Mutex;
use telegl_client::{
    gl::Gl,
    watch::{Encoding, Frame, WatchOptions},
};
use telegl_launch::Windows;
use tokio::{
    sync::watch,
    time::{Instant, sleep_until},
};

use crate::{launcher, threads};

/// A swap that changes nothing brings no frame, but may answer an exposure. So the last is shown again after this long.
const REPAINT_DELAY: Duration = Duration::from_millis(50);

/// The frames of one context. Dropping it stops them.
pub struct Stream {
    context: String,
    /// The size of the latest swap.
    swaps: watch::Sender<(u32, u32)>,
    latest: Arc<Latest>,
}

/// The newest frame, on its way to the thread that shows it.
#[derive(Default)]
pub struct Latest {
    frame: Mutex<Option<Frame>>,
    is_queued: AtomicBool,
    is_over: AtomicBool,
}

impl Latest {
    /// The frame to show now. There is none once the stream is over, as a newer picture may be on the screen.
    pub fn take_turn(&self) -> Option<Frame> {
        self.is_queued.store(false, SeqCst);
        self.frame.lock().clone().filter(|_| !self.is_over.load(SeqCst))
    }
}

impl Stream {
    /// Starts to watch, unless windows are to be read back. `show` is called when there is a frame to take, and `fail`
    /// if the stream does not open, or ends by itself.
    pub fn start(
        gl: &Gl,
        size: (u32, u32),
        show: impl Fn(Arc<Latest>) + Send + 'static,
        fail: impl FnOnce() + Send + 'static,
    ) -> Option<Self> {
        let options = WatchOptions::new().encoding(match launcher::settings().windows {
            Windows::ReadBack => return None,
            Windows::Lossless => Encoding::Lossless,
            Windows::Adaptive => Encoding::Adaptive,
        });
        #[cfg(feature = "h264")]
        let options = options.video(true);
        let (client, context) = (gl.session().client().clone(), gl.id().to_owned());
        let ((swaps, swapped), latest) = (watch::channel(size), Arc::<Latest>::default());
        let stream = Self { context: context.clone(), swaps, latest: latest.clone() };
        let swap = gl.session().mark();
        // Frames are decoded here, and not on the thread that drives the connection.
        let body = move || {
            // Until the server has got this far, the context may show another surface.
            swap.wait();
            if let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_time().build() {
                runtime.block_on(async {
                    relay(client.as_async().watch_frames(&context, &options).await.ok()?, swapped, &latest, show).await
                });
            }
            if !latest.is_over.swap(true, SeqCst) {
                fail();
            }
        };
        threads::spawn("telegl-stream", body).ok().and(Some(stream))
    }

    pub fn is_of(&self, gl: &Gl) -> bool {
        self.context == gl.id()
    }

    pub fn has_failed(&self) -> bool {
        self.latest.is_over.load(SeqCst)
    }

    pub fn note_swap(&self, size: (u32, u32)) {
        self.swaps.send_replace(size);
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.latest.is_over.store(true, SeqCst);
    }
}

/// Passes frames on until either side ends.
async fn relay(
    mut frames: telegl_client::watch::Subscription<Frame>,
    mut swapped: watch::Receiver<(u32, u32)>,
    latest: &Arc<Latest>,
    show: impl Fn(Arc<Latest>),
) -> Option<()> {
    let mut repaint = None;
    loop {
        tokio::select! {
            frame = frames.next() => *latest.frame.lock() = Some(frame?.ok()?),
            changed = swapped.changed() => {
                changed.ok()?;
                repaint.get_or_insert_with(|| Instant::now() + REPAINT_DELAY);
                continue;
            }
            () = sleep_until(repaint.unwrap_or_else(Instant::now)), if repaint.is_some() => {}
        }
        repaint = None;
        // A surface that has been resized is blank until its next swap.
        let is_drawn = latest.frame.lock().as_ref().is_some_and(|frame| frame.source_size() == *swapped.borrow());
        if is_drawn && !latest.is_queued.swap(true, SeqCst) {
            show(latest.clone());
        }
    }
}

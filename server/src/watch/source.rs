//! The work that a context's watchers share: capturing, scaling, comparing and encoding.
//!
//! Each step is done under a lock by whoever needs it first, and is stored only once it is complete, so a watcher may
//! vanish at any point.

use std::{num::NonZero, sync::Arc, sync::LazyLock, thread, time::Instant};

use futures_util::future::try_join_all;
use telegl_frames::{Area, Method, Patch, Picture, Snapshot};
use tokio::sync::Mutex;
use tonic::Status;

use super::{Shared, video::Channels};
use crate::{Server, metrics::Stage, session::Context};

/// Fewer pixels than this are not worth another thread.
const PIXELS_PER_THREAD: usize = 256 << 10;
/// The rows of a patch from which its size is estimated.
const SAMPLE_ROWS: u32 = 8;
/// The most threads that encode one frame. The renderers need the rest.
static THREADS: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get).div_ceil(2).min(4));

#[derive(Clone)]
struct Capture {
    picture: Arc<Picture>,
    /// The context's count of frames when the capture began.
    presented: u64,
    finished: Instant,
}

#[derive(Default)]
struct Captures {
    newest: Option<Capture>,
    /// The one before, whose memory the next one takes if nobody else holds it by then.
    retired: Option<Arc<Picture>>,
}

/// A context's pictures. It exists while the context is watched.
pub(super) struct Source {
    server: Arc<Server>,
    context: Arc<Context>,
    /// Where every watcher's frame slots start, so that those with one rate wake together.
    epoch: Instant,
    captures: Mutex<Captures>,
    views: Shared<(u32, u32), View>,
}

impl Source {
    async fn capture(&self) -> Result<Capture, Status> {
        let asked = Instant::now();
        let mut captures = self.captures.lock().await;
        let presented = *self.context.frames().borrow();
        match &captures.newest {
            Some(newest) if newest.presented == presented || newest.finished > asked => return Ok(newest.clone()),
            Some(_) => {}
            None => tell_worker(&self.context).await?,
        }
        let picture = if self.context.describe().width == 0 {
            Picture::default()
        } else {
            let spare = captures.retired.take().and_then(Arc::into_inner).map(Picture::into_rgba);
            let read = self.context.capture(spare.unwrap_or_default()).await?;
            blocking(move || Picture::from_bottom_up(read.width, read.height, read.pixels))
                .await?
                .map_err(|error| Status::internal(format!("the worker's frame is malformed: {error}")))?
        };
        let capture = Capture { picture: Arc::new(picture), presented, finished: Instant::now() };
        captures.retired = captures.newest.replace(capture.clone()).map(|old| old.picture);
        Ok(capture)
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        let context = Arc::clone(&self.context);
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            // It fails only if the context has ended.
            runtime.spawn(async move { tell_worker(&context).await.ok() });
        }
    }
}

/// Tells the worker whether the context is watched now. The lock keeps a late "no" from overtaking a new watcher's "yes".
async fn tell_worker(context: &Context) -> Result<(), Status> {
    let mut told = context.watch.watched.lock().await;
    let watched = context.watch.source.get(&()).is_some();
    if told.take() != Some(watched) {
        context.set_watched(watched).await?;
    }
    *told = Some(watched);
    Ok(())
}

/// The newest picture of a [`View`].
#[derive(Clone)]
pub(super) struct Shown {
    pub snapshot: Arc<Snapshot>,
    /// The context's count of frames that it stands for.
    pub presented: u64,
    pub source_size: (u32, u32),
}

/// A context's pictures, shrunk to one size.
pub(super) struct View {
    source: Arc<Source>,
    bounds: (u32, u32),
    shown: Mutex<Option<Shown>>,
    /// Watchers that need the same patches queue here, instead of each blocking a thread.
    encoders: Shared<Vec<(Area, Method)>, Mutex<()>>,
    pub channels: Channels,
}

impl View {
    pub fn of(server: &Arc<Server>, context: &Arc<Context>, bounds: (u32, u32)) -> Arc<Self> {
        let source = context.watch.source.get_or((), || Source {
            server: Arc::clone(server),
            context: Arc::clone(context),
            epoch: Instant::now(),
            captures: Mutex::default(),
            views: Shared::default(),
        });
        let new = || Self {
            source: Arc::clone(&source),
            bounds,
            shown: Mutex::default(),
            encoders: Shared::default(),
            channels: Channels::default(),
        };
        source.views.get_or(bounds, new)
    }

    pub fn epoch(&self) -> Instant {
        self.source.epoch
    }

    /// Brings the view up to date.
    pub async fn newest(&self) -> Result<Shown, Status> {
        let Capture { picture, presented, .. } = self.source.capture().await?;
        let mut shown = self.shown.lock().await;
        if let Some(shown) = shown.as_ref().filter(|shown| shown.presented >= presented) {
            return Ok(shown.clone());
        }
        let source_size = (picture.width(), picture.height());
        let (previous, bounds) = (shown.as_ref().map(|shown| Arc::clone(&shown.snapshot)), self.bounds);
        let snapshot = blocking(move || {
            let fits = telegl_frames::fit(source_size, bounds) == source_size;
            let picture = if fits { picture } else { Arc::new(picture.shrunk(bounds)) };
            match previous {
                Some(previous) => previous.followed_by(picture).map_or(previous, Arc::new),
                None => Arc::new(Snapshot::new(picture)),
            }
        });
        Ok(shown.insert(Shown { snapshot: snapshot.await?, presented, source_size }).clone())
    }

    /// The patches for some areas of a snapshot, in their order.
    pub async fn encode(&self, snapshot: &Arc<Snapshot>, jobs: Vec<(Area, Method)>) -> Result<Vec<Patch>, Status> {
        let queue = self.encoders.get_or(jobs.clone(), Mutex::default);
        let _turn = queue.lock().await;
        if let Some(patches) = jobs.iter().map(|(area, method)| snapshot.cached(*area, *method)).collect() {
            return Ok(patches);
        }
        let start = Instant::now();
        let pixels: usize = jobs.iter().map(|(area, _)| area.pixels()).sum();
        let threads = (pixels / PIXELS_PER_THREAD).clamp(1, *THREADS);
        let shares = jobs.chunks(jobs.len().div_ceil(threads)).map(|share| {
            let (snapshot, share) = (Arc::clone(snapshot), share.to_vec());
            blocking(move || share.into_iter().map(|(area, method)| snapshot.encode(area, method)).collect::<Vec<_>>())
        });
        let patches = try_join_all(shares).await?.concat();
        self.source.server.metrics.stage(Stage::Encode, start.elapsed());
        Ok(patches)
    }

    /// About how many bytes some areas take as LZ4, judged by a few rows of each.
    pub async fn lossless_size(&self, snapshot: &Arc<Snapshot>, areas: &[Area]) -> Result<usize, Status> {
        let band = |area: &Area| {
            let height = area.height.min(SAMPLE_ROWS);
            (Area { y: area.y + (area.height - height) / 2, height, ..*area }, Method::Lz4)
        };
        let bands = self.encode(snapshot, areas.iter().map(band).collect()).await?;
        Ok(bands.iter().zip(areas).map(|(band, area)| band.data.len() * area.pixels() / band.area.pixels()).sum())
    }
}

pub(super) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Status> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| Status::internal(format!("cannot prepare a frame: {error}")))
}

//! A context, as far as the server knows it: its name, its shape, its lease and its frames.

use std::{
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use telegl_link::{
    Request,
    model::{ContextSpec, Created, FrameEvent, Handle, Plane, Profile, SurfaceSpec},
};
use telegl_proto::v1;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, SetOnce, watch};
use tonic::Status;

use super::{Session, Transfer, new_id, unexpected};

pub(crate) struct Context {
    pub id: String,
    pub name: String,
    pub handle: Handle,
    pub session: Arc<Session>,
    pub watch: crate::watch::State,
    pub created_at: Instant,
    profile: Profile,
    color_index: bool,
    renderer: String,
    version: String,
    surface: Mutex<SurfaceSpec>,
    activity: Mutex<Activity>,
    frames: watch::Sender<u64>,
    has_swapped: AtomicBool,
    watchers: Arc<Semaphore>,
    end: SetOnce<Status>,
}

struct Activity {
    calls: usize,
    last: Instant,
}

/// The presented picture, as RGBA rows from the bottom up.
pub(crate) struct Frame {
    pub width: u32,
    pub height: u32,
    pub pixels: Vec<u8>,
}

impl Context {
    pub(super) fn new(session: Arc<Session>, name: String, spec: &ContextSpec, created: &Created) -> Self {
        // Every listing repeats these, and a worker could make them any length.
        let short = |text: &str| text[..text.floor_char_boundary(256)].to_owned();
        Self {
            id: new_id(),
            name,
            handle: created.handle,
            watch: Default::default(),
            created_at: Instant::now(),
            profile: spec.profile,
            color_index: spec.color_index,
            renderer: short(&created.renderer),
            version: short(&created.version),
            surface: Mutex::new(created.surface.unwrap_or_default()),
            activity: Mutex::new(Activity { calls: 0, last: Instant::now() }),
            frames: watch::Sender::new(0),
            has_swapped: false.into(),
            watchers: Arc::new(Semaphore::new(session.server.settings.limits.max_watchers)),
            end: SetOnce::new(),
            session,
        }
    }

    pub fn describe(&self) -> v1::Context {
        let surface = *self.surface.lock();
        let profile = match self.profile {
            Profile::Compatibility => v1::Profile::Compatibility,
            Profile::Classic => v1::Profile::Classic,
            Profile::Core => v1::Profile::Core,
            Profile::Es => v1::Profile::Es,
        };
        v1::Context {
            context_id: self.id.clone(),
            name: self.name.clone(),
            width: surface.width,
            height: surface.height,
            profile: profile.into(),
            color_index: self.color_index,
            depth_bits: surface.depth_bits,
            stencil_bits: surface.stencil_bits,
            samples: surface.samples,
            double_buffered: surface.double_buffered,
            renderer: self.renderer.clone(),
            version: self.version.clone(),
            driver_version: self.session.driver_version.clone(),
            age_seconds: self.created_at.elapsed().as_secs(),
            idle_seconds: self.idle().as_secs(),
        }
    }

    /// The time since it was last used. A command stream uses every context of its session for as long as it is open.
    pub(super) fn idle(&self) -> Duration {
        let activity = self.activity.lock();
        if activity.calls > 0 || self.session.commands.holds_session() {
            Duration::ZERO
        } else {
            activity.last.elapsed()
        }
    }

    pub(super) fn show(&self, frame: &FrameEvent) {
        let changed = std::mem::replace(&mut *self.surface.lock(), frame.surface) != frame.surface;
        self.has_swapped.fetch_or(frame.swapped, Relaxed);
        if changed || frame.presented {
            self.frames.send_modify(|count| *count += 1);
        }
    }

    /// Whether it has ever swapped a surface with two buffers.
    pub fn has_swapped(&self) -> bool {
        self.has_swapped.load(Relaxed)
    }

    /// Counts the changes to what the context shows.
    pub fn frames(&self) -> watch::Receiver<u64> {
        self.frames.subscribe()
    }

    /// Reads the presented picture into `pixels`, whose memory is used again. It may be cancelled.
    pub async fn capture(&self, mut pixels: Vec<u8>) -> Result<Frame, Status> {
        let request = Request::Capture { context: self.handle, plane: Plane::Color, region: None };
        let read = async {
            let mut transfer = Transfer::start(&self.session, request).await?.map_err(|_| unexpected())?;
            pixels.clear();
            let len = transfer.extent.total_size as usize;
            pixels.try_reserve_exact(len).map_err(|_| Status::resource_exhausted("no memory for a frame"))?;
            while let Some(bytes) = transfer.next().await? {
                pixels.extend_from_slice(&bytes);
            }
            Ok(transfer.extent.rectangle)
        };
        let rectangle = read.await.map_err(|status| self.explain(status))?;
        Ok(Frame { width: rectangle.width, height: rectangle.height, pixels })
    }

    pub async fn set_watched(&self, watched: bool) -> Result<(), Status> {
        let answer = self.session.ask(Request::SetWatched { context: self.handle, watched }, Vec::new()).await;
        answer.map(drop).map_err(|status| self.explain(status))
    }

    pub fn admit_watcher(&self) -> Result<OwnedSemaphorePermit, Status> {
        self.watchers.clone().try_acquire_owned().map_err(|_| {
            let limit = self.session.server.settings.limits.max_watchers;
            Status::resource_exhausted(format!("the context has its {limit} watchers (--max-watchers)"))
        })
    }

    /// A request that fails because the context has just ended reports that end.
    pub fn explain(&self, status: Status) -> Status {
        self.end.get().cloned().unwrap_or(status)
    }

    pub(super) fn close(&self, status: Status) {
        self.end.set(status).ok();
    }

    /// Waits for the context's end, which is `NOT_FOUND` if it was orderly.
    pub async fn closed(&self) -> Status {
        self.end.wait().await.clone()
    }
}

/// A call that uses a context. The lease starts again when it ends.
pub(crate) struct Use(Arc<Context>);

impl Use {
    pub fn new(context: Arc<Context>) -> Self {
        context.activity.lock().calls += 1;
        Self(context)
    }
}

impl Deref for Use {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.0
    }
}

impl Drop for Use {
    fn drop(&mut self) {
        let mut activity = self.0.activity.lock();
        *activity = Activity { calls: activity.calls - 1, last: Instant::now() };
    }
}

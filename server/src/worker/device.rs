//! A device in use: the workers that wait warm on it, and whether it can render.

use std::{convert::Infallible, mem, sync::Arc, time::Duration};

use parking_lot::Mutex;
use telegl_link::model::Reset;
use tokio::{
    sync::{Notify, watch},
    time::{sleep, timeout},
};
use tracing::{info, warn};

use super::{Worker, launch::Launcher};
use crate::metrics::DeviceMetrics;

/// A worker that was taken is replaced after this long, so that its session starts with the CPU to itself.
const REFILL_DELAY: Duration = Duration::from_millis(250);
/// How long a GPU gets to finish its reset before it is tested. The time doubles with each test that it fails.
const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// Whether a device takes new sessions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Condition {
    #[default]
    Ready,
    /// It has been reset, and not tested since.
    Reset,
    /// It has failed its self-test since, for this reason.
    Failed(String),
}

impl Condition {
    pub fn fault(&self) -> Option<String> {
        match self {
            Self::Ready => None,
            Self::Reset => Some("the GPU was reset, and is about to be tested".into()),
            Self::Failed(reason) => Some(format!("the GPU was reset, and has not recovered: {reason}")),
        }
    }
}

pub(super) struct DevicePool {
    pub name: String,
    warm: Mutex<Vec<Worker>>,
    condition: Mutex<Condition>,
    metrics: DeviceMetrics,
    /// Tells of a change of condition, on any device.
    changes: watch::Sender<()>,
    /// Each session on the device holds a clone.
    sessions: Arc<()>,
    taken: Notify,
    emptied: Notify,
    was_reset: Notify,
}

/// Counts a session against its device while it lives.
pub(crate) struct Placement {
    pub(super) device: Arc<DevicePool>,
    /// The device's resets before the session.
    resets: u64,
    _session: Arc<()>,
}

impl Placement {
    pub fn device(&self) -> &str {
        &self.device.name
    }

    /// Takes the device out of use until it has passed a test. Other sessions are left to learn from their own drivers
    /// whether the reset hit them: it may not have, and one worker's word must not end another's session.
    pub fn report(&self, reset: Reset) {
        let device = &self.device;
        let is_known = reset != Reset::Guilty && self.resets != device.metrics.resets.get();
        if !is_known && device.condition() == Condition::Ready {
            warn!(device = device.name, "the GPU was reset, so it takes no sessions until it has passed its self-test");
            device.metrics.resets.inc();
            device.set_condition(Condition::Reset);
            device.was_reset.notify_one();
        }
    }
}

impl DevicePool {
    pub fn new(name: String, warm: Vec<Worker>, metrics: DeviceMetrics, changes: watch::Sender<()>) -> Arc<Self> {
        metrics.ready.set(1);
        let (condition, sessions, taken, emptied, was_reset) = Default::default();
        Arc::new(Self { name, warm: warm.into(), condition, metrics, changes, sessions, taken, emptied, was_reset })
    }

    pub fn condition(&self) -> Condition {
        self.condition.lock().clone()
    }

    fn set_condition(&self, condition: Condition) {
        self.metrics.ready.set((condition == Condition::Ready).into());
        *self.condition.lock() = condition;
        self.changes.send_replace(());
    }

    pub fn sessions(&self) -> usize {
        Arc::strong_count(&self.sessions) - 1
    }

    pub fn place(self: &Arc<Self>) -> Placement {
        Placement { device: self.clone(), resets: self.metrics.resets.get(), _session: self.sessions.clone() }
    }

    pub fn take_warm(&self) -> Option<Worker> {
        let mut warm = self.warm.lock();
        warm.retain_mut(Worker::is_alive);
        if warm.len() == 1 {
            self.emptied.notify_one();
        }
        self.taken.notify_one();
        warm.pop()
    }

    pub async fn discard_warm(&self) {
        let warm = mem::take(&mut *self.warm.lock());
        futures_util::future::join_all(warm.into_iter().map(Worker::kill)).await;
    }

    /// Keeps `target` workers warm, and brings the device back after each reset.
    pub async fn maintain(self: Arc<Self>, launcher: Arc<Launcher>, target: usize) {
        loop {
            tokio::select! {
                () = self.was_reset.notified() => {}
                never = self.refill(&launcher, target) => match never {},
            }
            self.discard_warm().await;
            self.recover(&launcher).await;
        }
    }

    async fn refill(&self, launcher: &Launcher, target: usize) -> Infallible {
        loop {
            while self.warm.lock().len() < target {
                match launcher.launch(&self.name).await {
                    Ok(worker) => self.warm.lock().push(worker),
                    Err(reason) => {
                        warn!(device = self.name, reason, "cannot warm a worker");
                        break;
                    }
                }
            }
            self.taken.notified().await;
            timeout(REFILL_DELAY, self.emptied.notified()).await.ok();
        }
    }

    async fn recover(&self, launcher: &Launcher) {
        let mut pause = FIRST_PAUSE;
        loop {
            sleep(pause).await;
            match launcher.launch_tested(&self.name).await {
                Ok((worker, _)) => break self.warm.lock().push(worker),
                Err(reason) => {
                    warn!(device = self.name, reason, "the GPU has not recovered");
                    self.set_condition(Condition::Failed(reason));
                }
            }
            pause = LONGEST_PAUSE.min(2 * pause);
        }
        info!(device = self.name, "the GPU has recovered");
        self.set_condition(Condition::Ready);
    }
}

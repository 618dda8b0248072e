//! The devices in use, and the workers that wait warm on each. No worker serves a second session.

use std::{sync::Arc, time::Duration};

use futures_util::future::join_all;
use parking_lot::Mutex;
use telegl_worker::model::Device;
use tokio::{sync::Notify, task::AbortHandle, time::timeout};
use tonic::Status;
use tracing::{info, warn};

use super::{Worker, launch::Launcher, list_devices};
use crate::{Error, config::Settings};

/// A worker that was taken is replaced after this long, so that its session starts with the CPU to itself.
const REFILL_DELAY: Duration = Duration::from_millis(250);

pub(crate) struct Pool {
    launcher: Arc<Launcher>,
    /// Every device of the host.
    devices: Vec<Device>,
    shelves: Vec<Arc<Shelf>>,
    refills: Vec<AbortHandle>,
}

/// A device in use.
struct Shelf {
    device: Device,
    warm: Mutex<Vec<Worker>>,
    /// Each session on the device holds a clone.
    sessions: Arc<()>,
    taken: Notify,
    emptied: Notify,
}

/// Counts a session against its device while it lives.
pub(crate) struct Placement {
    pub device: String,
    _session: Arc<()>,
}

/// The devices with these names; or with none, every GPU, or else the software renderer.
pub(crate) fn choose(devices: &[Device], names: &[String]) -> Result<Vec<Device>, Error> {
    if let Some(unknown) = names.iter().find(|name| !devices.iter().any(|device| device.name == **name)) {
        let list: String = devices.iter().map(|device| format!("\n  {}: {}", device.name, device.renderer)).collect();
        return Err(Error::Config(format!("there is no device {unknown:?}; --device takes one of these:{list}")));
    }
    let software = devices.iter().all(|device| device.software);
    let wanted = |d: &&Device| if names.is_empty() { d.software == software } else { names.contains(&d.name) };
    Ok(devices.iter().filter(wanted).cloned().collect())
}

impl Pool {
    /// Returns once a worker has started on each device, so that a server which cannot render says so at once.
    pub async fn start(settings: &Settings) -> Result<Self, Error> {
        let launcher = Arc::new(Launcher::new(settings)?);
        let mut first = None;
        if settings.devices.is_empty() {
            first = Some(launcher.launch(None).await.map_err(Error::Gl)?);
        }
        let devices = match &first {
            // The best device is no GPU, so there is no other.
            Some((_, device)) if device.software => vec![device.clone()],
            _ => list_devices().await?,
        };
        let (mut shelves, mut refills) = (Vec::new(), Vec::new());
        for device in choose(&devices, &settings.devices)? {
            let (worker, _) = match first.take_if(|(_, first)| first.name == device.name) {
                Some(first) => first,
                None => launcher.launch(Some(&device.name)).await.map_err(Error::Gl)?,
            };
            let kind = if device.software { "rendering in software" } else { "rendering on a GPU" };
            info!(device = device.name, renderer = device.renderer, "{kind}");
            let (sessions, taken, emptied) = Default::default();
            let shelf = Arc::new(Shelf { device, warm: Mutex::new(vec![worker]), sessions, taken, emptied });
            refills.push(
                tokio::spawn(refill(shelf.clone(), launcher.clone(), settings.limits.warm_workers)).abort_handle(),
            );
            shelves.push(shelf);
        }
        if shelves.is_empty() {
            return Err(Error::Gl("no device can render".into()));
        }
        Ok(Self { launcher, devices, shelves, refills })
    }

    /// Every device, and whether it is in use.
    pub fn devices(&self) -> impl Iterator<Item = (&Device, bool)> {
        self.devices.iter().map(|device| (device, self.shelves.iter().any(|shelf| shelf.device.name == device.name)))
    }

    /// A worker on the device with the fewest sessions.
    pub async fn take(&self) -> Result<(Worker, Placement), Status> {
        let (shelf, placement) = place(&self.shelves);
        let warm = {
            let mut warm = shelf.warm.lock();
            warm.retain_mut(Worker::is_alive);
            if warm.len() == 1 {
                shelf.emptied.notify_one();
            }
            warm.pop()
        };
        shelf.taken.notify_one();
        let worker = match warm {
            Some(worker) => worker,
            None => self.launcher.launch(Some(&shelf.device.name)).await.map_err(Status::unavailable)?.0,
        };
        Ok((worker, placement))
    }

    /// Ends the workers that wait.
    pub async fn close(&self) {
        self.refills.iter().for_each(AbortHandle::abort);
        let warm: Vec<_> = self.shelves.iter().flat_map(|shelf| std::mem::take(&mut *shelf.warm.lock())).collect();
        join_all(warm.into_iter().map(Worker::kill)).await;
    }
}

fn place(shelves: &[Arc<Shelf>]) -> (&Shelf, Placement) {
    let shelf = shelves.iter().min_by_key(|shelf| Arc::strong_count(&shelf.sessions)).expect("a device is in use");
    (shelf, Placement { device: shelf.device.name.clone(), _session: shelf.sessions.clone() })
}

async fn refill(shelf: Arc<Shelf>, launcher: Arc<Launcher>, target: usize) {
    loop {
        while shelf.warm.lock().len() < target {
            match launcher.launch(Some(&shelf.device.name)).await {
                Ok((worker, _)) => shelf.warm.lock().push(worker),
                Err(reason) => {
                    warn!(device = shelf.device.name, reason, "cannot warm a worker");
                    break;
                }
            }
        }
        shelf.taken.notified().await;
        timeout(REFILL_DELAY, shelf.emptied.notified()).await.ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn host() -> [Device; 3] {
        ["renderD128", "renderD129", "software"].map(|name| Device {
            name: name.into(),
            renderer: String::new(),
            vendor: String::new(),
            driver_version: String::new(),
            software: name == "software",
            max_width: 1,
            max_height: 1,
            max_samples: 0,
        })
    }

    #[test]
    fn software_is_used_only_when_named_or_alone() {
        let host = host();
        assert_eq!(choose(&host, &[]).unwrap(), host[..2]);
        assert_eq!(choose(&host[2..], &[]).unwrap(), host[2..]);
        assert_eq!(choose(&host, &["software".into()]).unwrap(), host[2..]);
    }

    #[test]
    fn a_session_goes_to_the_device_with_the_fewest() {
        let shelves = host().map(|device| {
            let (warm, sessions, taken, emptied) = Default::default();
            Arc::new(Shelf { device, warm, sessions, taken, emptied })
        });
        let mut placed: Vec<_> = (0..6).map(|_| place(&shelves).1).collect();
        placed.retain(|placement| placement.device != "renderD129");
        assert_eq!(placed.len(), 4);
        let again = [(); 3].map(|()| place(&shelves).1);
        assert_eq!(again.map(|placement| placement.device), ["renderD129", "renderD129", "renderD128"]);
    }
}

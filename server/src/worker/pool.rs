//! The devices in use, and which of them gets a new session. No worker serves a second session.

use std::sync::Arc;

use futures_util::future::{join_all, try_join_all};
use telegl_link::model::{Description, Device, DeviceFault, SOFTWARE};
use tokio::{sync::watch, task::AbortHandle};
use tonic::Status;
use tracing::{info, warn};

use super::{
    Placement, Survey, Worker,
    device::{Condition, DevicePool},
    find_devices,
    launch::Launcher,
};
use crate::{Error, config::Settings, memory::MemoryBudget, metrics::Metrics};

/// The target of the warnings about devices, which even a private server logs.
pub(crate) const DEVICE_WARNINGS: &str = "telegl_server::devices";

pub(crate) struct Pool {
    launcher: Arc<Launcher>,
    memory: Arc<MemoryBudget>,
    /// Every device of the host.
    survey: Survey,
    in_use: Vec<Arc<DevicePool>>,
    changes: watch::Sender<()>,
    tasks: Vec<AbortHandle>,
}

impl Pool {
    /// Returns once a worker has passed its self-test on each device, so that a server which cannot render says so.
    pub async fn start(settings: &Settings, metrics: &Metrics) -> Result<Self, Error> {
        let launcher = Arc::new(Launcher::new(settings)?);
        let list = find_devices().await?;
        // With nothing to choose from, the worker that is tested can describe the device as well.
        let (mut survey, chosen) = if list.names == [SOFTWARE] && settings.devices.iter().all(|name| name == SOFTWARE) {
            (Survey { devices: Vec::new(), faults: list.faults }, list.names)
        } else {
            let survey = Survey::of(list).await;
            let chosen = survey.choose(&settings.devices)?;
            (survey, chosen)
        };
        for DeviceFault { device, reason } in &survey.faults {
            warn!(target: DEVICE_WARNINGS, device, reason, "a device cannot be used");
        }
        let tested = try_join_all(chosen.iter().map(async |name| {
            let failed = |reason| Error::Gl(format!("the device {name} cannot render: {reason}"));
            launcher.launch_tested(name).await.map_err(failed)
        }));
        let (changes, mut in_use, mut tasks) = (watch::Sender::new(()), Vec::new(), Vec::new());
        for ((worker, description), name) in tested.await?.into_iter().zip(&chosen) {
            announce(&description);
            if survey.devices.is_empty() {
                survey.devices.push(description);
            }
            let device = DevicePool::new(name.clone(), vec![worker], metrics.device(name), changes.clone());
            let maintain = device.clone().maintain(launcher.clone(), settings.limits.warm_workers);
            tasks.push(tokio::spawn(maintain).abort_handle());
            in_use.push(device);
        }
        for Description { device, .. } in survey.devices.iter().filter(|it| !it.device.software) {
            if !chosen.contains(&device.name) {
                info!(device = device.name, renderer = device.renderer, "a GPU is left unused; see --device");
            }
        }
        let memory = MemoryBudget::new(settings.limits.max_total_memory, metrics.reserved_memory.clone());
        Ok(Self { launcher, memory, survey, in_use, changes, tasks })
    }

    /// Every device that opened, and whether new sessions may run on it.
    pub fn devices(&self) -> impl Iterator<Item = (&Device, bool)> {
        let is_used = |name: &str| self.ready().any(|device| device.name == name);
        self.survey.devices.iter().map(move |Description { device, .. }| (device, is_used(&device.name)))
    }

    /// The devices that did not open, and those that are out of use after a reset.
    pub fn faults(&self) -> impl Iterator<Item = DeviceFault> {
        self.survey.faults.iter().cloned().chain(self.outages())
    }

    fn outages(&self) -> impl Iterator<Item = DeviceFault> {
        self.in_use
            .iter()
            .filter_map(|it| Some(DeviceFault { device: it.name.clone(), reason: it.condition().fault()? }))
    }

    fn ready(&self) -> impl Iterator<Item = &Arc<DevicePool>> {
        self.in_use.iter().filter(|device| device.condition() == Condition::Ready)
    }

    /// Whether any device takes sessions.
    pub fn is_ready(&self) -> bool {
        self.ready().next().is_some()
    }

    /// Tells when [`is_ready`](Self::is_ready) may have changed.
    pub fn changes(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    /// A worker on the device with the fewest sessions. It waits for the first test of a GPU that has just been reset.
    pub async fn take(&self) -> Result<(Worker, Placement), Status> {
        let memory = self.memory.admit_session().map_err(Status::resource_exhausted)?;
        let mut changes = self.changes();
        let placement = loop {
            match place(self.ready()) {
                Some(placement) => break placement,
                None if self.in_use.iter().any(|it| it.condition() == Condition::Reset) => changes.changed().await.ok(),
                None => {
                    let reasons = self.outages().map(|fault| format!("{}: {}", fault.device, fault.reason));
                    return Err(Status::unavailable(Vec::from_iter(reasons).join("; ")));
                }
            };
        };
        let worker = match placement.device.take_warm() {
            Some(worker) => worker,
            None => self.launcher.launch(placement.device()).await.map_err(Status::unavailable)?,
        };
        Ok((worker.drawing_on(memory), placement))
    }

    /// Ends the workers that wait.
    pub async fn close(&self) {
        self.tasks.iter().for_each(AbortHandle::abort);
        join_all(self.in_use.iter().map(|device| device.discard_warm())).await;
    }
}

fn place<'a>(devices: impl Iterator<Item = &'a Arc<DevicePool>>) -> Option<Placement> {
    devices.min_by_key(|device| device.sessions()).map(DevicePool::place)
}

fn announce(description: &Description) {
    let Device { name, renderer, driver_version, software, .. } = &description.device;
    let kind = if *software { "rendering in software" } else { "rendering on a GPU" };
    info!(device = name, renderer, driver = driver_version, "{kind}");
    for warning in description.warnings() {
        warn!(target: DEVICE_WARNINGS, device = name, "{warning}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_session_goes_to_the_device_with_the_fewest() {
        let devices = ["renderD128", "renderD129", "software"]
            .map(|name| DevicePool::new(name.into(), Vec::new(), Default::default(), watch::Sender::new(())));
        let place = || place(devices.iter()).unwrap();
        let mut placed: Vec<_> = (0..6).map(|_| place()).collect();
        placed.retain(|placement| placement.device() != "renderD129");
        assert_eq!(placed.len(), 4);
        let again = [(); 3].map(|()| place());
        assert_eq!(again.each_ref().map(Placement::device), ["renderD129", "renderD129", "renderD128"]);
    }
}

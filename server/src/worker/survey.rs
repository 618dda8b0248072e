//! Finds the machine's devices, and chooses those to render on.
//!
//! Each is opened by an unconfined worker of its own, before any client is heard. A driver may create its device nodes
//! at its first use, which no confined process can, and one that crashes takes no other device with it.

use futures_util::future::join_all;
use telegl_link::model::{Description, DeviceFault, DeviceList, SOFTWARE};

use super::launch;
use crate::Error;

/// What `--device` takes for the GPUs that would be used by default, if there must be one.
const ANY_GPU: &str = "gpu";

/// The devices of a machine.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// Those that opened, GPUs first.
    pub devices: Vec<Description>,
    /// Those that did not.
    pub faults: Vec<DeviceFault>,
}

impl Survey {
    pub(crate) async fn of(DeviceList { names, mut faults }: DeviceList) -> Self {
        let mut devices = Vec::new();
        for (outcome, name) in join_all(names.iter().map(|name| launch::describe(name))).await.into_iter().zip(names) {
            match outcome {
                Ok(description) => devices.push(description),
                Err(reason) => faults.push(DeviceFault { device: name, reason }),
            }
        }
        devices.sort_by_key(|it| it.device.software);
        Self { devices, faults }
    }

    /// The names of the devices that these values of `--device` stand for.
    pub fn choose(&self, names: &[String]) -> Result<Vec<String>, Error> {
        let mut chosen = Vec::new();
        for name in names {
            chosen.extend(match name.as_str() {
                ANY_GPU => self.best_gpus().ok_or_else(|| self.no_gpu())?,
                _ => vec![self.named(name)?],
            });
        }
        if names.is_empty() {
            let software = || self.devices.iter().max_by_key(|it| it.device.name == SOFTWARE).map(|it| vec![it]);
            chosen = self.best_gpus().or_else(software).ok_or_else(|| self.no_device())?;
        }
        let chosen = self.devices.iter().filter(|device| chosen.contains(device));
        Ok(chosen.map(|it| it.device.name.clone()).collect())
    }

    /// The first GPU with the most memory of its own, and those that would draw the same pictures.
    fn best_gpus(&self) -> Option<Vec<&Description>> {
        let gpus = || self.devices.iter().filter(|it| !it.device.software);
        let best = &gpus().rev().max_by_key(|it| it.video_memory)?.device;
        let is_alike = |Description { device, .. }: &&Description| {
            (&device.vendor, &device.renderer, &device.driver_version)
                == (&best.vendor, &best.renderer, &best.driver_version)
        };
        Some(gpus().filter(is_alike).collect())
    }

    fn named(&self, name: &str) -> Result<&Description, Error> {
        self.devices.iter().find(|it| it.device.name == name).ok_or_else(|| {
            match self.faults.iter().find(|fault| fault.device == name) {
                Some(fault) => Error::Gl(format!("the device {name} cannot be used: {}", fault.reason)),
                None => Error::Config(format!(
                    "there is no device {name:?}; --device takes `{ANY_GPU}`, or one of these:{}",
                    self.listing()
                )),
            }
        })
    }

    fn no_gpu(&self) -> Error {
        Error::Gl(format!("--device {ANY_GPU} needs a GPU, and none can be used. There is only:{}", self.listing()))
    }

    fn no_device(&self) -> Error {
        Error::Gl(format!("no device can render:{}", self.listing()))
    }

    fn listing(&self) -> String {
        let devices = self.devices.iter().map(|Description { device, .. }| (&device.name, &device.renderer));
        let faults = self.faults.iter().map(|fault| (&fault.device, &fault.reason));
        devices.chain(faults).map(|(name, text)| format!("\n  {name}: {text}")).collect()
    }
}

#[cfg(test)]
mod tests {
    use telegl_link::model::Device;

    use super::*;

    fn device(name: &str, renderer: &str, video_memory: u64) -> Description {
        let device = Device {
            name: name.into(),
            renderer: renderer.into(),
            vendor: String::new(),
            driver_version: String::new(),
            software: renderer == "llvmpipe",
            max_width: 1,
            max_height: 1,
            max_samples: 0,
        };
        let (robust_access, reset_notification, renders_nothing, workarounds) = Default::default();
        Description { device, video_memory, robust_access, reset_notification, renders_nothing, workarounds }
    }

    fn choose(devices: &[(&str, &str, u64)], names: &[&str]) -> Result<String, String> {
        let devices = devices.iter().map(|&(name, renderer, memory)| device(name, renderer, memory)).collect();
        let faults = vec![DeviceFault { device: "renderD140".into(), reason: "no permission".into() }];
        let names = Vec::from_iter(names.iter().map(ToString::to_string));
        Survey { devices, faults }.choose(&names).map(|names| names.join(" ")).map_err(|error| error.to_string())
    }

    #[test]
    fn software_is_used_only_when_named_or_alone() {
        let host = [("renderD128", "A", 0), ("renderD129", "A", 0), ("software", "llvmpipe", 0)];
        assert_eq!(choose(&host, &[]).unwrap(), "renderD128 renderD129");
        assert_eq!(choose(&host[2..], &[]).unwrap(), "software");
        assert_eq!(choose(&host, &["software"]).unwrap(), "software");
    }

    #[test]
    fn only_the_gpus_that_are_like_the_best_are_used_unless_others_are_named() {
        let host = [("renderD128", "Small", 0), ("renderD129", "Large", 8), ("renderD130", "Large", 8)];
        assert_eq!(choose(&host, &[]).unwrap(), "renderD129 renderD130");
        assert_eq!(choose(&host, &["gpu", "renderD128", "renderD130"]).unwrap(), "renderD128 renderD129 renderD130");
        assert_eq!(choose(&[("renderD128", "A", 0), ("renderD129", "B", 0)], &["gpu"]).unwrap(), "renderD128");
    }

    #[test]
    fn a_device_that_is_demanded_and_cannot_be_used_is_an_error_with_the_reason() {
        let host = [("renderD128", "llvmpipe", 0), ("software", "llvmpipe", 0)];
        assert_eq!(choose(&host, &[]).unwrap(), "software");
        for (devices, names) in [(&host[..], &["gpu"][..]), (&host, &["renderD140"]), (&[], &[])] {
            assert!(choose(devices, names).unwrap_err().contains("no permission"), "{names:?}");
        }
    }
}

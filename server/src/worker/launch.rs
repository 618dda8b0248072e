//! Starts a worker with its link, and with nothing else of the server's.

use std::{
    env,
    ffi::OsString,
    io,
    os::{fd::OwnedFd, unix::net::UnixStream},
    process::Stdio,
    time::Duration,
};

use telegl_worker::{
    link::{Answer, Lender, Start},
    model::{Device, SessionOptions},
    sandbox::{Features, Policy},
};
use tokio::process::Command;
use tracing::warn;

use super::{Event, Fault, Patience, Socket, Worker, log};
use crate::{
    Error,
    config::{SandboxMode, Settings},
};

/// Loading a driver takes long on a busy host, however short the deadline of commands is.
const STARTING: Patience = Patience { command: Duration::from_secs(120), unread: Duration::MAX };

/// The beginnings of the variables that drivers read. No other reaches a worker, so no secret does.
#[rustfmt::skip]
const DRIVER_VARIABLES: &[&str] = &[
    "LD_LIBRARY_PATH", "RUST_BACKTRACE", "MALLOC_", "GLIBC_TUNABLES", "EGL_", "__EGL_", "__GL", "__NV_", "LIBGL_", "MESA_",
    "GALLIUM_", "GALLIVM_", "LP_", "DRI_", "GBM_", "NVIDIA_", "CUDA_VISIBLE_", "AMD_DEBUG", "INTEL_DEBUG", "ZINK_", "VK_",
];

/// Starts the workers of sessions.
pub(super) struct Launcher {
    options: SessionOptions,
    sandbox: Option<Policy>,
    in_flight: u64,
    patience: Patience,
}

impl Launcher {
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        let limits = &settings.limits;
        Ok(Self {
            options: SessionOptions { device: None, max_transfer: limits.max_transfer, max_memory: limits.max_memory },
            sandbox: policy(settings, Features::detect())?,
            in_flight: limits.max_in_flight,
            patience: Patience { command: limits.command_timeout, unread: limits.lease },
        })
    }

    /// A worker that is ready on this device, or else on the best one.
    pub async fn launch(&self, device: Option<&str>) -> Result<(Worker, Device), String> {
        let options = SessionOptions { device: device.map(Into::into), ..self.options.clone() };
        match start(&Start::Session { options, sandbox: self.sandbox.clone() }, self.in_flight).await? {
            (worker, Answer::Ready(device)) => Ok((worker.started(self.patience), device)),
            _ => Err("a worker did not name its device".into()),
        }
    }
}

fn policy(settings: &Settings, features: Features) -> Result<Option<Policy>, Error> {
    let missing = features.missing().join(" and ");
    match settings.sandbox {
        SandboxMode::Off => {
            warn!("the sandbox is off: a client that takes over the driver can do all that this user can");
            return Ok(None);
        }
        _ if missing.is_empty() => {}
        SandboxMode::Required => {
            return Err(Error::Config(format!("this kernel lacks {missing}, which --sandbox required demands")));
        }
        // A private server runs only its owner's commands.
        SandboxMode::On if settings.private => {}
        SandboxMode::On => {
            warn!("this kernel lacks {missing}, so workers are confined without; see --sandbox required")
        }
    }
    Ok(Some(Policy { features, readable: settings.sandbox_read.clone() }))
}

/// Asks a worker for the devices that can render.
pub(crate) async fn list_devices() -> Result<Vec<Device>, Error> {
    let (worker, answer) = start(&Start::ListDevices, 0).await.map_err(Error::Gl)?;
    worker.kill().await;
    let Answer::Devices(devices) = answer else { return Err(Error::Gl("a worker did not list the devices".into())) };
    Ok(devices)
}

async fn start(message: &Start, in_flight: u64) -> Result<(Worker, Answer), String> {
    let mut worker = spawn(in_flight).map_err(|error| format!("cannot start a worker process: {error}"))?;
    let answer = async {
        worker.send(message, &[])?;
        match worker.next().await? {
            Event::Done { result, .. } => result.map_err(Fault::Failed),
            _ => Err(Fault::Violation("it sent output before any request".into())),
        }
    };
    match answer.await {
        Ok(answer) => Ok((worker, answer)),
        Err(Fault::Failed(failure)) => Err(failure.to_string()),
        Err(fault) => Err(format!("the GL driver did not start: {}", worker.explain(&fault).await)),
    }
}

/// The kernel kills a worker when the thread that started it ends, so only a runtime's own threads may call this.
fn spawn(in_flight: u64) -> io::Result<Worker> {
    let (lender, memory) = Lender::create(in_flight)?;
    let (ours, theirs) = UnixStream::pair()?;
    // This path leads to the running executable even after an upgrade has replaced its file.
    let mut command = Command::new("/proc/self/exe");
    command.arg0("telegl").arg("worker").kill_on_drop(true);
    // A cache on disk would let one tenant's compiled shaders reach another.
    command.env_clear().envs(env::vars_os().filter(is_for_driver));
    command.env("MESA_SHADER_CACHE_DISABLE", "true").env("__GL_SHADER_DISK_CACHE", "0");
    let mut child = command.stdin(OwnedFd::from(theirs)).stdout(memory).stderr(Stdio::piped()).spawn()?;
    tokio::spawn(log::relay(child.id().unwrap_or(0), child.stderr.take().expect("it is piped")));
    Ok(Worker::new(child, Socket::new(ours)?, lender, STARTING))
}

fn is_for_driver((name, value): &(OsString, OsString)) -> bool {
    // Under `telegl run` this names telegl's own library, and a worker would be its own server's client.
    let is_ours = name == "__EGL_VENDOR_LIBRARY_FILENAMES" && value.to_string_lossy().contains("telegl");
    !is_ours && name.to_str().is_some_and(|name| DRIVER_VARIABLES.iter().any(|start| name.starts_with(start)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Config;

    #[test]
    fn a_missing_kernel_feature_is_fatal_only_when_the_sandbox_is_required() {
        let mut settings = Config::default().resolve(None).unwrap();
        let features = Features { landlock: false, seccomp: true };
        assert_eq!(policy(&settings, features).unwrap().unwrap().features, features);
        settings.sandbox = SandboxMode::Required;
        assert!(policy(&settings, features).unwrap_err().to_string().contains("Landlock"));
    }
}

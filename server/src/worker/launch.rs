//! Starts a worker with its link, and with nothing else of the server's.

use std::{
    env, io,
    os::{fd::OwnedFd, unix::net::UnixStream},
    process::Stdio,
    time::Duration,
};

use serde::Serialize;
use telegl_link::{
    Answer, Lender, MEMORY_STEP, Request, Start,
    model::{Description, DeviceList, SessionOptions},
};
use telegl_sandbox::{Features, Policy};
use tokio::process::Command;
use tracing::warn;

use super::{Deadlines, Event, Fault, Socket, Worker, environment, log};
use crate::{
    Error,
    config::{SandboxMode, Settings},
};

/// Loading a driver takes long on a busy host, however short the deadline of commands is.
const STARTING: Deadlines = Deadlines { command: Duration::from_secs(120), unread: Duration::MAX };

/// The limits of a session that no client will have.
const TESTING: SessionOptions = SessionOptions { device: None, max_transfer: MEMORY_STEP, max_memory: MEMORY_STEP };

/// Starts the workers of sessions.
pub(super) struct Launcher {
    options: SessionOptions,
    sandbox: Option<Policy>,
    /// Whether the sandbox only logs.
    audits: bool,
    in_flight: u64,
    deadlines: Deadlines,
}

/// Why a worker did not start.
struct Refusal {
    reason: String,
    /// Whether it took the whole deadline to find out.
    hung: bool,
}

impl Launcher {
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        let limits = &settings.limits;
        Ok(Self {
            options: SessionOptions { device: None, max_transfer: limits.max_transfer, max_memory: limits.max_memory },
            sandbox: policy(settings, Features::detect())?,
            audits: settings.sandbox == SandboxMode::Log,
            in_flight: limits.max_in_flight,
            deadlines: Deadlines { command: limits.command_timeout, unread: limits.lease },
        })
    }

    /// A worker that is ready on this device.
    pub async fn launch(&self, device: &str) -> Result<Worker, String> {
        let (worker, _) = start(&self.message(device, self.options.clone()), self.in_flight)
            .await
            .map_err(|refusal| refusal.reason)?;
        Ok(worker.started(self.deadlines))
    }

    /// The same, once another that is confined alike has proved that it can render. That one serves no session, as it
    /// has grown by a shader compiler.
    pub async fn launch_tested(&self, device: &str) -> Result<(Worker, Description), String> {
        let (description, worker) = tokio::join!(self.test(device), self.launch(device));
        description.and_then(|description| Ok((worker?, description)))
    }

    async fn test(&self, device: &str) -> Result<Description, String> {
        let Refusal { reason, hung } = match self_test(&self.message(device, TESTING)).await {
            Ok(description) => return Ok(description),
            Err(refusal) => refusal,
        };
        let Some(policy) = self.sandbox.as_ref().filter(|_| !hung && !self.audits) else { return Err(reason) };
        let cure = match self_test(&unconfined(device)).await {
            Err(Refusal { reason, .. }) => return Err(reason),
            Ok(_) if policy.features.landlock => "`telegl doctor` and `--sandbox log` show what it is refused",
            Ok(_) => {
                "this kernel lacks Landlock, and without it a confined driver can open no file once it has started. \
                 Enable Landlock, or pass `--sandbox off`"
            }
        };
        Err(format!("{reason}. The driver works outside the sandbox: {cure}"))
    }

    fn message(&self, device: &str, options: SessionOptions) -> Start {
        let options = SessionOptions { device: Some(device.into()), ..options };
        match self.sandbox.clone() {
            Some(policy) if self.audits => Start::AuditedSession(options, policy),
            sandbox => Start::Session { options, sandbox },
        }
    }
}

fn policy(settings: &Settings, features: Features) -> Result<Option<Policy>, Error> {
    const EXPOSED: &str = "a client that takes over the driver can do all that this user can";
    let missing = features.missing().join(" and ");
    match settings.sandbox {
        SandboxMode::Off => {
            warn!("the sandbox is off: {EXPOSED}");
            return Ok(None);
        }
        SandboxMode::Log => warn!("the sandbox only logs what it would refuse: {EXPOSED}"),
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

/// Asks a worker for the names of the devices.
pub(crate) async fn find_devices() -> Result<DeviceList, Error> {
    let (worker, answer) = start(&Start::FindDevices, 0).await.map_err(|refusal| Error::Gl(refusal.reason))?;
    worker.kill().await;
    let Answer::Found(devices) = answer else { return Err(Error::Gl("a worker did not list the devices".into())) };
    Ok(devices)
}

/// Has an unconfined worker open a device.
pub(super) async fn describe(device: &str) -> Result<Description, String> {
    let (worker, _) = start(&unconfined(device), 0).await.map_err(|refusal| refusal.reason)?;
    describe_and_end(worker).await.map_err(|refusal| refusal.reason)
}

fn unconfined(device: &str) -> Start {
    Start::Session { options: SessionOptions { device: Some(device.into()), ..TESTING }, sandbox: None }
}

async fn self_test(message: &Start) -> Result<Description, Refusal> {
    let (mut worker, _) = start(message, 0).await?;
    ask(&mut worker, &Request::SelfTest, "the self-test did not end").await?;
    describe_and_end(worker).await
}

async fn describe_and_end(mut worker: Worker) -> Result<Description, Refusal> {
    let answer = ask(&mut worker, &Request::Describe, "the device could not be probed").await;
    worker.kill().await;
    match answer? {
        Answer::Described(description) => Ok(description),
        _ => Err(Refusal { reason: "a worker did not describe its device".into(), hung: false }),
    }
}

async fn start(message: &Start, in_flight: u64) -> Result<(Worker, Answer), Refusal> {
    let is_confined = matches!(message, Start::Session { sandbox: Some(_), .. });
    let mut worker = spawn(in_flight, is_confined)
        .map_err(|error| Refusal { reason: format!("cannot start a worker process: {error}"), hung: false })?;
    ask(&mut worker, message, "the GL driver did not start").await.map(|answer| (worker, answer))
}

/// Runs a request that has no output. `otherwise` starts the reason if the worker gives no answer.
async fn ask(worker: &mut Worker, request: &impl Serialize, otherwise: &str) -> Result<Answer, Refusal> {
    let answer = async {
        worker.send(request, &[])?;
        match worker.next().await? {
            Event::Done { result, .. } => result.map_err(Fault::Failed),
            _ => Err(Fault::Violation("it sent output before any client's request".into())),
        }
    };
    let (reason, hung) = match answer.await {
        Ok(answer) => return Ok(answer),
        Err(Fault::Failed(failure)) => (failure.to_string(), false),
        Err(Fault::Overdue(time)) => (format!("{otherwise} within {time:?}"), true),
        Err(fault) => (format!("{otherwise}: {}", worker.explain(&fault).await), false),
    };
    Err(Refusal { reason, hung })
}

/// The kernel kills a worker when the thread that started it ends, so only a runtime's own threads may call this.
fn spawn(in_flight: u64, is_confined: bool) -> io::Result<Worker> {
    let (lender, memory) = Lender::create(in_flight)?;
    let (ours, theirs) = UnixStream::pair()?;
    // This path leads to the running executable even after an upgrade has replaced its file.
    let mut command = Command::new("/proc/self/exe");
    command.arg0("telegl").arg("worker").kill_on_drop(true);
    command.env_clear().envs(environment::for_worker(env::vars_os()));
    let mut child = command.stdin(OwnedFd::from(theirs)).stdout(memory).stderr(Stdio::piped()).spawn()?;
    tokio::spawn(log::relay(child.id().unwrap_or(0), child.stderr.take().expect("it is piped")));
    Ok(Worker::new(child, Socket::new(ours)?, lender, STARTING, is_confined))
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

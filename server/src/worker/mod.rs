//! Worker processes: starting them, talking to them, and knowing when one has failed.

mod device;
mod environment;
mod launch;
mod log;
mod pool;
mod socket;
mod survey;

use std::{os::unix::process::ExitStatusExt, pin::Pin, time::Duration};

use bytes::{Bytes, BytesMut};
use serde::Serialize;
use telegl_link::{
    self as link, Answer, Grant, Lender, MAX_INLINE, Report, Violation,
    model::{Extent, Failure, FrameEvent, Reset},
};
use tokio::{
    process::Child,
    time::{Instant, Sleep, sleep, timeout},
};

use self::socket::Socket;
pub use self::survey::Survey;
pub(crate) use self::{
    device::Placement,
    launch::find_devices,
    pool::{DEVICE_WARNINGS, Pool},
};
use crate::memory::Reservation;

/// How often, within the command deadline, the worker's heartbeat is looked at.
const CHECKS: u32 = 8;
/// How long a worker that has closed its link gets to show how it died.
const LAST_WORDS: Duration = Duration::from_secs(1);

/// What a worker says while it serves a request.
pub(crate) enum Event {
    Begin(Extent),
    Output(Bytes),
    Done { result: Result<Answer, Failure>, output: Bytes, frames: Vec<FrameEvent> },
}

/// Why a worker can serve no more.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("its worker died")]
    Died,
    #[error("a command ran past the deadline of {0:?} (--command-timeout), so its worker was killed")]
    Overdue(Duration),
    #[error("its client left all the output that may be in flight (--max-in-flight) unread for {0:?} (--lease)")]
    Unread(Duration),
    #[error("its worker broke the protocol: {0}")]
    Violation(String),
    #[error(transparent)]
    Reset(Reset),
    #[error(transparent)]
    Failed(Failure),
}

impl Fault {
    /// The label in the metrics.
    pub fn cause(&self) -> &'static str {
        match self {
            Self::Died => "crash",
            Self::Overdue(_) => "deadline",
            Self::Unread(_) => "unread",
            Self::Violation(_) => "protocol",
            Self::Reset(_) => "reset",
            Self::Failed(_) => "lost",
        }
    }
}

impl From<Violation> for Fault {
    fn from(violation: Violation) -> Self {
        Self::Violation(violation.to_string())
    }
}

/// How long a worker may take, and how long it may be kept waiting.
#[derive(Clone, Copy)]
pub(crate) struct Deadlines {
    pub command: Duration,
    pub unread: Duration,
}

/// A worker process. Dropping it kills it.
pub(crate) struct Worker {
    child: Child,
    socket: Socket,
    lender: Lender,
    input: BytesMut,
    frame: Vec<u8>,
    deadlines: Deadlines,
    /// Kept from request to request, as moving a timer later takes no lock.
    timer: Pin<Box<Sleep>>,
    is_confined: bool,
    /// `None` until it has a session.
    memory: Option<Reservation>,
}

impl Worker {
    fn new(child: Child, socket: Socket, lender: Lender, deadlines: Deadlines, is_confined: bool) -> Self {
        let timer = Box::pin(sleep(Duration::ZERO));
        Self {
            child,
            socket,
            lender,
            input: BytesMut::new(),
            frame: Vec::new(),
            deadlines,
            timer,
            is_confined,
            memory: None,
        }
    }

    /// Gives a worker that has started the deadlines of a session. The timer of its start would wake an idle server.
    fn started(self, deadlines: Deadlines) -> Self {
        Self { deadlines, timer: Box::pin(sleep(Duration::ZERO)), ..self }
    }

    /// Gives it a session's share of the memory, which lasts as long as the process.
    fn drawing_on(self, memory: Reservation) -> Self {
        Self { memory: Some(memory), ..self }
    }

    pub fn pid(&self) -> u32 {
        self.child.id().unwrap_or(0)
    }

    /// Starts a request whose payload is `parts`, joined.
    pub fn send(&mut self, request: &impl Serialize, parts: &[Bytes]) -> Result<(), Fault> {
        let (inline, staged) = match parts {
            [part] if part.len() <= MAX_INLINE => (&part[..], &[][..]),
            parts => (&[][..], parts),
        };
        self.lender.stage(staged);
        self.frame.clear();
        link::encode(&mut self.frame, request, inline);
        self.socket.write(&self.frame)
    }

    /// Asks for the current request's output to be cut short.
    pub fn cancel(&self) {
        self.lender.cancel();
    }

    /// The next thing that the worker says about the current request.
    pub async fn next(&mut self) -> Result<Event, Fault> {
        loop {
            let Some((report, payload)) = link::decode(&mut self.input)? else {
                self.read_by_deadline().await?;
                continue;
            };
            match report {
                Report::Begin(extent) => return Ok(Event::Begin(extent)),
                Report::Inline => return Ok(Event::Output(payload)),
                Report::Slot { slot, len } => return Ok(Event::Output(self.lender.take(slot, len)?)),
                Report::Done { result, events } => return Ok(Event::Done { result, output: payload, frames: events }),
                Report::Reset(reset) => return Err(Fault::Reset(reset)),
                Report::Release(bytes) => self.reservation()?.lower_to(bytes),
                Report::Reserve(bytes) => {
                    let grant: Grant = self.reservation()?.raise_to(bytes);
                    self.frame.clear();
                    link::encode(&mut self.frame, &grant, &[]);
                    self.socket.write(&self.frame)?;
                }
            }
        }
    }

    fn reservation(&mut self) -> Result<&mut Reservation, Fault> {
        self.memory.as_mut().ok_or_else(|| Fault::Violation("it spoke of memory before it had a session".into()))
    }

    async fn read_by_deadline(&mut self) -> Result<(), Fault> {
        let Deadlines { command, unread } = self.deadlines;
        let (start, mut heartbeat, mut silent_checks) = (Instant::now(), self.lender.heartbeat(), 0);
        self.timer.as_mut().reset(start + command / CHECKS);
        loop {
            tokio::select! {
                biased;
                read = self.socket.read(&mut self.input) => return read,
                () = &mut self.timer => self.timer.as_mut().reset(Instant::now() + command / CHECKS),
            }
            let advanced = std::mem::replace(&mut heartbeat, self.lender.heartbeat()) != heartbeat;
            let blocked = self.lender.holds_all();
            silent_checks = if advanced || blocked { 0 } else { silent_checks + 1 };
            if silent_checks >= CHECKS {
                return Err(Fault::Overdue(command));
            }
            if blocked && !advanced && start.elapsed() > unread {
                return Err(Fault::Unread(unread));
            }
        }
    }

    /// Waits for a worker that has no request to fail. It may be cancelled.
    pub async fn failure(&mut self) -> Fault {
        if self.input.is_empty()
            && let Err(fault) = self.socket.read(&mut self.input).await
        {
            return fault;
        }
        Fault::Violation("it spoke unasked".into())
    }

    fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// The fault in words, with the signal or status of a worker that died by itself.
    pub async fn explain(&mut self, fault: &Fault) -> String {
        let Fault::Died = fault else { return fault.to_string() };
        let status = timeout(LAST_WORDS, self.child.wait()).await.ok().and_then(Result::ok);
        let hint = match status.and_then(|status| status.signal()) {
            Some(9) => ", perhaps for want of memory",
            _ if self.is_confined => {
                "; to find out whether the sandbox caused it, start the server with `--sandbox log` and try again"
            }
            _ => "",
        };
        format!("{fault}{}{hint}", status.map_or(String::new(), |status| format!(" ({status})")))
    }

    /// Kills the process and reaps it.
    pub async fn kill(mut self) {
        // It fails only if the process is gone already.
        self.child.kill().await.ok();
    }
}

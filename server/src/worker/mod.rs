//! Worker processes: starting them, talking to them, and knowing when one has failed.

mod launch;
mod log;
mod pool;
mod socket;

use std::{os::unix::process::ExitStatusExt, pin::Pin, time::Duration};

use bytes::{Bytes, BytesMut};
use serde::Serialize;
use telegl_worker::{
    link::{self, Answer, Lender, MAX_INLINE, Report, Violation},
    model::{Extent, Failure, FrameEvent},
};
use tokio::{
    process::Child,
    time::{Instant, Sleep, sleep, timeout},
};

use self::socket::Socket;
pub(crate) use self::{
    launch::list_devices,
    pool::{Placement, Pool, choose},
};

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
pub(crate) struct Patience {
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
    patience: Patience,
    /// Kept from request to request, as moving a timer later takes no lock.
    timer: Pin<Box<Sleep>>,
}

impl Worker {
    fn new(child: Child, socket: Socket, lender: Lender, patience: Patience) -> Self {
        let timer = Box::pin(sleep(Duration::ZERO));
        Self { child, socket, lender, input: BytesMut::new(), frame: Vec::new(), patience, timer }
    }

    /// Gives a worker that has started the deadlines of a session. The timer of its start would wake an idle server.
    fn started(self, patience: Patience) -> Self {
        Self { patience, timer: Box::pin(sleep(Duration::ZERO)), ..self }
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
        let (report, payload) = loop {
            match link::decode(&mut self.input)? {
                Some(frame) => break frame,
                None => self.read_by_deadline().await?,
            }
        };
        Ok(match report {
            Report::Begin(extent) => Event::Begin(extent),
            Report::Inline => Event::Output(payload),
            Report::Slot { slot, len } => Event::Output(self.lender.take(slot, len)?),
            Report::Done { result, events } => Event::Done { result, output: payload, frames: events },
        })
    }

    async fn read_by_deadline(&mut self) -> Result<(), Fault> {
        let Patience { command, unread } = self.patience;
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
        match timeout(LAST_WORDS, self.child.wait()).await {
            Ok(Ok(status)) if status.signal() == Some(9) => format!("{fault} ({status}), perhaps for want of memory"),
            Ok(Ok(status)) => format!("{fault} ({status})"),
            _ => fault.to_string(),
        }
    }

    /// Kills the process and reaps it.
    pub async fn kill(mut self) {
        // It fails only if the process is gone already.
        self.child.kill().await.ok();
    }
}

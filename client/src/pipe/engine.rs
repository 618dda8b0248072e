//! Keeps a stream open for the ledger, and decides when a session is lost.

use std::{
    mem,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use bytes::Bytes;

use super::{
    arrivals::Arrivals,
    ledger::Ledger,
    socket::Socket,
    stream::{Break, Line, Stream},
};
use crate::{Client, Error, Result};

/// The longest wait before timers are looked at again.
const TICK: Duration = Duration::from_secs(1);
/// A port that refuses connections for this long has lost its server, and the session with it.
const REFUSED_FOR: Duration = Duration::from_secs(3);
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) struct Engine {
    client: Client,
    state: Phase,
    /// A connection that was made ahead, for the first stream.
    line: Option<Line>,
    pub ledger: Ledger,
    pub arrivals: Arc<Arrivals>,
    /// When the first of the streams broke that have not been answered since.
    broken_at: Option<Instant>,
    /// Whether a caller has come since the keeper last looked.
    pub called: bool,
    /// Whether something was sent since a caller last asked for an answer.
    sent: bool,
    pub round_trips: u64,
}

enum Phase {
    Open(Box<Stream>),
    Broken { retry_at: Instant },
    Lost(String),
}

/// What to wait for before the next step.
#[must_use]
pub(super) enum Pause {
    None,
    Socket(Arc<Socket>),
    Until(Instant),
}

impl Pause {
    pub fn wait(self) {
        match self {
            Self::None => {}
            Self::Socket(socket) => socket.wait(TICK),
            Self::Until(time) => thread::sleep(time.saturating_duration_since(Instant::now())),
        }
    }
}

impl Engine {
    pub fn open(client: Client, session_id: &str, line: Option<Line>) -> Result<Self> {
        let (state, ledger) = (Phase::Broken { retry_at: Instant::now() }, Ledger::new(session_id));
        let mut engine = Self {
            client,
            state,
            line,
            ledger,
            arrivals: Arc::default(),
            broken_at: None,
            called: false,
            sent: false,
            round_trips: 0,
        };
        engine.run_until(|engine| matches!(engine.state, Phase::Open(_)).then_some(()))?;
        engine.step().map(|_| engine)
    }

    pub fn send(&mut self, piece: Bytes) -> Result<()> {
        let len = piece.len();
        self.run_until(|engine| engine.ledger.has_room(len).then_some(()))?;
        if len > 0 {
            self.ledger.push(piece);
            self.sent = true;
        }
        loop {
            let pause = self.step()?;
            if matches!(&self.state, Phase::Open(stream) if stream.is_flushed()) {
                return Ok(());
            }
            pause.wait();
        }
    }

    pub fn try_recv(&mut self) -> Result<Option<Bytes>> {
        loop {
            if let Some(reply) = self.ledger.take_reply() {
                return Ok(Some(reply));
            }
            if !matches!(self.step()?, Pause::None) {
                return Ok(self.ledger.take_reply());
            }
        }
    }

    pub fn await_server<T>(&mut self, mut answer: impl FnMut(&mut Ledger) -> Option<T>) -> Result<T> {
        self.round_trips += u64::from(mem::take(&mut self.sent));
        self.run_until(|engine| answer(&mut engine.ledger))
    }

    /// Asks the server to end the session, and gives it a moment to say that it has.
    pub fn close(&mut self) {
        self.ledger.closing = true;
        let deadline = Instant::now() + CLOSE_TIMEOUT;
        // The stream's end shows as an error. If it never comes, the server's own timeout frees the session.
        let _ = self.run_until(|_| (Instant::now() > deadline).then_some(()));
        self.state = Phase::Lost("the session was closed".into());
        self.arrivals.announce(u64::MAX);
    }

    fn run_until<T>(&mut self, mut done: impl FnMut(&mut Self) -> Option<T>) -> Result<T> {
        let mut pause = Ok(Pause::None);
        loop {
            if let Some(result) = done(self) {
                return Ok(result);
            }
            pause?.wait();
            pause = self.step();
        }
    }

    /// Does what can be done now. Only connecting blocks.
    pub fn step(&mut self) -> Result<Pause> {
        let outcome = match &mut self.state {
            Phase::Lost(reason) => {
                self.arrivals.announce(u64::MAX);
                return Err(Error::ContextLost(reason.clone()));
            }
            Phase::Broken { retry_at } if *retry_at > Instant::now() => return Ok(Pause::Until(*retry_at)),
            Phase::Broken { .. } => self.connect().map(|stream| {
                self.ledger.restart(self.client.compresses());
                self.state = Phase::Open(Box::new(stream));
                Pause::None
            }),
            Phase::Open(stream) => {
                let outcome = stream.exchange(&mut self.ledger);
                self.arrivals.announce(self.ledger.received);
                if stream.is_answered() {
                    self.broken_at = None;
                }
                outcome.map(|more| if more { Pause::None } else { Pause::Socket(stream.socket()) })
            }
        };
        outcome.or_else(|cause| {
            self.state = self.after(cause);
            self.step()
        })
    }

    fn connect(&mut self) -> Result<Stream, Break> {
        Stream::start(&self.client, self.line.take().map_or_else(|| Line::dial(self.client.options()), Ok)?)
    }

    fn after(&mut self, cause: Break) -> Phase {
        let broken_for = self.broken_at.get_or_insert_with(Instant::now).elapsed();
        let (reason, patience) = match cause {
            Break::Ended(reason) => return Phase::Lost(reason),
            Break::Refused(reason) if self.ledger.closing => return Phase::Lost(reason),
            Break::Refused(reason) => (reason, self.ledger.resume_within.min(REFUSED_FOR)),
            Break::Cut(reason) => (reason, self.ledger.resume_within),
        };
        if broken_for >= patience {
            return Phase::Lost(format!(
                "the connection to {} broke and cannot be restored: {reason}",
                self.client.url()
            ));
        }
        Phase::Broken { retry_at: Instant::now() + (broken_for / 4).clamp(Duration::from_millis(1), TICK / 2) }
    }
}

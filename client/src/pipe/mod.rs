//! A session's `Execute` stream, as a blocking pipe of bytes that survives broken connections.
//!
//! The calling thread does the I/O itself, on a connection that belongs to the pipe: handing each message to a runtime's
//! thread would add two wake-ups to every round trip. With no runtime involved, a pipe also works inside one, and in a C
//! program's exit handlers. A keeper thread steps in only while nobody calls, to answer pings and to reconnect, and
//! while a thread waits for replies without holding the pipe.

mod arrivals;
mod engine;
mod ledger;
mod socket;
mod stream;
mod tls;

use std::{
    process,
    sync::{Arc, Weak},
    thread,
    time::Duration,
};

use bytes::{Bytes, BytesMut};
use parking_lot::{Mutex, MutexGuard};

pub(crate) use self::arrivals::Arrivals;
use self::{engine::Engine, stream::Line};
use crate::{Error, Result, blocking};

/// The size of piece that moves fastest.
pub(crate) const PIECE: usize = 256 << 10;

/// How long the keeper leaves the connection to callers before it looks again.
const KEEPER_NAP: Duration = Duration::from_millis(5);

/// Carries a session's commands up and its replies down. Calls take turns, and dropping it ends the session.
pub(crate) struct Pipe {
    engine: Arc<Mutex<Engine>>,
    pub arrivals: Arc<Arrivals>,
    /// The process that opened it. A forked child shares the socket, and must not end the session.
    owner: u32,
}

/// A pipe's connection, whose handshakes overlap with the call that creates its session.
pub(crate) struct Dialing(Option<thread::JoinHandle<Option<Line>>>);

impl Pipe {
    /// Starts to connect. If that fails, opening the pipe tries again and reports why.
    pub fn dial(client: &blocking::Client) -> Dialing {
        let options = client.as_async().options().clone();
        let dial = move || {
            blocking::block_signals();
            Line::dial(&options).ok()
        };
        Dialing(thread::Builder::new().name("telegl-dial".into()).spawn(dial).ok())
    }

    /// Opens the session's stream, without waiting for an answer.
    pub fn open(client: &blocking::Client, session_id: &str, dialing: Dialing) -> Result<Self> {
        let line = dialing.0.and_then(|thread| thread.join().ok()?);
        let engine = Arc::new(Mutex::new(Engine::open(client.as_async().clone(), session_id, line)?));
        let arrivals = engine.lock().arrivals.clone();
        let (kept, awaited) = (Arc::downgrade(&engine), arrivals.clone());
        let keeper = thread::Builder::new().name("telegl-pipe".into()).spawn(move || keep(&kept, &awaited));
        let keeper = keeper.map_err(|error| Error::Unavailable(format!("cannot start a thread: {error}")))?;
        arrivals.keeper.get_or_init(|| keeper.thread().clone());
        Ok(Self { engine, arrivals, owner: process::id() })
    }

    /// An empty buffer with room for a [`PIECE`]. Once it has been sent and has run, it is handed out again.
    pub fn buffer(&self) -> BytesMut {
        self.enter().ledger.buffer()
    }

    /// Sends the next bytes of the command stream. It waits only while the network or the server is behind.
    pub fn send(&self, mut piece: Bytes) -> Result<()> {
        let mut engine = self.enter();
        while piece.len() > PIECE + PIECE / 2 {
            engine.send(piece.split_to(PIECE))?;
        }
        engine.send(piece)
    }

    /// Waits for the next bytes of the reply stream.
    pub fn recv(&self) -> Result<Bytes> {
        self.enter().await_server(|ledger| ledger.take_reply())
    }

    /// The next bytes of the reply stream, if any have arrived.
    pub fn try_recv(&self) -> Result<Option<Bytes>> {
        self.enter().try_recv()
    }

    /// Waits until everything that was sent has run, and its replies have arrived.
    pub fn sync(&self) -> Result<()> {
        self.enter().await_server(|ledger| ledger.is_settled().then_some(()))
    }

    /// How often a caller has sent something and then asked for an answer.
    pub fn round_trips(&self) -> u64 {
        self.engine.lock().round_trips
    }

    fn enter(&self) -> MutexGuard<'_, Engine> {
        let mut engine = self.engine.lock();
        engine.called = true;
        engine
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        if self.owner == process::id() {
            self.enter().close();
        }
    }
}

/// The keeper thread. While callers are busy it stays off the socket, or each reply would wake it too.
fn keep(engine: &Weak<Mutex<Engine>>, arrivals: &Arrivals) {
    blocking::block_signals();
    while let Some(engine) = engine.upgrade() {
        let idle = |engine: &mut MutexGuard<Engine>| !std::mem::take(&mut engine.called);
        let pause = match arrivals.are_awaited() {
            true => Some(engine.lock().step()),
            false => engine.try_lock().and_then(|mut engine| idle(&mut engine).then(|| engine.step())),
        };
        drop(engine);
        match pause {
            Some(Ok(pause)) => pause.wait(),
            Some(Err(_)) => return,
            None => thread::park_timeout(KEEPER_NAP),
        }
    }
}

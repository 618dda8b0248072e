//! A session: the contexts and surfaces of one worker, which share one command stream.

use std::{collections::VecDeque, fmt, mem, process, sync::Arc, time::Duration};

use parking_lot::{Mutex, MutexGuard};
use slab::Slab;
use telegl_commands::{Op, encode};

use super::{
    Encoder, Gl,
    encoder::{ContextState, EglImages, Group},
    negotiation,
    wire::{Ticket, Wire},
};
use crate::{ContextOptions, Error, Result, blocking, pipe::Pipe};

/// How many frames a client may be ahead of the server: enough to hide 130 ms at 60 frames a second.
const FRAMES_IN_FLIGHT: usize = 8;

/// Contexts and surfaces that live in one worker process. Clones share it, and it ends with the last of them.
///
/// Commands run in the order in which they were given, whichever context or thread gave them.
#[derive(Clone)]
pub struct Session(Arc<Inner>);

struct Inner {
    shared: Mutex<Option<Shared>>,
    /// The client, which is pinned to the session's server once that has given the session its id.
    server: Mutex<(blocking::Client, Option<String>)>,
    owner: u32,
}

pub(super) struct Shared {
    pub wire: Wire,
    pub contexts: Slab<ContextState>,
    pub groups: Slab<Group>,
    pub last_surface: u32,
    egl_images: EglImages,
    selected: u32,
    frames: VecDeque<Ticket>,
}

/// What a session has cost so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The commands that were sent.
    pub commands: u64,
    /// Their bytes, before any compression.
    pub bytes_sent: u64,
    /// The bytes of their replies, after any decompression.
    pub bytes_received: u64,
    /// How often the client sent commands and then waited for the server.
    pub round_trips: u64,
    /// The commands whose answers were waited for at once, and how often, the most frequent first.
    pub waits: Vec<(&'static str, u64)>,
}

impl blocking::Client {
    /// Creates a context with the whole GL API, in a session of its own.
    pub fn create_gl(&self, options: &ContextOptions) -> Result<Gl> {
        Session::new(self).create_context(options, None)
    }
}

impl Session {
    /// A session on a client's server. The server hears of it with its first context.
    pub fn new(client: &blocking::Client) -> Self {
        let shared = Shared {
            wire: Wire::new(),
            contexts: Slab::new(),
            groups: Slab::new(),
            last_surface: 1 << 31,
            egl_images: EglImages::default(),
            selected: 0,
            frames: VecDeque::new(),
        };
        let server = Mutex::new((client.clone(), None));
        Self(Arc::new(Inner { shared: Mutex::new(Some(shared)), server, owner: process::id() }))
    }

    /// Creates a context, which shares its objects with `share`.
    pub fn create_context(&self, options: &ContextOptions, share: Option<&Gl>) -> Result<Gl> {
        if share.is_some_and(|share| !self.is(share.session())) {
            return Err(Error::Invalid("only contexts of one session can share objects".into()));
        }
        let mut server = self.0.server.lock();
        let (client, id) = &mut *server;
        let mut options = options.clone().session(id.clone().unwrap_or_default()).share_with(share.map_or("", Gl::id));
        negotiation::offer(&mut options.request);
        let dialing = id.is_none().then(|| Pipe::dial(client));
        let (pinned, created) = client.block_on(client.as_async().create(&options))?;
        negotiation::check(&options.request, &created)?;
        if let Some(dialing) = dialing {
            let pinned = client.wrap(pinned);
            let pipe = Pipe::open(&pinned, &created.session_id, dialing)?;
            let wire = &mut self.lock().wire;
            wire.connect(pipe, created.agreed_opcode_count());
            // The server can now make the surfaces that were created before the context.
            wire.flush();
            (*client, *id) = (pinned, Some(created.session_id.clone()));
        }
        drop(server);
        Ok(Gl::adopt(self, &options, created, share))
    }

    /// The client to use for the RPCs that concern this session's contexts. It keeps to their server behind a proxy.
    pub fn client(&self) -> blocking::Client {
        self.0.server.lock().0.clone()
    }

    /// What another process needs to [hold](crate::Client::hold_session) it, once it has had a context.
    #[doc(hidden)]
    pub fn ticket(&self) -> Option<String> {
        let (client, id) = &*self.0.server.lock();
        Some(client.as_async().ticket(id.as_ref()?))
    }

    /// Waits until every command has reached the driver.
    pub fn sync(&self) -> Result<()> {
        self.lock().wire.sync();
        self.lost().map_or(Ok(()), Err)
    }

    /// Runs the commands that were given and ends the session now, although clones live. Its contexts are then lost.
    pub fn close(&self) {
        if !self.is_inherited() {
            self.lock().wire.close();
        }
    }

    /// Ends the session for a process that is about to exit. Every later use of it blocks for ever, so that no other
    /// thread finds its context lost in the meantime.
    #[doc(hidden)]
    pub fn close_before_exit(&self) {
        let mut shared = self.lock();
        shared.wire.close();
        mem::forget(shared);
    }

    /// Whether the call that is under way, if any, ends within this time. One that a signal handler has interrupted on
    /// this thread never does, and any other use of the session would wait for it.
    pub fn is_free_within(&self, time: Duration) -> bool {
        self.0.shared.try_lock_for(time).is_some()
    }

    /// Why the session is lost, if it is known to be.
    pub fn lost(&self) -> Option<Error> {
        self.lock().wire.lost.clone()
    }

    /// What it has cost so far.
    pub fn stats(&self) -> Stats {
        let wire = &self.lock().wire;
        let name = |op| if op == Op::RoundTrip { Op::GetError } else { op }.name();
        let mut waits: Vec<_> = wire.counts.waits.iter().map(|(op, count)| (name(*op), *count)).collect();
        waits.sort_by_key(|&(name, count)| (std::cmp::Reverse(count), name));
        Stats {
            commands: wire.counts.commands,
            bytes_sent: wire.counts.sent,
            bytes_received: wire.counts.received,
            round_trips: wire.round_trips(),
            waits,
        }
    }

    #[inline]
    pub(super) fn lock(&self) -> parking_lot::MappedMutexGuard<'_, Shared> {
        MutexGuard::map(self.0.shared.lock(), |shared| shared.as_mut().expect("it is taken only on drop"))
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether this process is a fork of the one that owns the session, and so must leave it alone.
    pub(super) fn is_inherited(&self) -> bool {
        self.0.owner != process::id()
    }

    /// Whether nothing else keeps the session alive.
    pub(super) fn is_last(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }
}

impl Shared {
    #[inline]
    pub fn encoder(&mut self, context: usize) -> Encoder<'_> {
        let state = &mut self.contexts[context];
        if self.selected != state.handle {
            self.selected = state.handle;
            encode::select_context(&mut self.wire, state.handle);
        }
        Encoder::new(&mut self.wire, &mut self.groups[state.group], state, &mut self.egl_images)
    }

    /// Sends the command that ends a frame, and waits if the server is too many frames behind.
    pub fn end_frame(&mut self, encode: impl FnOnce(&mut Wire)) -> Result<()> {
        self.frames.push_back(self.wire.request_later(encode));
        self.wire.flush();
        if self.frames.len() > FRAMES_IN_FLIGHT
            && self.wire.is_connected()
            && let Some(oldest) = self.frames.pop_front()
        {
            self.wire.redeem(oldest, |wire| wire.results(None));
        }
        self.wire.lost.clone().map_or(Ok(()), Err)
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        if self.owner != process::id() {
            // The threads that these would wait for did not survive the fork.
            mem::forget((self.shared.get_mut().take(), self.server.get_mut().0.clone()));
        } else if let Some(shared) = self.shared.get_mut() {
            shared.wire.close();
        }
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").finish_non_exhaustive()
    }
}

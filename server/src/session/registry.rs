//! Finds sessions and contexts, for their own tenant only, and counts sessions against the limits.

use std::{
    collections::{HashMap, VecDeque},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};
use tokio_util::task::TaskTracker;
use tonic::Status;

use super::{Context, Session, Use, lost};
use crate::{
    access::{Caller, Tenant},
    config::Limits,
};

/// How many ended sessions and contexts are remembered, so that a late call learns why they ended.
const REMEMBERED: usize = 2048;

pub(crate) struct Registry {
    limits: Limits,
    entries: Mutex<Entries>,
    additions: watch::Sender<u64>,
    seats: Arc<Semaphore>,
    draining: AtomicBool,
    supervisors: TaskTracker,
}

#[derive(Default)]
struct Entries {
    sessions: HashMap<String, Arc<Session>>,
    contexts: HashMap<String, Arc<Context>>,
    ended: VecDeque<Ended>,
}

struct Ended {
    id: String,
    tenant: Arc<Tenant>,
    status: Status,
}

/// A session's share of the limits.
pub(super) struct Seat {
    _permits: [OwnedSemaphorePermit; 2],
}

impl Entries {
    fn remember(&mut self, id: &str, tenant: &Arc<Tenant>, status: Status) {
        if self.ended.len() == REMEMBERED {
            self.ended.pop_front();
        }
        self.ended.push_back(Ended { id: id.into(), tenant: tenant.clone(), status });
    }

    /// Another tenant's id gets the same answer as one that never existed.
    fn missing(&self, caller: &Caller, id: &str, what: &str) -> Status {
        match self.ended.iter().rfind(|ended| ended.id == id && caller.may_see(&ended.tenant, id)) {
            Some(ended) => ended.status.clone(),
            None => Status::not_found(format!("no {what} {:?}", &id[..id.floor_char_boundary(80)])),
        }
    }
}

fn visible(caller: &Caller, context: &Context) -> bool {
    caller.may_see(&context.session.tenant, &context.id)
}

impl Registry {
    pub fn new(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            entries: Mutex::default(),
            additions: watch::Sender::new(0),
            seats: Arc::new(Semaphore::new(limits.max_sessions)),
            draining: AtomicBool::new(false),
            supervisors: TaskTracker::new(),
        }
    }

    /// The context with this id, in use until the result is dropped.
    pub fn context(&self, caller: &Caller, id: &str) -> Result<Use, Status> {
        let entries = self.entries.lock();
        let context = entries.contexts.get(id).filter(|context| visible(caller, context)).cloned();
        context.map(Use::new).ok_or_else(|| entries.missing(caller, id, "context has the id"))
    }

    /// The context with this id, or else the newest with this name. Its lease is left alone.
    pub fn find(&self, caller: &Caller, key: &str) -> Result<Arc<Context>, Status> {
        let entries = self.entries.lock();
        let named = || {
            let named = entries.contexts.values().filter(|c| !key.is_empty() && c.name == key && visible(caller, c));
            named.max_by_key(|context| context.created_at)
        };
        let context = entries.contexts.get(key).filter(|context| visible(caller, context)).or_else(named);
        context.cloned().ok_or_else(|| entries.missing(caller, key, "context has the id or name"))
    }

    /// The caller's contexts, oldest first.
    pub fn list(&self, caller: &Caller) -> Vec<Arc<Context>> {
        let mut contexts: Vec<_> =
            self.entries.lock().contexts.values().filter(|c| visible(caller, c)).cloned().collect();
        contexts.sort_by_key(|context| context.created_at);
        contexts
    }

    /// Counts the contexts that have been added.
    pub fn additions(&self) -> watch::Receiver<u64> {
        self.additions.subscribe()
    }

    pub fn session(&self, caller: &Caller, id: &str) -> Result<Arc<Session>, Status> {
        let entries = self.entries.lock();
        let session = entries.sessions.get(id).filter(|session| caller.may_see(&session.tenant, id));
        session.cloned().ok_or_else(|| entries.missing(caller, id, "session has the id"))
    }

    /// The codes tell a proxy that another server may have room.
    pub(super) fn seat(&self, tenant: &Tenant) -> Result<Seat, Status> {
        if self.is_draining() {
            return Err(Status::unavailable("the server is shutting down, and takes no new sessions"));
        }
        let take = |seats: &Arc<Semaphore>, holder: &str, limit: usize, flag: &str| {
            let full = |_| Status::resource_exhausted(format!("{holder} has its {limit} sessions ({flag})"));
            seats.clone().try_acquire_owned().map_err(full)
        };
        let any = take(&self.seats, "the server", self.limits.max_sessions, "--max-sessions")?;
        let own = take(&tenant.sessions, "the tenant", self.limits.max_tenant_sessions, "--max-tenant-sessions")?;
        Ok(Seat { _permits: [any, own] })
    }

    pub(super) fn add_session(&self, session: &Arc<Session>, supervisor: impl Future<Output = ()> + Send + 'static) {
        self.entries.lock().sessions.insert(session.id.clone(), session.clone());
        self.supervisors.spawn(supervisor);
    }

    pub(super) fn remove_session(&self, session: &Session, status: &Status) {
        let mut entries = self.entries.lock();
        entries.sessions.remove(&session.id);
        entries.remember(&session.id, &session.tenant, lost(status));
    }

    pub(super) fn add_context(&self, context: &Arc<Context>) {
        self.entries.lock().contexts.insert(context.id.clone(), context.clone());
        self.additions.send_modify(|count| *count += 1);
    }

    pub(super) fn remove_context(&self, context: &Context, status: &Status) {
        let mut entries = self.entries.lock();
        entries.contexts.remove(&context.id);
        entries.remember(&context.id, &context.session.tenant, status.clone());
    }

    pub fn sessions(&self) -> usize {
        self.entries.lock().sessions.len()
    }

    pub fn refuse_sessions(&self) {
        self.draining.store(true, Relaxed);
    }

    pub fn is_draining(&self) -> bool {
        self.draining.load(Relaxed)
    }

    /// Waits until no session is running or starting.
    pub async fn emptied(&self) {
        self.seats.acquire_many(self.limits.max_sessions as u32).await.map(drop).ok();
    }

    /// Ends every session, and waits until their workers are gone.
    pub async fn close(&self) {
        self.refuse_sessions();
        let sessions: Vec<_> = self.entries.lock().sessions.values().cloned().collect();
        for session in sessions {
            session.end(Status::aborted("the session was lost: the server shut down"));
        }
        self.supervisors.close();
        self.supervisors.wait().await;
    }
}

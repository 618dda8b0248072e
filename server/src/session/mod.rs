//! Sessions: one worker each, the contexts in it, and when they end.
//!
//! A session ends with its last context, unless its command stream holds it open; when that stream is closed, or broken
//! and neither held nor resumed in time; or when its worker fails.

mod commands;
mod context;
mod registry;
mod supervisor;
mod transfer;

use std::{
    collections::HashMap,
    sync::{Arc, atomic::AtomicU64},
};

use bytes::Bytes;
use parking_lot::Mutex;
use telegl_link::{
    Answer, Request,
    model::{ContextSpec, Created, FrameEvent, Handle},
};
use tokio::sync::{SetOnce, mpsc};
use tonic::{Code, Status};
use tracing::info;

use self::{
    commands::Commands,
    registry::Seat,
    supervisor::{Job, Output},
};
pub(crate) use self::{
    commands::{Attachment, Delivery, Hold},
    context::{Context, Use},
    registry::Registry,
    transfer::Transfer,
};
use crate::{Server, access::Tenant};

/// The requests that may wait for a worker. More wait in their own calls, where cancelling frees them.
const QUEUED_JOBS: usize = 8;

pub(crate) struct Session {
    pub id: String,
    pub tenant: Arc<Tenant>,
    /// The process id, by which the log knows the session. Ids are left out of it, as they are secrets.
    worker: u32,
    driver_version: String,
    server: Arc<Server>,
    jobs: mpsc::Sender<Job>,
    commands: Commands,
    members: Mutex<Members>,
    end: SetOnce<Status>,
    /// Numbers the uploads of `DrawPixels`.
    pub uploads: AtomicU64,
}

struct Members {
    contexts: HashMap<Handle, Arc<Context>>,
    /// The contexts that are being created.
    coming: usize,
    /// Given up when the session ends.
    seat: Option<Seat>,
}

/// An id that cannot be guessed.
fn new_id() -> String {
    format!("{:032x}", rand::random::<u128>())
}

impl Session {
    /// Starts a session, which the caller must give a context.
    pub async fn start(server: &Arc<Server>, tenant: &Arc<Tenant>) -> Result<Arc<Self>, Status> {
        let seat = server.registry.seat(tenant)?;
        let (worker, placement) = server.pool.take().await?;
        let device = server.pool.devices().map(|(device, _)| device).find(|device| device.name == placement.device());
        let (jobs, queue) = mpsc::channel(QUEUED_JOBS);
        let session = Arc::new(Self {
            id: new_id(),
            tenant: tenant.clone(),
            worker: worker.pid(),
            driver_version: device.map(|device| device.driver_version.clone()).unwrap_or_default(),
            server: server.clone(),
            jobs,
            commands: Commands::default(),
            members: Mutex::new(Members { contexts: HashMap::new(), coming: 0, seat: Some(seat) }),
            end: SetOnce::new(),
            uploads: AtomicU64::new(0),
        });
        info!(worker = session.worker, tenant = tenant.name, device = placement.device(), "session started");
        server.metrics.session_started();
        server.registry.add_session(&session, supervisor::run(session.clone(), worker, placement, queue));
        Ok(session)
    }

    /// Creates a context. It must not be cancelled, or the worker would hold a context that nobody knows.
    pub async fn create_context(
        self: &Arc<Self>,
        spec: ContextSpec,
        name: String,
    ) -> Result<(Arc<Context>, Created), Status> {
        {
            let (mut members, limit) = (self.members.lock(), self.server.settings.limits.max_contexts);
            if members.contexts.len() + members.coming >= limit {
                return Err(Status::resource_exhausted(format!("a session holds {limit} contexts (--max-contexts)")));
            }
            members.coming += 1;
        }
        let answer = self.ask(Request::CreateContext(spec.clone()), Vec::new()).await;
        let mut members = self.members.lock();
        members.coming -= 1;
        let created = match (answer, self.end.get()) {
            (_, Some(end)) => Err(lost(end)),
            (Ok(Answer::Created(created)), None) if !members.contexts.contains_key(&created.handle) => {
                let context = Arc::new(Context::new(self.clone(), name, &spec, &created));
                members.contexts.insert(created.handle, context.clone());
                self.server.registry.add_context(&context);
                self.server.metrics.contexts.inc();
                Ok((context, created))
            }
            (answer, None) => Err(answer.err().unwrap_or_else(unexpected)),
        };
        drop(members);
        self.end_if_empty();
        created
    }

    /// Ends a context at once for all callers, and gives the worker's part of that to await.
    pub fn destroy_context(self: &Arc<Self>, context: &Context, reason: &str) -> tokio::task::JoinHandle<()> {
        let (session, handle) = (self.clone(), context.handle);
        let removed = {
            let mut members = self.members.lock();
            let is_member = members.contexts.get(&handle).is_some_and(|member| member.id == context.id);
            is_member.then(|| members.contexts.remove(&handle)).flatten()
        };
        if let Some(context) = &removed {
            self.retire(context, Status::not_found(reason));
            self.end_if_empty();
        }
        tokio::spawn(async move {
            if removed.is_some() {
                // If the session has ended, so has the context.
                session.ask(Request::DestroyContext(handle), Vec::new()).await.ok();
            }
        })
    }

    fn retire(&self, context: &Context, status: Status) {
        self.server.registry.remove_context(context, &status);
        self.server.metrics.contexts.dec();
        context.close(status);
    }

    fn end_if_empty(&self) {
        let members = self.members.lock();
        if members.contexts.is_empty() && members.coming == 0 && !self.commands.holds_session() {
            drop(members);
            self.end(Status::not_found("the session ended with its last context"));
        }
    }

    /// Ends the session and its contexts. `NOT_FOUND` stands for an orderly end.
    pub fn end(&self, status: Status) {
        let mut members = self.members.lock();
        if self.end.set(status.clone()).is_err() {
            return;
        }
        info!(worker = self.worker, reason = status.message(), "session ended");
        for (_, context) in members.contexts.drain() {
            self.retire(&context, lost(&status));
        }
        self.server.registry.remove_session(self, &status);
        self.server.metrics.session_ended();
        self.commands.end(status);
        members.seat = None;
    }

    /// Runs a request that has no output.
    pub async fn ask(&self, request: Request, payload: Vec<Bytes>) -> Result<Answer, Status> {
        match self.submit(request, payload, 1).await.recv().await {
            Some(Output::Done(result)) => result,
            Some(_) => Err(unexpected()),
            None => Err(self.lost().await),
        }
    }

    /// Queues a request. If the session ends first, the channel closes with no `Done`.
    async fn submit(&self, request: Request, payload: Vec<Bytes>, backlog: usize) -> mpsc::Receiver<Output> {
        let (output, receiver) = mpsc::channel(backlog);
        self.jobs.send(Job { request, payload, output }).await.ok();
        receiver
    }

    /// What to tell a call that the session's end has cut short.
    pub async fn lost(&self) -> Status {
        lost(self.end.wait().await)
    }

    fn show(&self, frames: &[FrameEvent]) {
        for frame in frames {
            if let Some(context) = self.members.lock().contexts.get(&frame.context) {
                context.show(frame);
            }
        }
    }
}

/// The status of a context whose session ended with `end`.
fn lost(end: &Status) -> Status {
    if end.code() == Code::NotFound { end.clone() } else { Status::aborted(end.message()) }
}

/// The status for an answer that does not fit its request.
pub(crate) fn unexpected() -> Status {
    Status::internal("the worker's answer does not fit the request")
}

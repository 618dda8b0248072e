//! The task that owns a session's worker. It runs one request at a time, and always to its end, whoever stops waiting.

use std::{convert::Infallible, sync::Arc, time::Instant};

use bytes::Bytes;
use telegl_link::{
    Answer, Request,
    model::{Extent, Failure},
};
use tokio::{
    sync::mpsc,
    time::{sleep_until, timeout},
};
use tonic::{Code, Status};
use tracing::warn;

use super::Session;
use crate::{
    metrics::Stage,
    worker::{Event, Fault, Placement, Worker},
};

pub(super) struct Job {
    pub request: Request,
    pub payload: Vec<Bytes>,
    pub output: mpsc::Sender<Output>,
}

pub(super) enum Output {
    Begin(Extent),
    Data(Bytes),
    Done(Result<Answer, Status>),
}

pub(super) async fn run(
    session: Arc<Session>,
    mut worker: Worker,
    placement: Placement,
    mut jobs: mpsc::Receiver<Job>,
) {
    let clock = tokio::spawn(expire(session.clone()));
    let fault = tokio::select! {
        biased;
        Err(fault) = serve(&session, &mut worker, &mut jobs) => Some(fault),
        _ = session.end.wait() => None,
    };
    if let Some(fault) = fault {
        let reason = worker.explain(&fault).await;
        warn!(worker = session.worker, tenant = session.tenant.name, cause = fault.cause(), reason, "session lost");
        session.server.metrics.worker_died(fault.cause());
        if let Fault::Reset(reset) = fault {
            placement.report(reset);
        }
        let code =
            if let Fault::Failed(Failure::Exhausted(_)) = fault { Code::ResourceExhausted } else { Code::Aborted };
        session.end(Status::new(code, format!("the session was lost: {reason}")));
    }
    clock.abort();
    drop((jobs, placement));
    worker.kill().await;
}

async fn serve(session: &Session, worker: &mut Worker, jobs: &mut mpsc::Receiver<Job>) -> Result<Infallible, Fault> {
    loop {
        tokio::select! {
            Some(job) = jobs.recv() => run_job(session, worker, job).await?,
            batch = session.commands.next_batch() => match batch {
                Some(pieces) => execute(session, worker, pieces).await?,
                None => {
                    session.end(Status::not_found("the session was closed by its client"));
                    return std::future::pending().await;
                }
            },
            fault = worker.failure() => return Err(fault),
        }
    }
}

async fn run_job(session: &Session, worker: &mut Worker, Job { request, payload, output }: Job) -> Result<(), Fault> {
    let (start, lease) = (Instant::now(), session.server.settings.limits.lease);
    let reads = matches!(request, Request::Read { .. } | Request::Capture { .. });
    if reads && output.is_closed() {
        return Ok(());
    }
    let deliver =
        async |item| timeout(lease, output.send(item)).await.map(|sent| sent.is_ok()).or(Err(Fault::Unread(lease)));
    worker.send(&request, &payload)?;
    drop(payload);
    loop {
        let wanted = match worker.next().await? {
            Event::Begin(extent) => deliver(Output::Begin(extent)).await?,
            Event::Output(bytes) => deliver(Output::Data(bytes)).await?,
            Event::Done { result: Err(lost @ Failure::Lost(_)), .. } => return Err(Fault::Failed(lost)),
            Event::Done { result, output, frames } => {
                session.server.metrics.stage(if reads { Stage::Readback } else { Stage::Gl }, start.elapsed());
                session.show(&frames);
                if !output.is_empty() {
                    deliver(Output::Data(output)).await?;
                }
                return deliver(Output::Done(result.map_err(status))).await.map(drop);
            }
        };
        if !wanted {
            worker.cancel();
        }
    }
}

async fn execute(session: &Session, worker: &mut Worker, pieces: Vec<Bytes>) -> Result<(), Fault> {
    let (start, count, limits) = (Instant::now(), pieces.len(), &session.server.settings.limits);
    worker.send(&Request::Execute, &pieces)?;
    drop(pieces);
    loop {
        while timeout(limits.lease, session.commands.room_below(limits.max_in_flight)).await.is_err() {
            if !session.commands.is_held() {
                return Err(Fault::Unread(limits.lease));
            }
        }
        match worker.next().await? {
            Event::Begin(_) => {}
            Event::Output(bytes) => session.commands.reply(bytes, 0),
            Event::Done { result, output, frames } => {
                session.server.metrics.stage(Stage::Gl, start.elapsed());
                session.show(&frames);
                session.commands.reply(output, if result.is_ok() { count } else { 0 });
                return result.map(drop).map_err(Fault::Failed);
            }
        }
    }
}

fn status(failure: Failure) -> Status {
    match failure {
        Failure::Unavailable(reason) => Status::unavailable(reason),
        Failure::Invalid(reason) => Status::invalid_argument(reason),
        Failure::Exhausted(reason) => Status::resource_exhausted(reason),
        Failure::Precondition(reason) => Status::failed_precondition(reason),
        Failure::Lost(reason) => Status::aborted(reason),
    }
}

/// Ends contexts whose lease has run out, until a command stream takes the session; and then the session, if that stream
/// stays broken.
async fn expire(session: Arc<Session>) {
    let limits = &session.server.settings.limits;
    while !session.commands.holds_session() {
        let contexts: Vec<_> = session.members.lock().contexts.values().cloned().collect();
        let (expired, live): (Vec<_>, Vec<_>) =
            contexts.into_iter().partition(|context| context.idle() >= limits.lease);
        for context in expired {
            let reason = format!("the context expired after {:?} without use (--lease)", limits.lease);
            session.destroy_context(&context, &reason);
        }
        let idlest = live.into_iter().map(|context| context.idle()).max().unwrap_or_default();
        tokio::select! {
            () = sleep_until((Instant::now() + limits.lease.saturating_sub(idlest)).into()) => {}
            () = session.commands.detached() => {}
        }
    }
    loop {
        match session.commands.broken_since().map(|since| since + limits.resume_timeout) {
            Some(deadline) if deadline <= Instant::now() => break,
            Some(deadline) => sleep_until(deadline.into()).await,
            None => session.commands.detached().await,
        }
    }
    let time = limits.resume_timeout;
    session.end(Status::aborted(format!(
        "the session's stream broke, and was not resumed in {time:?} (--resume-timeout)"
    )));
}

//! Running the entries on the servers of a pool.

use std::{mem, path::Path, time::Duration};

use futures_util::{StreamExt, stream};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use telegl_compare::{Case, Rerun, Run, Status};

use super::{
    attempt::{Attempt, Failure, Task},
    baselines::Baselines,
    invocation,
    layout::{self, Layout},
    pool::{Pool, State},
    suite::{Entry, Suite, file_of},
    trace::Tracers,
};
use crate::server::Server;

/// What the entries of one run share.
pub struct Farm<'a> {
    pub suite: &'a Suite,
    pub layout: &'a Layout,
    pub baselines: &'a Baselines<'a>,
    pub retries: u32,
    /// Whether an entry that differs is run a second time.
    pub reruns: bool,
    /// There are none unless traces are wanted.
    pub tracers: Option<Tracers>,
    pub progress: ProgressBar,
}

/// How the attempts at one task ended.
struct Ending {
    run: Run,
    /// Whether its server was still there and willing.
    was_served: bool,
    uses_glx: bool,
}

impl Farm<'_> {
    /// A case for each picture, in the suite's order.
    pub async fn render_all(&self, servers: Vec<Server>, entries: &[&Entry], jobs: usize) -> anyhow::Result<Vec<Case>> {
        let pool = &Pool::open(servers, |warning| self.warn(warning)).await?;
        self.layout.begin()?;
        let rendered = stream::iter(entries.iter().enumerate())
            .map(|(index, entry)| async move { (index, self.render(pool, entry).await) })
            .buffer_unordered(jobs)
            .inspect(|_| self.progress.inc(1));
        let mut cases: Vec<_> = tokio::select! {
            cases = rendered.collect() => cases,
            never = pool.await_lost_servers() => match never {},
        };
        cases.sort_by_key(|&(index, _)| index);
        Ok(cases.into_iter().flat_map(|(_, cases)| cases).collect())
    }

    /// Runs an entry, and runs it again if it differs, to see whether it agrees with itself.
    async fn render(&self, pool: &Pool, entry: &Entry) -> Vec<Case> {
        self.progress.set_message(entry.name.clone());
        let warn = |error| self.warn(format!("{}: cannot remove an old file: {error}", entry.name));
        self.layout.discard_evidence(entry).unwrap_or_else(warn);
        let (folder, tracer) = (&*self.suite.folder, self.tracers.as_ref().map(|tracers| &*tracers.egl));
        let task = Task { entry, folder, layout: self.layout, pictures: layout::NEW, tracer };
        let Ending { mut run, uses_glx, .. } = self.run(pool, task).await;
        run.repeat = Some(invocation::to_repeat(entry, folder));

        let statuses = self.statuses(self.cases(entry, &run, None)).await;
        let (trace, is_red) =
            (layout::trace_of(&entry.name), statuses.iter().any(|it| !matches!(it, Status::Passed | Status::New)));
        if !is_red {
            self.layout.discard(layout::TRACES, &trace).unwrap_or_else(warn);
        }

        // Only a run can show that a program uses GLX, so it takes a second one to trace that.
        let tracer = self.tracers.as_ref().filter(|_| is_red && uses_glx).map(|tracers| &*tracers.glx);
        let (may_be_flaky, mut second) = (self.reruns && statuses.contains(&Status::Changed), None);
        if may_be_flaky || tracer.is_some() {
            let ending = self.run(pool, Task { pictures: layout::RERUNS, tracer, ..task }).await;
            // A run that no server took says nothing of the program.
            second = (may_be_flaky && ending.was_served).then_some(ending.run);
        }
        run.trace = Some(Path::new(layout::TRACES).join(trace)).filter(|file| self.layout.path(file).exists());
        self.cases(entry, &run, second.as_ref())
    }

    fn cases(&self, entry: &Entry, run: &Run, second: Option<&Run>) -> Vec<Case> {
        let case = |picture: String| {
            let mut run = run.clone();
            // Where each renderer has baselines of its own, only runs on one renderer are meant to agree.
            let second = second.filter(|second| !self.suite.is_by_renderer || second.renderer == run.renderer);
            run.rerun = second.map(|second| match &second.failure {
                Some(failure) => Rerun::Failure(failure.clone()),
                None => Rerun::Picture(Path::new(layout::RERUNS).join(file_of(&picture))),
            });
            self.baselines.case(entry, &picture, run)
        };
        entry.pictures().into_iter().map(case).collect()
    }

    async fn statuses(&self, cases: Vec<Case>) -> Vec<Status> {
        let check = self.layout.check(self.suite);
        let report = tokio::task::spawn_blocking(move || check.run(&cases)).await.expect("a check does not panic");
        report.entries().iter().map(|entry| entry.status).collect()
    }

    /// Makes attempts until one ends with its server still there and willing, or the retries are spent.
    async fn run(&self, pool: &Pool, task: Task<'_>) -> Ending {
        let (entry, mut run) = (task.entry, Run::default());
        run.command.clone_from(&entry.command);
        let (mut tried, mut has_waited) = (Vec::new(), false);
        loop {
            let Some(lease) = pool.lease(&tried).await else {
                run.failure = Some("every server was lost".into());
                return Ending { run, was_served: false, uses_glx: false };
            };
            let attempt = Attempt::run(task, lease.server()).await;
            let end = |run, was_served| Ending { run, was_served, uses_glx: attempt.uses_glx };
            let driver = attempt.driver.unwrap_or_else(|| lease.driver());
            [run.renderer, run.driver_version] =
                [driver.renderer, driver.version].map(|text| Some(text).filter(|text| !text.is_empty()));
            run.server = lease.url().into();
            run.attempts += 1;
            run.seconds = attempt.time.as_secs_f64();
            (run.output, run.gl_errors, run.last_frame) = (attempt.output, attempt.gl_errors, attempt.last_frame);
            run.failure = attempt.failure.as_ref().map(Failure::to_string);

            // A program that waits on a silent server, or dies with it, looks like one at fault. The server can tell.
            let state = match attempt.failure {
                None | Some(Failure::Retouch(_) | Failure::Io(_)) => State::Ready,
                Some(Failure::ServerLost) => State::Lost,
                Some(Failure::ServerFull) => State::Full,
                Some(_) => match lease.state().await {
                    // Only a program that talks to the server itself can have been turned away unnoticed.
                    State::Full if !entry.saves_itself() => State::Ready,
                    state => state,
                },
            };
            match state {
                State::Ready => {
                    lease.mark_served();
                    return end(run, true);
                }
                State::Full if lease.mark_full() => {
                    run.attempts -= 1;
                    if !mem::replace(&mut has_waited, true) {
                        self.warn(format!("{}: the server {} is full; waiting for room", entry.name, run.server));
                    }
                    continue;
                }
                State::Full => {
                    run.failure = Some(format!("the server {} stayed full", run.server));
                    return end(run, false);
                }
                State::Lost => lease.mark_lost(),
            }
            run.failure = Some(format!("lost the server {}", run.server));
            if run.attempts > self.retries {
                return end(run, false);
            }
            self.warn(format!("{}: lost the server {}; trying again", entry.name, run.server));
            tried.push(run.server.clone());
        }
    }

    fn warn(&self, warning: String) {
        self.progress.suspend(|| eprintln!("telegl: {warning}"));
    }
}

/// A bar on standard error, which shows only on a terminal.
pub fn progress_bar(entries: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}").expect("a valid template");
    let bar = ProgressBar::new(entries as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}

//! `telegl farm`: renders the entries of a suite on a pool of servers, then checks the pictures.

mod attempt;
mod output;
mod pool;
mod suite;
mod text;

use std::{
    fs, mem,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::{self, ExitCode},
    thread,
    time::Duration,
};

use anyhow::{Context, ensure};
use futures_util::{StreamExt, stream};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use telegl_compare::{Case, Check, Run, image_names};
use tokio::sync::oneshot;
use unicode_normalization::UnicodeNormalization;

use self::{
    attempt::{Attempt, Failure},
    pool::{Pool, State},
    suite::{Entry, Suite},
};
use super::{
    check::{Reports, judge},
    run::library,
};
use crate::{
    server::{Credentials, Server},
    signals::on_interruption,
};

/// Render a suite of screenshots and check them
///
/// Each entry of the suite is a program, run as under `telegl run`. The output folder gets the pictures, in new/, and
/// report.html, junit.xml and report.json. The exit status is 0 if every picture matches its baseline, 1 if any entry
/// fails, and 2 if the suite could not be run or a picture could not be read.
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLE)]
pub struct Args {
    /// The suite: a TOML file
    suite: PathBuf,
    /// Accept the changes: copy changed and new pictures to the baselines
    #[arg(long)]
    update: bool,
    /// The folder for pictures and reports [default: output, beside the suite]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Run only the entries whose names contain this text. May be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// How many entries run at once [default: the number of processors, or of servers if that is greater]
    #[arg(short, long, value_name = "COUNT")]
    jobs: Option<NonZeroUsize>,
    /// How often an entry is run again after losing its server. A crash is never retried
    #[arg(long, value_name = "COUNT", default_value_t = 2)]
    retries: u32,
    #[command(flatten)]
    reports: Reports,
    /// A server, as http://HOST:PORT, https://HOST:PORT or unix:PATH. Repeat it, or use commas, for several. Their
    /// token comes from TELEGL_TOKEN [default: a private server that ends with this command]
    #[arg(long = "server", env = "TELEGL_SERVER", value_name = "URL", value_delimiter = ',', help_heading = "Server")]
    servers: Vec<String>,
    #[command(flatten)]
    credentials: Credentials,
}

const EXAMPLE: &str = r#"A suite:

  [[entry]]
  name = "gears"                      # its baseline is baselines/gears.png
  command = ["./gears", "--no-hud"]   # runs in the suite's folder
  frame = 10                          # default: the last one presented
  timeout = "30s"                     # default: 60s
  threshold = 2                       # and the other tolerances of `telegl diff`"#;

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let suite = Suite::load(&args.suite)?;
    let entries = choose(&suite, &args.only)?;
    library::find()?;
    let output = args.output.unwrap_or_else(|| suite.folder.join("output"));
    let new = output.join("new");
    fs::create_dir_all(&new).with_context(|| format!("cannot create {}", new.display()))?;
    keep_apart(&suite.baselines, &new)?;
    warn_of_strays(&suite, &new)?;

    let named = args.servers.iter().filter(|url| !url.trim().is_empty());
    let mut servers: Vec<_> = named.map(|url| args.credentials.server(url)).collect();
    if servers.is_empty() {
        servers.push(Server::private(&[])?);
    }
    let processors = thread::available_parallelism().map_or(1, usize::from);
    let jobs = args.jobs.map_or(processors.max(servers.len()), usize::from);
    let farm = Farm { suite: &suite, new: &new, retries: args.retries, progress: progress_bar(entries.len()) };

    // The programs have process groups of their own, so a signal reaches them only by their attempts being dropped.
    // Once they have all ended, nothing listens, and the signal ends this process.
    let (interrupt, mut interrupted) = oneshot::channel();
    on_interruption(|signal| interrupt.send(signal).unwrap_or_else(|signal| process::exit(128 + signal)))?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let cases = runtime.block_on(async {
        tokio::select! {
            biased;
            Ok(signal) = &mut interrupted => Err(signal),
            cases = farm.render_all(servers, &entries, jobs) => Ok(cases),
        }
    });
    drop((farm, interrupted));
    let cases = match cases {
        Ok(cases) => cases?,
        Err(signal) => return Ok(ExitCode::from(128 + signal as u8)),
    };

    let reports = Reports {
        html: args.reports.html.or(Some(output.join("report.html"))),
        junit: args.reports.junit.or(Some(output.join("junit.xml"))),
        json: args.reports.json.or(Some(output.join("report.json"))),
    };
    judge(Check::new(&suite.baselines, new), &cases, args.update, &reports)
}

/// What the entries of one run share.
struct Farm<'a> {
    suite: &'a Suite,
    new: &'a Path,
    retries: u32,
    progress: ProgressBar,
}

impl Farm<'_> {
    /// A case for each entry, in the suite's order.
    async fn render_all(&self, servers: Vec<Server>, entries: &[&Entry], jobs: usize) -> anyhow::Result<Vec<Case>> {
        let pool = &Pool::open(servers, |warning| self.warn(warning)).await?;
        let rendered = stream::iter(entries.iter().enumerate())
            .map(|(index, entry)| async move { (index, self.render(pool, entry).await) })
            .buffer_unordered(jobs)
            .inspect(|_| self.progress.inc(1));
        let mut cases: Vec<_> = tokio::select! {
            cases = rendered.collect() => cases,
            never = pool.await_lost_servers() => match never {},
        };
        cases.sort_by_key(|&(index, _)| index);
        Ok(cases.into_iter().map(|(_, case)| case).collect())
    }

    /// Runs an entry until an attempt ends with its server still there and willing, or the retries are spent.
    async fn render(&self, pool: &Pool, entry: &Entry) -> Case {
        self.progress.set_message(entry.name.clone());
        let mut run = Run::default();
        run.command.clone_from(&entry.command);
        let (mut tried, mut has_waited) = (Vec::new(), false);
        loop {
            let Some(lease) = pool.lease(&tried).await else {
                run.failure = Some("every server was lost".into());
                break;
            };
            let attempt = Attempt::run(entry, &self.suite.folder, self.new, lease.server()).await;
            run.server = lease.url().into();
            run.attempts += 1;
            run.seconds = attempt.time.as_secs_f64();
            run.output = attempt.output;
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
                State::Ready => break lease.mark_served(),
                State::Full if lease.mark_full() => {
                    run.attempts -= 1;
                    if !mem::replace(&mut has_waited, true) {
                        self.warn(format!("{}: the server {} is full; waiting for room", entry.name, run.server));
                    }
                    continue;
                }
                State::Full => {
                    run.failure = Some(format!("the server {} stayed full", run.server));
                    break;
                }
                State::Lost => lease.mark_lost(),
            }
            run.failure = Some(format!("lost the server {}", run.server));
            if run.attempts > self.retries {
                break;
            }
            self.warn(format!("{}: lost the server {}; trying again", entry.name, run.server));
            tried.push(run.server.clone());
        }
        Case::new(entry.file(), entry.tolerance.clone()).drawn_by(entry.name.clone(), run)
    }

    fn warn(&self, warning: String) {
        self.progress.suspend(|| eprintln!("telegl: {warning}"));
    }
}

/// The entries that `--only` names, or all of them.
fn choose<'a>(suite: &'a Suite, only: &[String]) -> anyhow::Result<Vec<&'a Entry>> {
    let only: Vec<String> = only.iter().map(|text| text.nfc().collect()).collect();
    for text in &only {
        ensure!(suite.entries.iter().any(|entry| entry.name.contains(text)), "no entry's name contains {text:?}");
    }
    let chosen = |entry: &&Entry| only.is_empty() || only.iter().any(|text| entry.name.contains(text));
    Ok(suite.entries.iter().filter(chosen).collect())
}

/// Refuses to render over the baselines, which would lose them and make every entry pass.
fn keep_apart(baselines: &Path, new: &Path) -> anyhow::Result<()> {
    let inside =
        matches!([baselines, new].map(fs::canonicalize), [Ok(baselines), Ok(new)] if baselines.starts_with(&new));
    ensure!(!inside, "the baselines cannot be in {}, where the new pictures go", new.display());
    Ok(())
}

/// Points out baselines that no entry draws. They may be another suite's, so they are neither failed nor removed.
fn warn_of_strays(suite: &Suite, new: &Path) -> anyhow::Result<()> {
    if suite.baselines.exists() {
        let mut strays = image_names(&suite.baselines, new)?;
        for entry in &suite.entries {
            strays.remove(&entry.file());
        }
        if let Some(first) = strays.first() {
            let more = if strays.len() > 1 { format!(" and {} more", strays.len() - 1) } else { String::new() };
            eprintln!("telegl: no entry draws the baseline {:?}{more}", suite.baselines.join(first));
        }
    }
    Ok(())
}

/// A bar on standard error, which shows only on a terminal.
fn progress_bar(entries: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}").expect("a valid template");
    let bar = ProgressBar::new(entries as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}

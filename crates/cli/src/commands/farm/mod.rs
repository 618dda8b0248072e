//! `telegl farm`: renders the entries of a suite on a pool of servers, then checks the pictures.

mod attempt;
mod baselines;
mod finished;
mod group;
mod invocation;
mod layout;
mod output;
mod pool;
mod render;
mod selection;
mod suite;
mod text;
mod trace;

use std::{
    num::NonZeroUsize,
    path::PathBuf,
    process::{self, ExitCode},
    thread,
};

use telegl_compare::Case;
use tokio::sync::oneshot;

use self::{
    baselines::Baselines,
    layout::Layout,
    render::Farm,
    selection::Shard,
    suite::{Entry, Suite},
};
use super::{
    check::{Reports, judge},
    run::{
        clock::{self, Clock},
        library,
    },
};
use crate::{
    server::{Credentials, Server},
    signals::on_interruption,
};

/// Render a suite of screenshots and check them
///
/// Each entry of the suite is a program, run as under `telegl run`. The output folder gets the pictures, in new/, and
/// report.html, junit.xml, summary.md and report.json. The exit status is 0 if every picture matches its baseline, 1 if
/// any entry fails, and 2 if the suite could not be run or a picture could not be read.
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLE)]
pub struct Args {
    /// The suite: a TOML file
    #[arg(default_value = "suite.toml")]
    suite: PathBuf,
    /// Accept the changes: copy changed and new pictures to the baselines
    #[arg(long)]
    update: bool,
    /// Render nothing: take the pictures of a finished run, such as CI's output folder, as the baselines
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["update", "merge", "shard", "output", "trace"])]
    accept: Option<PathBuf>,
    /// Render nothing: join the output folders of shards into one, with one set of reports
    #[arg(long, value_name = "FOLDER", num_args = 1.., conflicts_with_all = ["update", "shard", "trace"])]
    merge: Vec<PathBuf>,
    /// The folder for pictures and reports [default: output, beside the suite]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Run only the entries whose names contain this text. May be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Run only one share of the entries: 2/3 is the second of three
    #[arg(long, value_name = "INDEX/COUNT")]
    shard: Option<Shard>,
    /// Run the programs under apitrace, and keep the trace of each entry that fails or differs
    #[arg(long)]
    trace: bool,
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
    let entries = selection::choose(&suite, &args.only, args.shard)?;
    if let Some(folder) = &args.accept {
        let layout = Layout::existing(folder, &suite)?;
        let baselines = Baselines::find(&suite, &layout)?;
        let cases = finished::cases_to_accept(&layout, &suite, &entries, &baselines)?;
        return judge(layout.check(&suite), &cases, true, &args.reports, None);
    }

    let layout = Layout::create(&args.output.clone().unwrap_or_else(|| suite.folder.join("output")), &suite)?;
    let baselines = Baselines::find(&suite, &layout)?;
    baselines.warn_of_strays();
    let cases = if args.merge.is_empty() {
        match render(&args, &suite, &entries, &layout, &baselines)? {
            Ok(cases) => cases,
            Err(signal) => return Ok(ExitCode::from(128 + signal as u8)),
        }
    } else {
        finished::merge(&args.merge, &layout, &suite, &entries, &baselines)?
    };
    let reports = Reports {
        html: args.reports.html.or(Some(layout.path("report.html"))),
        junit: args.reports.junit.or(Some(layout.path("junit.xml"))),
        markdown: args.reports.markdown.or(Some(layout.path("summary.md"))),
        json: args.reports.json,
    };
    judge(layout.check(&suite), &cases, args.update, &reports, Some(layout.path(layout::RECORD)))
}

/// The cases of the entries, or else the signal that interrupted them.
fn render(
    args: &Args,
    suite: &Suite,
    entries: &[&Entry],
    layout: &Layout,
    baselines: &Baselines,
) -> anyhow::Result<Result<Vec<Case>, i32>> {
    let library = library::find()?;
    if entries.iter().any(|entry| entry.clock == Clock::Fixed) {
        clock::find_library(&library)?;
    }
    let tracers = args.trace.then(trace::Tracers::find).transpose()?;
    let named = args.servers.iter().filter(|url| !url.trim().is_empty());
    let mut servers: Vec<_> = named.map(|url| args.credentials.server(url)).collect();
    if servers.is_empty() {
        servers.push(Server::private(&[])?);
    }
    let processors = thread::available_parallelism().map_or(1, usize::from);
    let jobs = args.jobs.map_or(processors.max(servers.len()), usize::from);
    let progress = render::progress_bar(entries.len());
    let farm = Farm { suite, layout, baselines, retries: args.retries, reruns: !args.update, tracers, progress };

    // The programs have process groups of their own, so a signal reaches them only by their attempts being dropped.
    // Once they have all ended, nothing listens, and the signal ends this process.
    let (interrupt, mut interrupted) = oneshot::channel();
    on_interruption(|signal| interrupt.send(signal).unwrap_or_else(|signal| process::exit(128 + signal)))?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        tokio::select! {
            biased;
            Ok(signal) = &mut interrupted => Ok(Err(signal)),
            cases = farm.render_all(servers, entries, jobs) => cases.map(Ok),
        }
    })
}

//! Tests one device as clients would use it: through a private server, with the sandbox on.

use std::{
    fs,
    time::{Duration, Instant},
};

use anyhow::{Context as _, bail, ensure};
use serde::Serialize;
use telegl_client::{ContextOptions, blocking::Client, gl};
use telegl_worker::model::Description;
use tempfile::NamedTempFile;

use super::{
    checks::{CHECKS, Check, MULTISAMPLE_CHECKS, SIDE},
    script,
};
use crate::server::Server;

pub const FRAME: (u32, u32) = (1920, 1080);
/// Frames are read for this long, and at least thrice.
const TIMING: Duration = Duration::from_millis(500);

/// What was found of a device.
#[derive(Default, Serialize)]
pub struct Findings {
    /// Why a server would not start on it.
    pub self_test_fault: Option<String>,
    pub checks: Vec<Verdict>,
    /// What the driver tries that the sandbox refuses. Most drivers can do without some things.
    pub refusals: Vec<String>,
    /// Why those could not be found.
    pub refusals_unknown: Option<String>,
    /// The median time to clear a frame and read it over loopback.
    pub readback_milliseconds: Option<f64>,
}

#[derive(Serialize)]
pub struct Verdict {
    pub name: &'static str,
    pub fault: Option<String>,
}

impl Findings {
    pub fn of(description: &Description) -> Self {
        let mut findings = Self::default();
        let tested = with_server(description, &[], |client| {
            findings.checks = run_checks(client, description);
            let frame = round_trip_frame(client).map(|time| findings.readback_milliseconds = Some(time));
            findings.checks.push(verdict("draw and read a frame of 1920×1080", frame));
        });
        findings.self_test_fault = tested.err().map(|error| format!("{error:#}"));
        match with_server(description, &["--sandbox", "log"], |client| drop(run_checks(client, description))) {
            Ok(refusals) => findings.refusals = refusals,
            Err(error) => findings.refusals_unknown = Some(format!("{error:#}")),
        }
        findings
    }

    pub fn faults(&self) -> usize {
        self.self_test_fault.iter().chain(self.checks.iter().flat_map(|verdict| &verdict.fault)).count()
    }
}

/// Runs `work` against a new server, and gives the refusals that it logged.
fn with_server(description: &Description, flags: &[&str], work: impl FnOnce(&Client)) -> anyhow::Result<Vec<String>> {
    let log = NamedTempFile::new().context("cannot make a temporary file")?;
    let common = ["--device", &description.device.name, "--log=warn", "--log-format=json", "--command-timeout=10s"];
    let served = Server::private_logging_to(&[&common, flags].concat(), log.reopen()?.into());
    let outcome = served.and_then(|server| server.connect().map(|client| work(&client)));
    let log = String::from_utf8_lossy(&fs::read(log.path())?).into_owned();
    if let Err(error) = outcome {
        match log.lines().find_map(|line| line.strip_prefix("telegl: ")) {
            Some(reason) => bail!("{reason}"),
            None => return Err(error),
        }
    }
    let entries = log.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    let mut refusals = Vec::from_iter(entries.filter_map(|entry| Some(entry["refusal"].as_str()?.to_owned())));
    refusals.sort();
    refusals.dedup();
    Ok(refusals)
}

fn verdict(name: &'static str, outcome: anyhow::Result<()>) -> Verdict {
    Verdict { name, fault: outcome.err().map(|error| format!("{error:#}")) }
}

/// The checks share a session, for speed, until one of them loses it.
fn run_checks(client: &Client, description: &Description) -> Vec<Verdict> {
    let multisampled = MULTISAMPLE_CHECKS.iter().filter(|_| description.device.max_samples > 0);
    let mut session = None;
    let mut run = |check: &Check| {
        let held = session.take().map_or_else(|| client.create_context(&ContextOptions::surfaceless()), Ok)?;
        run_check(client, held.session_id().expect("we created it"), check).map(|()| session = Some(held))
    };
    CHECKS.iter().chain(multisampled).map(|check| verdict(check.name, run(check))).collect()
}

fn run_check(client: &Client, session: &str, check: &Check) -> anyhow::Result<()> {
    let mut context = client.create_context(&(check.context)(ContextOptions::new(SIDE, SIDE).session(session)))?;
    let results = context.call(script::parse(check.script))?;
    if let Some(error) = results.iter().find_map(|result| result.gl_error.as_ref()) {
        bail!("{}", error.message);
    }
    let (found, expected) = (results.last().map_or(&[][..], |result| &result.data), check.expected.concat());
    ensure!(found == expected, "read {found:?}, not {expected:?}");
    Ok(context.destroy()?)
}

/// Checks a whole frame, and gives the milliseconds that reading one takes.
fn round_trip_frame(client: &Client) -> anyhow::Result<f64> {
    let (width, height) = (FRAME.0 as i32, FRAME.1 as i32);
    let gl = client.create_gl(&ContextOptions::new(FRAME.0, FRAME.1))?;
    let cycle = Vec::from_iter(0..251_u8);
    let mut drawn = cycle.repeat(4 * (width * height) as usize / cycle.len() + 1);
    drawn.truncate(4 * (width * height) as usize);
    let mut read = vec![0; drawn.len()];
    gl.draw_pixels(width, height, gl::RGBA, gl::UNSIGNED_BYTE, &drawn[..]);
    gl.read_pixels(0, 0, width, height, gl::RGBA, gl::UNSIGNED_BYTE, &mut read);
    gl.check()?;
    if read != drawn {
        let wrong = read.chunks(4).zip(drawn.chunks(4)).filter(|(read, drawn)| read != drawn).count();
        bail!("{wrong} of {} pixels came back changed", width * height);
    }
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || start.elapsed() < TIMING {
        let start = Instant::now();
        gl.clear(gl::COLOR_BUFFER_BIT);
        gl.read_pixels(0, 0, width, height, gl::RGBA, gl::UNSIGNED_BYTE, &mut read);
        times.push(start.elapsed());
    }
    gl.check()?;
    times.sort();
    Ok(times[times.len() / 2].as_secs_f64() * 1e3)
}

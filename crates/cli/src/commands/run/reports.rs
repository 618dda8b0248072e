//! What the library reports from inside the program and its children.

use std::{
    collections::BTreeSet,
    io,
    os::unix::net::UnixListener,
    path::{Path, PathBuf},
    thread::{self, JoinHandle},
    time::Duration,
};

use anyhow::Context;
use telegl_launch::{Driver, Frame, Loss, Origin, Report};

use super::{input::Input, program::Stopper, screenshots::Screenshots, traffic::Totals};

/// How long a process that was stopped half way through a report may hold up the others.
const STALL: Duration = Duration::from_secs(30);
/// How long a process that is told to stop may take to close its sessions.
const CLOSING_TIME: Duration = Duration::from_secs(30);
/// How long a script around that process may take to tidy up after it.
const TIDYING_TIME: Duration = Duration::from_secs(1);
/// How long a program that has a surface may take to swap it, once its framebuffer objects have given every screenshot.
const SWAPPING_TIME: Duration = Duration::from_secs(3);
const MAX_GL_ERRORS: usize = 20;

#[derive(Default)]
pub struct Reports {
    /// What rendered the first context, if any was created.
    pub driver: Option<Driver>,
    /// The ids of the processes that have had a context.
    pub processes: BTreeSet<u32>,
    /// Why a context was refused, if none has been granted since.
    pub refused: Option<String>,
    /// The most telling reason for which a session was lost or could not start.
    pub lost: Option<Loss>,
    pub screenshots: Option<Screenshots>,
    pub last_frame: Option<Frame>,
    /// The first errors, each with its frame.
    pub gl_errors: Vec<(u64, String)>,
    pub traffic: Totals,
    /// Whether the program was told to stop.
    pub is_stopped: bool,
    pub uses_glx: bool,
    /// Whether any process has presented a surface.
    has_presented: bool,
}

pub struct Listener {
    socket: PathBuf,
    thread: JoinHandle<io::Result<Reports>>,
}

impl Listener {
    /// Starts to take reports. With a stopper, the program is ended once the screenshots are complete.
    pub fn start(
        socket: &Path,
        screenshots: Option<Screenshots>,
        stopper: Option<Stopper>,
        input: Option<Input>,
    ) -> anyhow::Result<Self> {
        let listener = UnixListener::bind(socket).with_context(|| format!("cannot listen on {}", socket.display()))?;
        let thread = thread::Builder::new().spawn(move || collect(&listener, screenshots, stopper, input))?;
        Ok(Self { socket: socket.into(), thread })
    }

    /// All that has been reported until now.
    pub fn finish(self) -> anyhow::Result<Reports> {
        let collected = Report::End.send(&self.socket).and_then(|()| self.thread.join().expect("it does not panic"));
        collected.with_context(|| format!("cannot read the program's reports from {}", self.socket.display()))
    }
}

fn collect(
    listener: &UnixListener,
    screenshots: Option<Screenshots>,
    stopper: Option<Stopper>,
    input: Option<Input>,
) -> io::Result<Reports> {
    let mut reports = Reports { screenshots, ..Reports::default() };
    loop {
        let (stream, _) = listener.accept()?;
        stream.set_read_timeout(Some(STALL))?;
        // A process that was killed half way has reported nothing.
        let Ok(report) = Report::receive(&stream) else {
            Report::let_go_on(&stream);
            continue;
        };
        match report {
            Report::Opened { driver, process } => {
                reports.driver.get_or_insert(driver);
                reports.processes.insert(process);
            }
            Report::Refused(reason) => reports.refused = reason,
            Report::UsesGlx => reports.uses_glx = true,
            Report::Window { context, window } => _ = input.as_ref().inspect(|input| input.direct(context, window)),
            Report::Presents if reports.has_presented => {}
            Report::Presents => {
                (reports.has_presented, reports.is_stopped, reports.last_frame) = (true, false, None);
                reports.screenshots.iter_mut().for_each(Screenshots::restart);
                stopper.iter().for_each(Stopper::reprieve);
            }
            Report::Frame(frame) if reports.has_presented && frame.origin != Origin::Surface => {
                Report::let_go_on(&stream);
            }
            Report::Frame(frame) => {
                let is_complete = reports.screenshots.as_mut().is_some_and(|screenshots| screenshots.offer(&frame));
                let may_swap = frame.origin == Origin::Offscreen { may_swap: true };
                reports.last_frame = Some(frame);
                let stopper = stopper.as_ref().filter(|_| is_complete);
                if let Some(stopper) = stopper {
                    stopper.stop_within(if may_swap { SWAPPING_TIME } else { CLOSING_TIME });
                    reports.is_stopped = true;
                }
                if stopper.is_none() || may_swap {
                    Report::let_go_on(&stream);
                }
            }
            Report::Stopped => stopper.iter().for_each(|stopper| stopper.stop_within(TIDYING_TIME)),
            Report::GlError { frame, text } if reports.gl_errors.len() < MAX_GL_ERRORS => {
                reports.gl_errors.push((frame, text));
            }
            Report::GlError { .. } => {}
            Report::Traffic { session, traffic } => reports.traffic.update(session, traffic),
            Report::Lost(loss) => reports.lost = reports.lost.max(Some(loss)),
            Report::End => return Ok(reports),
        }
    }
}

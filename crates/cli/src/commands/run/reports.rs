//! What the library reports from inside the program and its children.

use std::{
    io,
    os::unix::net::UnixListener,
    path::{Path, PathBuf},
    thread::{self, JoinHandle},
    time::Duration,
};

use anyhow::Context;
use telegl_compare::Picture;
use telegl_launch::{Frame, Loss, Report};

use super::traffic::Totals;
use crate::retouch::Retouch;

/// How long a process that was stopped half way through a report may hold up the others.
const STALL: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct Reports {
    /// Whether any context was created.
    pub opened: bool,
    /// The most telling reason for which a session was lost or could not start.
    pub lost: Option<Loss>,
    pub screenshot: Option<Screenshot>,
    pub traffic: Totals,
}

pub enum Screenshot {
    Latest(Frame),
    Saved(anyhow::Result<()>),
}

impl Screenshot {
    pub fn save(self, file: &Path, retouch: Retouch) -> anyhow::Result<()> {
        match self {
            Self::Saved(result) => result,
            Self::Latest(Frame { width, height, opaque, renderer, version, pixels }) => {
                let picture = Picture::from_rgba8(width, height, pixels).flipped().rendered_by(renderer, version);
                Ok(Retouch { opaque: opaque || retouch.opaque, ..retouch }.apply(picture)?.save_compact(file)?)
            }
        }
    }
}

pub struct Listener {
    socket: PathBuf,
    thread: JoinHandle<io::Result<Reports>>,
}

impl Listener {
    /// Starts to take reports. If there is a file for it, the first frame is saved there at once.
    pub fn start(socket: &Path, first_frame: Option<PathBuf>, retouch: Retouch) -> anyhow::Result<Self> {
        let listener = UnixListener::bind(socket).with_context(|| format!("cannot listen on {}", socket.display()))?;
        let thread = thread::Builder::new().spawn(move || collect(&listener, first_frame.as_deref(), retouch))?;
        Ok(Self { socket: socket.into(), thread })
    }

    /// All that has been reported until now.
    pub fn finish(self) -> anyhow::Result<Reports> {
        let collected = Report::End.send(&self.socket).and_then(|()| self.thread.join().expect("it does not panic"));
        collected.with_context(|| format!("cannot read the program's reports from {}", self.socket.display()))
    }
}

fn collect(listener: &UnixListener, first_frame: Option<&Path>, retouch: Retouch) -> io::Result<Reports> {
    let mut reports = Reports::default();
    loop {
        let (stream, _) = listener.accept()?;
        stream.set_read_timeout(Some(STALL))?;
        // A process that was killed half way has reported nothing.
        let Ok(report) = Report::receive(stream) else { continue };
        match report {
            Report::Opened => reports.opened = true,
            Report::Frame(frame) => match first_frame {
                None => reports.screenshot = Some(Screenshot::Latest(frame)),
                Some(file) => {
                    reports
                        .screenshot
                        .get_or_insert_with(|| Screenshot::Saved(Screenshot::Latest(frame).save(file, retouch)));
                }
            },
            Report::Traffic { session, traffic } => reports.traffic.update(session, traffic),
            Report::Lost(loss) => reports.lost = reports.lost.max(Some(loss)),
            Report::End => return Ok(reports),
        }
    }
}

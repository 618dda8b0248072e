//! A session on the server, and what the user and `telegl run` are told of it.

use std::{
    mem,
    sync::{
        Arc, OnceLock, Weak,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use parking_lot::Mutex;
use telegl_client::{
    self as client, ConnectOptions, ContextOptions, Profile,
    blocking::Client,
    gl::{Gl, Session},
};
use telegl_launch::{Driver, Loss, Report, Traffic};

use crate::{
    error::{Error, Result, log},
    fork::Global,
    launcher,
    lifeline::Lifeline,
    refusals,
    request::Request,
    threads,
};

/// How stale the traffic figures of a program that is killed can be.
const TRAFFIC_INTERVAL: Duration = Duration::from_millis(100);

/// The connection that every session shares.
static CLIENT: Global<Option<Client>> = Global::new(None);
/// Every session of the process, so that they can be closed at its end.
pub static REMOTES: Global<Vec<Weak<Remote>>> = Global::new(Vec::new());

pub struct Remote {
    pub session: Session,
    /// Tells it from the other sessions of the process.
    number: u64,
    /// The memory that the session's own limit is certain to leave.
    spare: AtomicU64,
    opened: AtomicBool,
    lifeline: Mutex<Option<Lifeline>>,
    /// Known once the program has been given a context.
    pub driver: OnceLock<Driver>,
    /// The highest version of each profile, as far as contexts have shown them.
    versions: Mutex<Vec<(Profile, (u32, u32))>>,
    /// Whether it has been closed, or its loss told.
    over: AtomicBool,
}

impl Remote {
    /// Connects, unless the process has. The server's side of the session starts with the first context.
    pub fn new() -> Result<Arc<Self>> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let known = CLIENT.with(|client| client.clone());
        let client = known.map_or_else(|| Client::connect(ConnectOptions::from_env()), Ok).map_err(|error| {
            log(&error);
            launcher::report(&Report::Lost(Loss::Server));
            Error::NoServer
        })?;
        let (session, number) = (Session::new(&client), NEXT.fetch_add(1, Relaxed));
        let remote = Arc::new(Self {
            session,
            number,
            spare: launcher::settings().max_memory.into(),
            opened: false.into(),
            lifeline: Mutex::default(),
            driver: OnceLock::new(),
            versions: Mutex::default(),
            over: false.into(),
        });
        CLIENT.with(|known| _ = known.get_or_insert_with(|| client.clone()));
        REMOTES.with(|remotes| {
            remotes.retain(|remote| remote.strong_count() > 0);
            remotes.push(Arc::downgrade(&remote));
        });
        Ok(remote)
    }

    /// Creates a context for the program, if the server has the version that it asks for.
    pub fn grant(self: &Arc<Self>, request: &Request, share: Option<&Gl>) -> Result<Gl> {
        let (profile, wanted) = (request.granted_profile(), (request.version.0 as u32, request.version.1 as u32));
        let too_new = |(major, minor)| {
            let has = format!("telegl has only up to {major}.{minor} on this server");
            refusals::context_refused(format!("the program asked for a context of {request}, but {has}"));
            Err(Error::UnsupportedContext)
        };
        if let Some(&(_, highest)) = self.versions.lock().iter().find(|it| it.0 == profile && it.1 < wanted) {
            return too_new(highest);
        }
        let gl = self.create_context(request.options(), share)?;
        if gl.version_numbers() < wanted {
            self.versions.lock().push((profile, gl.version_numbers()));
            return too_new(gl.version_numbers());
        }
        if launcher::settings().log_errors {
            gl.set_strict(true);
        }
        let driver = Driver { renderer: gl.renderer().into(), version: gl.driver_version().into() };
        if self.driver.set(driver.clone()).is_ok() {
            launcher::report(&Report::Opened { driver, process: std::process::id() });
        }
        refusals::context_granted();
        Ok(gl)
    }

    pub fn create_context(self: &Arc<Self>, options: ContextOptions, share: Option<&Gl>) -> Result<Gl> {
        let gl = self.attempt(self.session.create_context(&options.name(launcher::context_name()), share))?;
        if !self.opened.swap(true, Relaxed) {
            *self.lifeline.lock() = self.session.ticket().and_then(|ticket| Lifeline::open(&ticket));
            if launcher::settings().stats {
                let remote = Arc::downgrade(self);
                // Without the thread, the figures still come at the end.
                threads::spawn("telegl-stats", move || keep_reporting(&remote)).ok();
            }
        }
        Ok(gl)
    }

    /// The most samples of a surface. If the server cannot say, creating one will tell.
    pub fn max_samples(&self) -> u32 {
        let ask = || self.session.client().server_info().ok()?.max_samples();
        launcher::settings().max_samples.or_else(ask).unwrap_or(u32::MAX)
    }

    /// Counts a new surface, and says whether it fits that limit. If the server is full, the first swap says so.
    pub fn reserve(&self, bytes: u64) -> bool {
        self.spare.update(Relaxed, Relaxed, |spare| spare.saturating_sub(bytes)) >= bytes
    }

    /// Notes that GL commands may come from now on, whose memory is not counted here.
    pub fn start_drawing(&self) {
        self.spare.store(0, Relaxed);
    }

    /// Turns the client's error into ours, and says what the code cannot.
    pub fn attempt<T>(&self, result: client::Result<T>) -> Result<T> {
        result.map_err(|error| match self.alive() {
            Err(lost) => lost,
            Ok(()) => {
                log(&error);
                let (loss, code) = match error {
                    client::Error::Connect { .. } | client::Error::Unavailable(_) => {
                        (Some(Loss::Server), Error::Allocation)
                    }
                    client::Error::ContextLost(_) => (Some(Loss::Context), Error::SessionLost),
                    // The only limits that a session's first context can meet are those on sessions.
                    client::Error::Limit(_) if !self.opened.load(Relaxed) => (Some(Loss::Seat), Error::Allocation),
                    _ => (None, Error::Allocation),
                };
                loss.inspect(|&loss| launcher::report(&Report::Lost(loss)));
                code
            }
        })
    }

    /// Fails if the session is known to be lost.
    pub fn alive(&self) -> Result {
        let Some(error) = self.session.lost() else { return Ok(()) };
        if !self.over.swap(true, Relaxed) {
            log(&error);
            launcher::report(&Report::Lost(Loss::Context));
            self.lifeline.lock().take();
        }
        Err(Error::SessionLost)
    }

    /// Ends the session, whoever still holds a part of it.
    pub fn close(&self) {
        if self.opened.load(Relaxed) {
            self.alive().ok();
            self.over.store(true, Relaxed);
            self.session.close();
            self.report_traffic();
        }
    }

    /// Ends the session of a process that is being stopped. Any thread that then uses it waits for the end.
    pub fn close_before_exit(&self) {
        self.report_traffic();
        self.session.close_before_exit();
    }

    fn report_traffic(&self) {
        if launcher::settings().stats {
            let stats = self.session.stats();
            let traffic = Traffic {
                commands: stats.commands,
                bytes_sent: stats.bytes_sent,
                bytes_received: stats.bytes_received,
                round_trips: stats.round_trips,
                waits: stats.waits.iter().map(|&(call, count)| (call.into(), count)).collect(),
            };
            launcher::report(&Report::Traffic { session: (std::process::id(), self.number), traffic });
        }
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.close();
    }
}

/// Lets go of the parent's connection and sessions without touching them, in a forked child.
pub fn forget_all() {
    mem::forget((CLIENT.with(Option::take), REMOTES.with(mem::take)));
}

fn keep_reporting(remote: &Weak<Remote>) {
    while remote.upgrade().map(|remote| remote.report_traffic()).is_some() {
        thread::sleep(TRAFFIC_INTERVAL);
    }
}

//! A display's session on the server, and what its failures mean in EGL's terms.

use std::{
    sync::{
        Arc, Weak,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use telegl_client::{
    self as client, ConnectOptions, ContextOptions,
    blocking::Client,
    gl::{Gl, Session},
};
use telegl_launch::{Driver, Loss, Report, Traffic};

use crate::{
    boundary::{Error, Handle, Result, log, new_handle},
    launcher, process,
};

/// How stale the traffic figures of a program that is killed can be.
const TRAFFIC_INTERVAL: Duration = Duration::from_millis(100);

pub struct Remote {
    pub session: Session,
    number: Handle,
    /// The memory that the session's own limit is certain to leave.
    spare: AtomicU64,
    opened: AtomicBool,
    /// Whether it has been closed, or its loss told.
    over: AtomicBool,
}

impl Remote {
    /// Connects, unless the process has. The server's side of the session starts with the first context.
    pub fn new() -> Result<Arc<Self>> {
        let known = process::state().client.clone();
        let client = known.map_or_else(|| Client::connect(ConnectOptions::from_env()), Ok).map_err(|error| {
            log(&error);
            launcher::report(&Report::Lost(Loss::Server));
            Error::NotInitialized
        })?;
        let (session, number) = (Session::new(&client), new_handle());
        let remote = Arc::new(Self {
            session,
            number,
            spare: launcher::settings().max_memory.into(),
            opened: false.into(),
            over: false.into(),
        });
        let mut state = process::state();
        state.client.get_or_insert(client);
        state.remotes.retain(|remote| remote.strong_count() > 0);
        state.remotes.push(Arc::downgrade(&remote));
        Ok(remote)
    }

    pub fn create_context(self: &Arc<Self>, options: ContextOptions, share: Option<&Gl>) -> Result<Gl> {
        let gl = self.attempt(self.session.create_context(&options.name(launcher::context_name()), share))?;
        if launcher::settings().log_errors {
            gl.set_strict(true);
        }
        if !self.opened.swap(true, Relaxed) {
            launcher::report(&Report::Opened(driver_of(&gl)));
            if launcher::settings().stats {
                let remote = Arc::downgrade(self);
                // Without the thread, the figures still come at the end.
                process::spawn("telegl-stats", move || keep_reporting(&remote)).ok();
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
    pub fn has_room_for(&self, bytes: u64) -> bool {
        self.spare.update(Relaxed, Relaxed, |spare| spare.saturating_sub(bytes)) >= bytes
    }

    /// Notes that GL commands may come from now on, whose memory is not counted here.
    pub fn start_drawing(&self) {
        self.spare.store(0, Relaxed);
    }

    /// Turns the client's error into EGL's, and says what the code cannot.
    pub fn attempt<T>(&self, result: client::Result<T>) -> Result<T> {
        result.map_err(|error| match self.alive() {
            Err(lost) => lost,
            Ok(()) => {
                log(&error);
                let (loss, code) = match error {
                    client::Error::Connect { .. } | client::Error::Unavailable(_) => {
                        (Some(Loss::Server), Error::BadAlloc)
                    }
                    client::Error::ContextLost(_) => (Some(Loss::Context), Error::ContextLost),
                    // The only limits that a session's first context can meet are those on sessions.
                    client::Error::Limit(_) if !self.opened.load(Relaxed) => (Some(Loss::Seat), Error::BadAlloc),
                    _ => (None, Error::BadAlloc),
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
        }
        Err(Error::ContextLost)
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
            launcher::report(&Report::Traffic { session: (std::process::id(), self.number as u64), traffic });
        }
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.close();
    }
}

pub fn driver_of(gl: &Gl) -> Driver {
    Driver { renderer: gl.renderer().into(), version: gl.driver_version().into() }
}

fn keep_reporting(remote: &Weak<Remote>) {
    while remote.upgrade().map(|remote| remote.report_traffic()).is_some() {
        thread::sleep(TRAFFIC_INTERVAL);
    }
}

//! The servers of a farm: which of them answer, and which takes the next entry.

use std::{
    cell::{Cell, RefCell},
    convert::Infallible,
    time::{Duration, Instant},
};

use anyhow::bail;
use futures_util::future::join_all;
use telegl_client::{Client, ContextOptions, Error, proto::GetServerInfoResponse};
use telegl_launch::Driver;
use tokio::time::{sleep, timeout};

use crate::server::Server;

/// How long a server may take to answer before it counts as lost.
const ANSWER_TIME: Duration = Duration::from_secs(20);
/// How often a lost server is asked whether it is back, and a full one whether it has room.
const ASK_INTERVAL: Duration = Duration::from_millis(500);
/// How often an entry that waits looks for a server.
const LOOK_INTERVAL: Duration = Duration::from_millis(20);
/// How long entries wait for a server to come back once all are lost.
const RETURN_TIME: Duration = Duration::from_secs(15);
/// How long entries wait for room while every attempt is turned away.
const ROOM_TIME: Duration = Duration::from_secs(120);

pub struct Pool {
    members: Vec<Member>,
    turned_away_since: Cell<Option<Instant>>,
}

struct Member {
    server: Server,
    running: Cell<usize>,
    started: Cell<usize>,
    /// The most sessions that the server gives one tenant.
    seats: Cell<usize>,
    /// That of the first device in use.
    driver: RefCell<Driver>,
    lost_since: Cell<Option<Instant>>,
    full_until: Cell<Instant>,
}

/// Whether a server can take an entry.
#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Ready,
    Full,
    Lost,
}

/// A server's part in one attempt.
pub struct Lease<'a> {
    pool: &'a Pool,
    member: &'a Member,
}

impl Pool {
    /// Asks every server to answer. One that is down draws a warning, as long as another is up. Any other refusal,
    /// such as of the token, is the user's mistake and an error.
    pub async fn open(servers: Vec<Server>, warn: impl Fn(String)) -> anyhow::Result<Self> {
        let members: Vec<_> = servers.into_iter().map(Member::new).collect();
        let mut complaints = Vec::new();
        for (member, answer) in members.iter().zip(join_all(members.iter().map(Member::ask)).await) {
            match answer {
                Ok(()) | Err(Error::Limit(_)) => continue,
                Err(error @ Error::Connect { .. }) => complaints.push(error.to_string()),
                Err(error @ Error::Unavailable(_)) => complaints.push(format!("{}: {error}", member.url())),
                Err(error) => bail!("{}: {error}", member.url()),
            }
            member.lost_since.set(Some(Instant::now()));
        }
        if complaints.len() == members.len() {
            bail!("{}", complaints.join("; "));
        }
        complaints.into_iter().for_each(warn);
        Ok(Self { members, turned_away_since: Cell::new(None) })
    }

    /// The least busy server with room, if possible one whose URL is not among `tried`. `None` if all stay lost.
    pub async fn lease(&self, tried: &[String]) -> Option<Lease<'_>> {
        loop {
            let load = |member: &&Member| {
                (tried.iter().any(|url| url == member.url()), member.running.get(), member.started.get())
            };
            if let Some(member) = self.members.iter().filter(|member| member.has_room()).min_by_key(load) {
                member.running.update(|count| count + 1);
                member.started.update(|count| count + 1);
                return Some(Lease { pool: self, member });
            }
            if self.members.iter().all(|member| member.lost_since.get().is_some_and(|at| at.elapsed() > RETURN_TIME)) {
                return None;
            }
            sleep(LOOK_INTERVAL).await;
        }
    }

    /// Takes lost servers back as they answer again, for as long as this is polled.
    pub async fn await_lost_servers(&self) -> Infallible {
        join_all(self.members.iter().map(Member::await_return)).await[0]
    }
}

impl Member {
    fn new(server: Server) -> Self {
        Self {
            server,
            running: Cell::new(0),
            started: Cell::new(0),
            seats: Cell::new(usize::MAX),
            driver: RefCell::default(),
            lost_since: Cell::new(None),
            full_until: Cell::new(Instant::now()),
        }
    }

    fn has_room(&self) -> bool {
        self.lost_since.get().is_none()
            && self.running.get() < self.seats.get()
            && self.full_until.get() <= Instant::now()
    }

    fn url(&self) -> &str {
        self.server.options().url()
    }

    /// Asks for a context, as a server that is shutting down still answers everything else.
    async fn ask(&self) -> Result<(), Error> {
        let ask = async {
            let client = Client::connect(self.server.options().clone()).await?;
            let GetServerInfoResponse { limits, devices, .. } = client.server_info().await?;
            if let Some(device) = devices.into_iter().find(|device| device.in_use) {
                self.driver.replace(Driver { renderer: device.renderer, version: device.driver_version });
            }
            let seats = ["max-sessions", "max-tenant-sessions"].iter().filter_map(|flag| limits.get(*flag)).min();
            self.seats.set(seats.map_or(usize::MAX, |&seats| seats.max(1).try_into().unwrap_or(usize::MAX)));
            client.create_context(&ContextOptions::new(1, 1)).await?.destroy().await
        };
        let silence = |_| Error::Unavailable(format!("no answer within {ANSWER_TIME:?}"));
        timeout(ANSWER_TIME, ask).await.map_err(silence)?
    }

    async fn await_return(&self) -> Infallible {
        loop {
            sleep(ASK_INTERVAL).await;
            if self.lost_since.get().is_some() && matches!(self.ask().await, Ok(()) | Err(Error::Limit(_))) {
                self.lost_since.set(None);
            }
        }
    }
}

impl Lease<'_> {
    pub fn server(&self) -> &Server {
        &self.member.server
    }

    pub fn url(&self) -> &str {
        self.member.url()
    }

    /// What the server renders with, for a program that did not get far enough to say.
    pub fn driver(&self) -> Driver {
        self.member.driver.borrow().clone()
    }

    /// Asks the server how it is now.
    pub async fn state(&self) -> State {
        match self.member.ask().await {
            Err(Error::Connect { .. } | Error::Unavailable(_)) => State::Lost,
            Err(Error::Limit(_)) => State::Full,
            _ => State::Ready,
        }
    }

    /// Notes that the server had room for the entry.
    pub fn mark_served(&self) {
        self.pool.turned_away_since.set(None);
    }

    /// Gives the server a rest, and says whether room is still worth waiting for.
    pub fn mark_full(&self) -> bool {
        let now = Instant::now();
        self.member.full_until.set(now + ASK_INTERVAL);
        let since = self.pool.turned_away_since.get().unwrap_or(now);
        self.pool.turned_away_since.set(Some(since));
        now - since < ROOM_TIME
    }

    /// Gives the server no more entries until it answers again.
    pub fn mark_lost(&self) {
        self.member.lost_since.update(|since| since.or(Some(Instant::now())));
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.member.running.update(|count| count - 1);
    }
}

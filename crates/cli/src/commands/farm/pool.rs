//! The servers of a farm: which of them answer, and which takes the next entry.

use std::{
    cell::Cell,
    convert::Infallible,
    time::{Duration, Instant},
};

use anyhow::bail;
use futures_util::future::join_all;
use telegl_client::{Client, Error};
use tokio::time::{sleep, timeout};

use crate::server::Server;

/// How long a server may take to answer before it counts as lost.
const ANSWER_TIME: Duration = Duration::from_secs(10);
/// How often a lost server is asked whether it is back.
const ASK_INTERVAL: Duration = Duration::from_millis(500);
/// How long entries wait for a server to come back once all are lost.
const RETURN_TIME: Duration = Duration::from_secs(15);

pub struct Pool {
    members: Vec<Member>,
}

struct Member {
    server: Server,
    running: Cell<usize>,
    started: Cell<usize>,
    lost_since: Cell<Option<Instant>>,
}

/// A server's part in one attempt.
pub struct Lease<'a>(&'a Member);

impl Pool {
    /// Asks every server to answer. One that is down draws a warning, as long as another is up. Any other refusal,
    /// such as of the token, is the user's mistake and an error.
    pub async fn open(servers: Vec<Server>, warn: impl Fn(String)) -> anyhow::Result<Self> {
        let members: Vec<_> = servers.into_iter().map(Member::new).collect();
        let mut complaints = Vec::new();
        for (member, answer) in members.iter().zip(join_all(members.iter().map(Member::ask)).await) {
            match answer {
                Ok(()) => continue,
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
        Ok(Self { members })
    }

    /// The least busy server that is up, if possible one whose URL is not among `tried`. `None` if all stay lost.
    pub async fn lease(&self, tried: &[String]) -> Option<Lease<'_>> {
        loop {
            let up = self.members.iter().filter(|member| member.lost_since.get().is_none());
            let load = |member: &&Member| {
                (tried.iter().any(|url| url == member.url()), member.running.get(), member.started.get())
            };
            if let Some(member) = up.min_by_key(load) {
                member.running.update(|count| count + 1);
                member.started.update(|count| count + 1);
                return Some(Lease(member));
            }
            if self.members.iter().filter_map(|member| member.lost_since.get()).max()?.elapsed() > RETURN_TIME {
                return None;
            }
            sleep(ASK_INTERVAL).await;
        }
    }

    /// Takes lost servers back as they answer again, for as long as this is polled.
    pub async fn await_lost_servers(&self) -> Infallible {
        join_all(self.members.iter().map(Member::await_return)).await[0]
    }
}

impl Member {
    fn new(server: Server) -> Self {
        Self { server, running: Cell::new(0), started: Cell::new(0), lost_since: Cell::new(None) }
    }

    fn url(&self) -> &str {
        self.server.options().url()
    }

    async fn ask(&self) -> Result<(), Error> {
        let ask = async { Client::connect(self.server.options().clone()).await?.server_info().await };
        let silence = |_| Error::Unavailable(format!("no answer within {ANSWER_TIME:?}"));
        timeout(ANSWER_TIME, ask).await.map_err(silence)?.map(drop)
    }

    async fn await_return(&self) -> Infallible {
        loop {
            sleep(ASK_INTERVAL).await;
            if self.lost_since.get().is_some() && self.ask().await.is_ok() {
                self.lost_since.set(None);
            }
        }
    }
}

impl Lease<'_> {
    pub fn server(&self) -> &Server {
        &self.0.server
    }

    pub fn url(&self) -> &str {
        self.0.url()
    }

    /// Whether the server is still there.
    pub async fn answers(&self) -> bool {
        !matches!(self.0.ask().await, Err(Error::Connect { .. } | Error::Unavailable(_)))
    }

    /// Gives the server no more entries until it answers again.
    pub fn mark_lost(&self) {
        self.0.lost_since.update(|since| since.or(Some(Instant::now())));
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.0.running.update(|count| count - 1);
    }
}

//! The process that holds a program's sessions while the program is stopped, and ends those of a process that is gone.
//!
//! It is not `telegl run` itself, which Ctrl-Z stops along with the program and which may be killed. Each session has a
//! connection to it that brings the session's ticket and then stays open.

use std::{
    env, io,
    os::{
        fd::{AsFd, OwnedFd},
        unix::{net, process::CommandExt},
    },
    path::Path,
    process::{Child, Command, ExitCode, Stdio},
    sync::Arc,
    time::Duration,
};

use anyhow::Context;
use telegl_client::{Client, ConnectOptions};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, BufReader},
    net::{UnixListener, UnixStream},
    sync::{OnceCell, oneshot, watch},
    task::JoinSet,
    time::{sleep, timeout},
};

use crate::server::Server;

const MAX_TICKET: u64 = 4096;
/// How long the program may take to die after `telegl run` has. A process that lives on then keeps its sessions.
const DYING_TIME: Duration = Duration::from_millis(200);
/// How long the server may take to end a session. After that, it is left to the server's own timeout.
const ENDING_TIME: Duration = Duration::from_secs(2);

/// Dropping it waits until the sessions of the processes that are gone have ended.
pub struct Keeper {
    process: Child,
    /// The first connection, whose end tells the keeper that the run is over.
    lifeline: Option<net::UnixStream>,
}

impl Keeper {
    pub fn start(socket: &Path, server: &Server) -> anyhow::Result<Self> {
        let start = || {
            let (listener, lifeline) = (net::UnixListener::bind(socket)?, net::UnixStream::connect(socket)?);
            let mut command = Command::new(env::current_exe()?);
            command.arg("keeper").envs(server.environment()).process_group(0);
            let process = command.stdin(OwnedFd::from(listener)).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
            io::Result::Ok(Self { process, lifeline: Some(lifeline) })
        };
        start().context("cannot start the process that keeps the program's sessions")
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.lifeline = None;
        self.process.wait().ok();
    }
}

/// The keeper's `main`. Its standard input is the listening socket.
pub fn run() -> anyhow::Result<ExitCode> {
    let listener = net::UnixListener::from(io::stdin().as_fd().try_clone_to_owned()?);
    let (run, _) = listener.accept().context("standard input is not a listening socket")?;
    listener.set_nonblocking(true).and(run.set_nonblocking(true))?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome =
        runtime.block_on(async { serve(UnixListener::from_std(listener)?, UnixStream::from_std(run)?).await });
    runtime.shutdown_background();
    Ok(outcome.map(|()| ExitCode::SUCCESS)?)
}

async fn serve(listener: UnixListener, mut run: UnixStream) -> io::Result<()> {
    let (client, (is_over, _), mut sessions) = (Arc::new(OnceCell::new()), watch::channel(false), JoinSet::new());
    loop {
        tokio::select! {
            biased;
            accepted = listener.accept() => drop(sessions.spawn(keep(accepted?.0, client.clone(), is_over.subscribe()))),
            Some(_) = sessions.join_next() => {}
            _ = run.read_u8() => break,
        }
    }
    is_over.send_replace(true);
    sessions.join_all().await;
    Ok(())
}

async fn keep(stream: UnixStream, client: Arc<OnceCell<Client>>, mut is_over: watch::Receiver<bool>) -> Option<()> {
    let (mut lifeline, mut ticket) = (BufReader::new(stream.take(MAX_TICKET)), Vec::new());
    let (tell_gone, gone) = oneshot::channel();
    let run_ends = async {
        is_over.wait_for(|&is_over| is_over).await.ok();
        sleep(DYING_TIME).await;
    };
    tokio::pin!(run_ends);
    tokio::select! {
        read = lifeline.read_until(0, &mut ticket) => read.ok()?,
        () = &mut run_ends => return None,
    };
    let hold = async {
        let client = client.get_or_try_init(|| Client::connect(ConnectOptions::from_env())).await.ok()?;
        let ticket = str::from_utf8(ticket.strip_suffix(b"\0")?).ok()?;
        client.hold_session(ticket, async { _ = gone.await }).await;
        Some(())
    };
    tokio::pin!(hold);
    tokio::select! {
        biased;
        _ = lifeline.read_u8() => tell_gone.send(()).ok(),
        _ = &mut hold => return None,
        () = run_ends => {
            // Dropping this would count as the end of the process.
            std::mem::forget(tell_gone);
            return None;
        }
    };
    timeout(ENDING_TIME, hold).await.ok()?
}

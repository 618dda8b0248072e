//! A real `telegl serve` for one test.

use std::{
    fs,
    process::{Command, ExitStatus, Stdio},
    thread,
};

use rustix::process::Signal;
use telegl_client::{Client, blocking};
use telegl_proto::v1::render_service_client::RenderServiceClient;
use tempfile::NamedTempFile;
use tonic::transport::Channel;

use crate::{Process, children_of, telegl, wait_until};

/// The generated gRPC client, unconfigured.
pub type Stub = RenderServiceClient<Channel>;

/// A running server. Dropping it kills it, and prints its log if the test has failed.
#[derive(Debug)]
pub struct Server {
    process: Process,
    url: String,
    log: NamedTempFile,
}

impl Server {
    /// Starts a server with these flags, on a free port of loopback unless they hold `--listen`.
    pub fn start(flags: &[&str]) -> Self {
        Self::spawn(&mut Self::command(flags))
    }

    /// The command that [`start`](Self::start) runs, for a test that must add to it.
    pub fn command(flags: &[&str]) -> Command {
        let mut command = telegl();
        command.arg("serve").args(flags);
        if !flags.contains(&"--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        command
    }

    /// Runs a command that serves, and waits until it prints its address.
    pub fn spawn(command: &mut Command) -> Self {
        let [output, log] = [(); 2].map(|()| NamedTempFile::new().expect("a temporary file"));
        let writer = |file: &NamedTempFile| file.reopen().expect("the file exists");
        let process = Process::spawn(command.stdin(Stdio::null()).stdout(writer(&output)).stderr(writer(&log)));
        let mut server = Self { process, url: String::new(), log };
        wait_until("the server listens", || {
            assert_eq!(server.process.try_wait().expect("it is our child"), None, "the server did not start");
            let output = fs::read_to_string(&output).expect("the output is text");
            let url = output.split_once("listening on ").and_then(|(_, rest)| rest.split_once('\n'));
            url.map(|(url, _)| server.url = url.to_owned()).is_some()
        });
        server
    }

    /// As the server printed it: `http://127.0.0.1:PORT`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The URL without its scheme.
    pub fn address(&self) -> &str {
        self.url.split_once("://").map_or(&self.url, |(_, address)| address)
    }

    /// The server's process id.
    pub fn pid(&self) -> u32 {
        self.process.id()
    }

    /// The process ids of its workers, the warm ones included.
    pub fn workers(&self) -> Vec<u32> {
        children_of(self.pid())
    }

    /// What it has logged so far.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).expect("the log exists")).into_owned()
    }

    /// Sends a signal to the server alone.
    pub fn signal(&self, signal: Signal) {
        self.process.signal(signal);
    }

    /// Waits for the server to exit.
    pub fn finish(&mut self) -> ExitStatus {
        self.process.finish()
    }

    /// A command for the executable, pointed at this server.
    pub fn telegl(&self) -> Command {
        let mut command = telegl();
        command.env("TELEGL_SERVER", &self.url);
        command
    }

    /// A new connection of the async client.
    pub async fn client(&self) -> Client {
        Client::connect(self.url()).await.expect("the server accepts")
    }

    /// A new connection of the blocking client.
    pub fn blocking_client(&self) -> blocking::Client {
        blocking::Client::connect(self.url()).expect("the server accepts")
    }

    /// A new connection of the generated client.
    pub async fn stub(&self) -> Stub {
        Stub::connect(self.url.clone()).await.expect("the server accepts")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().collect();
            eprintln!("the end of the log of {}:\n{}", self.url, lines[lines.len().saturating_sub(40)..].join("\n"));
        }
    }
}

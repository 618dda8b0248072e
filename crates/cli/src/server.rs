//! The server that a client command talks to: the one that the user named, or else a private one.

use std::{
    env,
    ffi::OsString,
    io::{BufRead, BufReader},
    os::unix::process::CommandExt,
    path::PathBuf,
    process::{Child, Command, Stdio},
};

use anyhow::{Context, bail};
use telegl_client::{ConnectOptions, blocking::Client};

/// Selects libglvnd's EGL vendor. Under `telegl run` it names telegl's own library.
pub const EGL_VENDORS: &str = "__EGL_VENDOR_LIBRARY_FILENAMES";

/// A private server has no contexts but those of its own command.
pub const NAME_A_SERVER: &str =
    "live contexts are on a running server: name it with --server or TELEGL_SERVER, such as 127.0.0.1:7411";

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Server")]
pub struct ServerArgs {
    /// The server, as http://HOST:PORT, https://HOST:PORT or unix:PATH. Its token comes from TELEGL_TOKEN
    /// [default: a private server that ends with this command]
    #[arg(long, env = "TELEGL_SERVER", value_name = "URL")]
    server: Option<String>,
    #[command(flatten)]
    credentials: Credentials,
}

impl ServerArgs {
    /// The server that the user named, if any.
    pub fn named(&self) -> Option<Server> {
        self.server.as_deref().filter(|url| !url.is_empty()).map(|url| self.credentials.server(url))
    }

    /// The server that the user named, for a command about a live context.
    pub fn required(&self) -> anyhow::Result<Server> {
        self.named().context(NAME_A_SERVER)
    }

    /// The server that the user named, or else a new private one.
    pub fn start(&self) -> anyhow::Result<Server> {
        self.start_on(None)
    }

    /// The same, with the `--port` of a private one.
    pub fn start_on(&self, port: Option<u16>) -> anyhow::Result<Server> {
        match (self.named(), port) {
            (Some(_), Some(_)) => bail!("--port is for a private server, but --server or TELEGL_SERVER names one"),
            (Some(server), None) => Ok(server),
            (None, port) => Server::private(&["--listen", &format!("127.0.0.1:{}", port.unwrap_or(0))]),
        }
    }
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Server")]
pub struct Credentials {
    /// Trust the certificates in this PEM file instead of the system's [env: TELEGL_CA_CERT]
    #[arg(long, value_name = "FILE")]
    ca_cert: Option<PathBuf>,
    /// Present this PEM certificate, for mutual TLS [env: TELEGL_CLIENT_CERT]
    #[arg(long, value_name = "FILE", requires = "client_key")]
    client_cert: Option<PathBuf>,
    /// The PEM key of --client-cert [env: TELEGL_CLIENT_KEY]
    #[arg(long, value_name = "FILE", requires = "client_cert")]
    client_key: Option<PathBuf>,
}

impl Credentials {
    /// The server at `url`, reached with these credentials and the environment's.
    pub fn server(&self, url: &str) -> Server {
        let mut options = ConnectOptions::new(url).credentials_from_env();
        if let Some(file) = &self.ca_cert {
            options = options.ca_certificate(file);
        }
        if let (Some(certificate), Some(key)) = (&self.client_cert, &self.client_key) {
            options = options.client_certificate(certificate, key);
        }
        Server { options, process: None }
    }
}

/// A server to talk to. A private one ends when this is dropped, or when this process dies in any way.
pub struct Server {
    options: ConnectOptions,
    process: Option<Child>,
}

impl Server {
    /// Starts a server on loopback, with a token that only this process knows and these further flags of `serve`.
    pub fn private(flags: &[&str]) -> anyhow::Result<Self> {
        Self::private_logging_to(flags, Stdio::inherit())
    }

    /// The same, with its log and its last words going to `log`.
    pub fn private_logging_to(flags: &[&str], log: Stdio) -> anyhow::Result<Self> {
        let token = format!("{:032x}", rand::random::<u128>());
        let mut command = Command::new(env::current_exe().context("cannot find the telegl executable")?);
        command.args(["serve", "--private"]).args(flags).env("TELEGL_TOKEN", &token);
        if !flags.contains(&"--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        // In a process group of its own, Ctrl-C reaches its clients and not it. It ends when its input closes.
        command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log);
        let mut process = command.spawn().context("cannot start a private server")?;

        let mut line = String::new();
        BufReader::new(process.stdout.take().expect("stdout is piped")).read_line(&mut line)?;
        let Some(url) = line.strip_prefix("listening on ") else {
            bail!("the private server did not start ({})", process.wait()?);
        };
        Ok(Self { options: ConnectOptions::new(url).token(token), process: Some(process) })
    }

    pub fn options(&self) -> &ConnectOptions {
        &self.options
    }

    pub fn is_private(&self) -> bool {
        self.process.is_some()
    }

    /// The address to print for a page of the viewer, and the words for what the user must add to it.
    ///
    /// A view link would send no input. The user's own token outlives this command, so that is never printed.
    pub fn viewer_address(&self, page: &str) -> (String, String) {
        let token = self.environment().into_iter().find(|(name, value)| *name == "TELEGL_TOKEN" && !value.is_empty());
        let (separator, page) = (if page.contains('?') { '&' } else { '?' }, crate::output::printable(page));
        match token {
            Some((_, token)) if self.is_private() => {
                (format!("{page}{separator}token={}", token.display()), String::new())
            }
            Some(_) => (page, format!(" with {separator}token=YOUR_TOKEN added")),
            None => (page, String::new()),
        }
    }

    /// The variables that point a child process at this server.
    pub fn environment(&self) -> Vec<(&'static str, OsString)> {
        self.options.to_env()
    }

    pub fn connect(&self) -> anyhow::Result<Client> {
        Ok(Client::connect(self.options.clone())?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some(process) = &mut self.process {
            // Waiting closes the server's input first. A failure means that it is gone already.
            process.wait().ok();
        }
    }
}

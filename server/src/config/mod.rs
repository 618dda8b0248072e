//! The server's settings. A flag beats the environment, which beats the TOML file, which beats the default.

mod file;
mod limits;
mod text;
mod units;

use std::path::PathBuf;

use clap::{Args, ValueEnum, builder::BoolishValueParser};

use self::limits::LimitFlags;
pub(crate) use self::{limits::Limits, text::read_text, units::Address};
use crate::{Error, worker::DEVICE_WARNINGS};

/// The options of `telegl serve`. The single token is read from `TELEGL_TOKEN`, as a flag would show in `ps`.
#[derive(Clone, Debug, Default, Args)]
pub struct Config {
    /// A TOML file of settings, whose keys are these flags' names
    #[arg(long, env = "TELEGL_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// HOST:PORT or unix:PATH; port 0 picks one; may be repeated [default: 127.0.0.1:7411]
    #[arg(long, env = "TELEGL_LISTEN", value_name = "ADDRESS", value_parser = units::address, value_delimiter = ',')]
    listen: Vec<Address>,
    /// A further HOST:PORT that serves only /metrics and /healthz, to anybody and without TLS
    #[arg(long, env = "TELEGL_METRICS_LISTEN", value_name = "ADDRESS", value_parser = units::address)]
    metrics_listen: Option<Address>,
    /// A device from `telegl info`, or `gpu` to demand one; may be repeated [default: the best GPU and those like it,
    /// or else the software renderer]
    #[arg(long, env = "TELEGL_DEVICE", value_name = "NAME", value_delimiter = ',')]
    device: Vec<String>,
    /// What to log: a level, or directives such as `warn,telegl_server=debug` [default: info]
    #[arg(long, env = "TELEGL_LOG", value_name = "FILTER")]
    log: Option<String>,
    /// How log lines on standard error look [default: text]
    #[arg(long, env = "TELEGL_LOG_FORMAT", value_name = "FORMAT")]
    log_format: Option<LogFormat>,
    /// An OpenTelemetry collector that takes a span for each RPC over OTLP/HTTP, such as http://localhost:4318
    #[arg(long, env = "TELEGL_OTLP_ENDPOINT", value_name = "URL", value_parser = units::collector)]
    otlp_endpoint: Option<http::Uri>,
    /// Serves one owner: quietly, without TLS or a token file, and only until standard input closes
    #[arg(long, hide = true, alias = "exit-with-stdin")]
    private: bool,

    /// A file with a line `TENANT TOKEN` for each token, reloaded when it changes
    #[arg(long, env = "TELEGL_TOKEN_FILE", value_name = "FILE", help_heading = "Access")]
    token_file: Option<PathBuf>,
    /// The server's certificate chain, in PEM
    #[arg(long, env = "TELEGL_TLS_CERT", value_name = "FILE", help_heading = "Access")]
    tls_cert: Option<PathBuf>,
    /// The server's private key, in PEM
    #[arg(long, env = "TELEGL_TLS_KEY", value_name = "FILE", help_heading = "Access")]
    tls_key: Option<PathBuf>,
    /// Demands a client certificate signed by one of these authorities, in PEM
    #[arg(long, env = "TELEGL_TLS_CLIENT_CA", value_name = "FILE", help_heading = "Access")]
    tls_client_ca: Option<PathBuf>,
    /// Allows listening beyond loopback without TLS or a token, because a proxy in front provides them
    #[arg(long, env = "TELEGL_BEHIND_PROXY", value_parser = BoolishValueParser::new(), help_heading = "Access")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    behind_proxy: Option<bool>,
    /// A web origin whose pages may embed views and call gRPC-Web; may be repeated
    #[arg(long, env = "TELEGL_ALLOW_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', help_heading = "Access")]
    allow_origin: Vec<String>,
    /// A host name under which browsers reach this server; may be repeated
    #[arg(long, env = "TELEGL_ALLOW_HOST", value_name = "HOST", value_delimiter = ',', help_heading = "Access")]
    allow_host: Vec<String>,
    /// How workers are confined [default: on]
    #[arg(long, env = "TELEGL_SANDBOX", value_name = "MODE", help_heading = "Access")]
    sandbox: Option<SandboxMode>,
    /// A further file or directory that the driver may read; may be repeated
    #[arg(long, env = "TELEGL_SANDBOX_READ", value_name = "PATH", value_delimiter = ',', help_heading = "Access")]
    sandbox_read: Vec<PathBuf>,

    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum LogFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum SandboxMode {
    /// With all that the kernel offers, and a warning for what it lacks
    #[default]
    On,
    /// Refuse to start if the kernel lacks a feature
    Required,
    /// Refuse nothing, and log what would be refused
    Log,
    /// Not at all
    Off,
}

/// The settings in force.
pub(crate) struct Settings {
    pub listen: Vec<Address>,
    pub metrics_listen: Option<Address>,
    pub devices: Vec<String>,
    pub log: String,
    pub log_format: LogFormat,
    pub otlp_endpoint: Option<http::Uri>,
    pub private: bool,
    pub token: Option<String>,
    pub token_file: Option<PathBuf>,
    pub tls: Option<TlsFiles>,
    pub behind_proxy: bool,
    pub allow_origin: Vec<String>,
    pub allow_host: Vec<String>,
    pub sandbox: SandboxMode,
    pub sandbox_read: Vec<PathBuf>,
    pub limits: Limits,
}

pub(crate) struct TlsFiles {
    pub cert: PathBuf,
    pub key: PathBuf,
    pub client_ca: Option<PathBuf>,
}

impl Config {
    /// Fills in the file's settings and the defaults, and refuses what is unsafe or contradictory.
    pub(crate) fn resolve(self, token: Option<String>) -> Result<Settings, Error> {
        fn either<T>(flags: Vec<T>, file: Vec<T>) -> Vec<T> {
            if flags.is_empty() { file } else { flags }
        }
        let file = self.config.as_deref().map(file::read).transpose()?.unwrap_or_default();
        let client_ca = self.tls_client_ca.or(file.tls_client_ca);
        let tls = match (self.tls_cert.or(file.tls_cert), self.tls_key.or(file.tls_key)) {
            (Some(cert), Some(key)) => Some(TlsFiles { cert, key, client_ca }),
            (None, None) if client_ca.is_none() => None,
            _ => return Err(Error::Config("TLS needs both --tls-cert and --tls-key".into())),
        };
        let listen = either(either(self.listen, file.listen), vec![Address::Tcp(([127, 0, 0, 1], 7411).into())]);
        let limits = match self.private {
            // Strangers who can reach it must still be timed out.
            true if listen.iter().all(Address::is_local) => self.limits.without_pool().lifted(),
            true => self.limits.without_pool(),
            false => self.limits,
        };
        let settings = Settings {
            listen,
            metrics_listen: self.metrics_listen.or(file.metrics_listen).filter(|_| !self.private),
            devices: either(self.device, file.device),
            log: self.log.or(file.log).unwrap_or_else(|| default_log(self.private)),
            log_format: self.log_format.or(file.log_format).unwrap_or_default(),
            otlp_endpoint: self.otlp_endpoint.or(file.otlp_endpoint),
            private: self.private,
            token: token.map(|token| token.trim().to_owned()).filter(|token| !token.is_empty()),
            token_file: self.token_file.or(file.token_file).filter(|_| !self.private),
            tls: tls.filter(|_| !self.private),
            behind_proxy: self.behind_proxy.or(file.behind_proxy).unwrap_or(false),
            allow_origin: either(self.allow_origin, file.allow_origin),
            allow_host: either(self.allow_host, file.allow_host),
            sandbox: self.sandbox.or(file.sandbox).unwrap_or_default(),
            sandbox_read: either(self.sandbox_read, file.sandbox_read),
            limits: limits.resolve(file.limits),
        };
        settings.check()?;
        Ok(settings)
    }
}

/// A private server shares its owner's terminal, and speaks only of errors and of the devices.
fn default_log(private: bool) -> String {
    if private { format!("error,{DEVICE_WARNINGS}=warn") } else { "info".into() }
}

impl Settings {
    fn check(&self) -> Result<(), Error> {
        if !(4 << 20..=256 << 20).contains(&self.limits.max_in_flight) {
            return Err(Error::Config("--max-in-flight must be from 4MiB to 256MiB".into()));
        }
        let Some(exposed) = self.listen.iter().find(|address| !address.is_local() && !self.behind_proxy) else {
            return Ok(());
        };
        const TOKEN: &str = "a token (TELEGL_TOKEN or --token-file)";
        const TLS: &str = "TLS (--tls-cert and --tls-key)";
        let missing = match (self.token.is_some() || self.token_file.is_some(), self.tls.is_some()) {
            (true, true) => return Ok(()),
            (true, false) => TLS.to_owned(),
            (false, true) => TOKEN.to_owned(),
            (false, false) => format!("{TOKEN} and {TLS}"),
        };
        Err(Error::Config(format!(
            "other machines can reach {exposed}, so it needs {missing}; pass --behind-proxy if a proxy provides that"
        )))
    }
}

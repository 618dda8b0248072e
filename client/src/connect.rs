//! Where a server is, how to prove who we are, and the tuned HTTP/2 channel to it.

use std::{
    env,
    ffi::OsString,
    fmt, fs,
    net::IpAddr,
    path::{Path, PathBuf},
    time::Duration,
};

use tokio_rustls::rustls::pki_types::{CertificateDer, pem::PemObject};
use tonic::{
    metadata::AsciiMetadataValue,
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity, Uri},
};

use crate::{Error, Result, error::root_cause};

const DEFAULT_URL: &str = "http://127.0.0.1:7411";
/// Holds a whole 4K RGBA frame, so that flow control adds no round trip to reading one.
const STREAM_WINDOW: u32 = 32 << 20;
/// Several streams' worth, so that a stream that nobody reads does not stall the others.
const CONNECTION_WINDOW: u32 = 1 << 30;
pub(crate) const MAX_FRAME: u32 = 1 << 20;
pub(crate) const PING_INTERVAL: Duration = Duration::from_secs(10);
pub(crate) const PING_TIMEOUT: Duration = Duration::from_secs(20);

/// A server's address and the credentials for it. A URL converts into this.
#[derive(Clone)]
#[must_use]
pub struct ConnectOptions {
    url: String,
    token: Option<String>,
    pub(crate) ca_certificate: Option<PathBuf>,
    pub(crate) client_certificate: Option<PathBuf>,
    pub(crate) client_key: Option<PathBuf>,
    pub(crate) timeout: Duration,
    /// `on` or `off`, unless the environment gave something else.
    compression: Option<String>,
}

impl ConnectOptions {
    /// The server at `http://HOST:PORT`, `https://HOST:PORT` or `unix:PATH`. A bare `HOST:PORT` means `http`.
    pub fn new(url: impl Into<String>) -> Self {
        let url = url.into().trim().to_owned();
        let url = match url.split_once("://") {
            _ if url.starts_with("unix:") => url,
            Some((scheme, rest)) => format!("{}://{rest}", scheme.to_ascii_lowercase()),
            None => format!("http://{url}"),
        };
        let timeout = Duration::from_secs(10);
        Self {
            url,
            token: None,
            ca_certificate: None,
            client_certificate: None,
            client_key: None,
            timeout,
            compression: None,
        }
    }

    /// The server in `TELEGL_SERVER`, or else `http://127.0.0.1:7411`, with
    /// [the environment's credentials](Self::credentials_from_env).
    pub fn from_env() -> Self {
        Self::new(text("TELEGL_SERVER").unwrap_or(DEFAULT_URL.into())).credentials_from_env()
    }

    /// Takes those of `TELEGL_TOKEN`, `TELEGL_CA_CERT`, `TELEGL_CLIENT_CERT`, `TELEGL_CLIENT_KEY` and
    /// `TELEGL_COMPRESSION` (`on` or `off`) that are set.
    pub fn credentials_from_env(self) -> Self {
        Self {
            token: text("TELEGL_TOKEN").or(self.token),
            compression: text("TELEGL_COMPRESSION").or(self.compression),
            ca_certificate: variable("TELEGL_CA_CERT").map(Into::into).or(self.ca_certificate),
            client_certificate: variable("TELEGL_CLIENT_CERT").map(Into::into).or(self.client_certificate),
            client_key: variable("TELEGL_CLIENT_KEY").map(Into::into).or(self.client_key),
            ..self
        }
    }

    /// The variables from which [`from_env`](Self::from_env) makes these options again in a child process, whatever
    /// its working directory. An option that is unset has an empty value.
    pub fn to_env(&self) -> Vec<(&'static str, OsString)> {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into()).into_os_string();
        let file = |path: &Option<PathBuf>| path.as_deref().map(absolute).unwrap_or_default();
        let mut url = OsString::from(&self.url);
        if let Some(socket) = self.url.strip_prefix("unix://").or(self.url.strip_prefix("unix:")) {
            url = ["unix:".into(), absolute(socket.as_ref())].into_iter().collect();
        }
        vec![
            ("TELEGL_SERVER", url),
            ("TELEGL_TOKEN", self.token.clone().unwrap_or_default().into()),
            ("TELEGL_CA_CERT", file(&self.ca_certificate)),
            ("TELEGL_CLIENT_CERT", file(&self.client_certificate)),
            ("TELEGL_CLIENT_KEY", file(&self.client_key)),
            ("TELEGL_COMPRESSION", self.compression.clone().unwrap_or_default().into()),
        ]
    }

    /// Sends this bearer token with every request.
    pub fn token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Trusts the certificates in this PEM file instead of the system's.
    pub fn ca_certificate(self, file: impl Into<PathBuf>) -> Self {
        Self { ca_certificate: Some(file.into()), ..self }
    }

    /// Presents this certificate and key, both PEM files, for mutual TLS.
    pub fn client_certificate(self, certificate: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        Self { client_certificate: Some(certificate.into()), client_key: Some(key.into()), ..self }
    }

    /// How long connecting may take: 10 seconds unless set.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Whether pixels and commands are compressed without loss. Unless set, they are when the server is on another
    /// machine. Turn it on for a tunnel that starts on loopback, and off for a link of 10 Gbit/s or more.
    pub fn compression(self, on: bool) -> Self {
        Self { compression: Some(if on { "on" } else { "off" }.into()), ..self }
    }

    /// The server's URL.
    pub fn url(&self) -> &str {
        &self.url
    }

    pub(crate) fn compresses(&self) -> Result<bool> {
        match self.compression.as_deref() {
            None => Ok(!self.is_local()),
            Some("on" | "1" | "true") => Ok(true),
            Some("off" | "0" | "false") => Ok(false),
            Some(other) => Err(Error::Invalid(format!("TELEGL_COMPRESSION must be on or off, not {other:?}"))),
        }
    }

    fn is_local(&self) -> bool {
        let uri = self.url.parse::<Uri>().unwrap_or_default();
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        self.url.starts_with("unix:")
            || host.eq_ignore_ascii_case("localhost")
            || host.parse().is_ok_and(|address: IpAddr| address.to_canonical().is_loopback())
    }

    pub(crate) fn authorization(&self) -> Result<Option<AsciiMetadataValue>> {
        let Some(token) = &self.token else { return Ok(None) };
        let mut value = AsciiMetadataValue::try_from(format!("Bearer {}", token.trim()))
            .map_err(|_| Error::Invalid("the token holds characters that a header cannot carry".into()))?;
        value.set_sensitive(true);
        Ok(Some(value))
    }

    /// Connects. The channel connects again by itself whenever its connection has dropped.
    pub(crate) async fn open(&self) -> Result<Channel> {
        if !["http://", "https://", "unix:"].iter().any(|scheme| self.url.starts_with(scheme)) {
            return Err(self.failure("the URL must start with http://, https:// or unix:"));
        }
        let mut endpoint = Endpoint::from_shared(self.url.clone())
            .map_err(|error| self.failure(root_cause(&error)))?
            .connect_timeout(self.timeout)
            .tcp_nodelay(true)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .max_frame_size(MAX_FRAME)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT);
        if self.url.starts_with("https://") {
            endpoint = endpoint.tls_config(self.tls()?).map_err(|error| self.failure(root_cause(&error)))?;
        }
        match tokio::time::timeout(self.timeout, endpoint.connect()).await {
            Ok(channel) => channel.map_err(|error| self.failure(root_cause(&error))),
            Err(_) => Err(self.failure(format!("no answer within {:?}", self.timeout))),
        }
    }

    fn tls(&self) -> Result<ClientTlsConfig> {
        let read = |file: &Path| fs::read(file).map_err(|error| self.failure(format!("{}: {error}", file.display())));
        let certificates = |file: &Path| match read(file)? {
            pem if matches!(CertificateDer::pem_slice_iter(&pem).next(), Some(Ok(_))) => Ok(pem),
            _ => Err(self.failure(format!("{} holds no certificate in PEM", file.display()))),
        };
        let tls = match &self.ca_certificate {
            Some(file) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(certificates(file)?)),
            None => ClientTlsConfig::new().with_native_roots(),
        };
        match (&self.client_certificate, &self.client_key) {
            (Some(certificate), Some(key)) => {
                Ok(tls.identity(Identity::from_pem(certificates(certificate)?, read(key)?)))
            }
            (None, None) => Ok(tls),
            _ => Err(self.failure("TELEGL_CLIENT_CERT and TELEGL_CLIENT_KEY must be set together")),
        }
    }

    pub(crate) fn failure(&self, reason: impl Into<String>) -> Error {
        Error::Connect { server: self.url.clone(), reason: reason.into() }
    }
}

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn text(name: &str) -> Option<String> {
    variable(name).map(|value| value.to_string_lossy().into_owned())
}

impl fmt::Debug for ConnectOptions {
    /// Leaves the token out.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConnectOptions").field("url", &self.url).finish_non_exhaustive()
    }
}

impl From<&str> for ConnectOptions {
    fn from(url: &str) -> Self {
        Self::new(url)
    }
}

impl From<&String> for ConnectOptions {
    fn from(url: &String) -> Self {
        Self::new(url)
    }
}

impl From<String> for ConnectOptions {
    fn from(url: String) -> Self {
        Self::new(url)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_traffic_to_another_machine_is_compressed_unless_asked() {
        let compresses = |url| ConnectOptions::new(url).compresses().unwrap();
        assert!(!["127.0.0.1:1", "http://[::1]:1", "HTTPS://LocalHost", "unix:/run/s"].into_iter().any(compresses));
        assert!(["192.0.2.1:1", "https://localhost.example"].into_iter().all(compresses));
        assert!(ConnectOptions::new("127.0.0.1:1").compression(true).compresses().unwrap());
    }

    #[test]
    fn the_token_is_never_printed() {
        assert!(!format!("{:?}", ConnectOptions::new("host:1").token("secret")).contains("secret"));
    }
}

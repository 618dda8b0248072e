//! The listening sockets.

mod connection;
mod metered;
mod tls;

use std::{
    fs, io,
    os::unix::fs::{FileTypeExt, PermissionsExt},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use axum::Router;
use rustix::net::sockopt;
use tokio::{
    net::{TcpListener, TcpSocket, UnixListener},
    time::sleep,
};
use tokio_rustls::TlsAcceptor;
use tracing::warn;

pub(crate) use self::connection::{Connections, Peer};
use crate::{
    Error, Server,
    config::{Address, Settings},
};

const BACKLOG: u32 = 4096;
/// The pause after a failed accept, whose usual cause is a lack of descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

pub(crate) struct Listeners {
    listeners: Vec<(Listener, String)>,
    tls: Option<TlsAcceptor>,
    files: Vec<SocketFile>,
}

enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener),
}

/// Removes a Unix socket's file when it is dropped.
struct SocketFile(PathBuf);

impl Drop for SocketFile {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
    }
}

/// Listeners at work.
pub(crate) struct Serving {
    connections: Arc<Connections>,
    _files: Vec<SocketFile>,
}

impl Serving {
    /// Lets the calls in progress finish, and takes no more.
    pub async fn close(&self) {
        self.connections.close().await;
    }
}

impl Listeners {
    pub fn bind(settings: &Settings) -> Result<Self, Error> {
        Self::bind_all(&settings.listen, settings.tls.as_ref().map(tls::acceptor).transpose().map_err(Error::Config)?)
    }

    /// The listener of `--metrics-listen`, or none.
    pub fn bind_for_metrics(settings: &Settings) -> Result<Self, Error> {
        Self::bind_all(settings.metrics_listen.as_slice(), None)
    }

    fn bind_all(addresses: &[Address], tls: Option<TlsAcceptor>) -> Result<Self, Error> {
        let scheme = if tls.is_some() { "https" } else { "http" };
        let mut bound = Self { listeners: Vec::new(), tls, files: Vec::new() };
        for address in addresses {
            let mut bind = || match address {
                Address::Tcp(address) => {
                    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
                    socket.set_reuseaddr(true)?;
                    socket.bind(*address)?;
                    let url = format!("{scheme}://{}", socket.local_addr()?);
                    Ok((Listener::Tcp(socket.listen(BACKLOG)?), url))
                }
                Address::Unix(path) => {
                    remove_if_stale(path)?;
                    let listener = UnixListener::bind(path)?;
                    bound.files.push(SocketFile(path.clone()));
                    fs::set_permissions(path, fs::Permissions::from_mode(0o660))?;
                    Ok((Listener::Unix(listener), address.to_string()))
                }
            };
            let listener = bind().map_err(|reason| Error::Listen { address: address.to_string(), reason })?;
            bound.listeners.push(listener);
        }
        Ok(bound)
    }

    pub fn urls(&self) -> Vec<String> {
        self.listeners.iter().map(|(_, url)| url.clone()).collect()
    }

    pub fn serve(self, server: &Arc<Server>, routes: Router) -> Serving {
        let connections = Arc::new(Connections::new(server.clone(), routes));
        for (listener, _) in self.listeners {
            let (connections, tls, silence) =
                (connections.clone(), self.tls.clone(), server.settings.limits.client_timeout);
            tokio::spawn(async move {
                loop {
                    if let Err(error) = listener.accept(&connections, tls.clone(), silence).await {
                        warn!(%error, "cannot accept a connection");
                        sleep(ACCEPT_PAUSE).await;
                    }
                }
            });
        }
        Serving { connections, _files: self.files }
    }
}

impl Listener {
    async fn accept(
        &self,
        connections: &Arc<Connections>,
        tls: Option<TlsAcceptor>,
        silence: Duration,
    ) -> io::Result<()> {
        match self {
            Self::Tcp(listener) => {
                let (stream, address) = listener.accept().await?;
                // These fail only for a connection that has ended already. HTTP/1 has no pings of its own.
                stream.set_nodelay(true).ok();
                sockopt::set_socket_keepalive(&stream, true).ok();
                sockopt::set_tcp_keepidle(&stream, silence).ok();
                connections.adopt(stream, Some(address.ip()), tls);
            }
            Self::Unix(listener) => connections.adopt(listener.accept().await?.0, None, None),
        }
        Ok(())
    }
}

/// Removes a socket that a dead server has left, and nothing else.
fn remove_if_stale(path: &Path) -> io::Result<()> {
    let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
    let is_dead =
        || std::os::unix::net::UnixStream::connect(path).is_err_and(|e| e.kind() == io::ErrorKind::ConnectionRefused);
    if is_socket && is_dead() { fs::remove_file(path) } else { Ok(()) }
}

//! Where a server listens: TLS, mutual TLS and Unix sockets.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, process::Command};

use rustix::process::Signal;
use telegl_client::{ConnectOptions, ContextOptions, Result, blocking::Client, gl};
use telegl_tests::{Server, run, tool};
use tempfile::TempDir;

use crate::service::{assert_fails, http, lean};

/// `ca`, which has signed `server` and `client`, and `stranger`, which it has not. Each is a `.pem` and a `.key`.
fn certificates() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let leaf = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    let signed = format!("{leaf} -CA ca.pem -CAkey ca.key");
    for (name, more) in [("ca", ""), ("server", &signed), ("client", &signed), ("stranger", leaf)] {
        let line = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key \
             -out {name}.pem {more}"
        );
        run(Command::new(tool("openssl")).args(line.split_whitespace()).current_dir(&folder)).success();
    }
    folder
}

fn secure(folder: &Path, flags: &[&str]) -> Server {
    let mut command = Server::command(&["--tls-cert", "server.pem", "--tls-key", "server.key", "--warm-workers", "0"]);
    Server::spawn(command.args(flags).current_dir(folder).env("TELEGL_TOKEN", "token"))
}

/// Uses both of a client's connections: the channel of the RPCs, and that of the command stream.
fn render(options: ConnectOptions) -> Result<()> {
    let client = Client::connect(options.token("token"))?;
    client.create_gl(&ContextOptions::new(512, 512))?.read_surface_later(gl::RGBA).wait().map(drop)
}

#[test]
fn an_address_beyond_loopback_needs_both_a_token_and_tls() {
    let folder = certificates();
    let exposed = || Server::command(&["--listen", "0.0.0.0:0"]);
    run(&mut exposed()).exits(1).complains("needs a token (TELEGL_TOKEN or --token-file) and TLS");
    run(exposed().env("TELEGL_TOKEN", " ")).exits(1).complains("needs a token");
    run(exposed().env("TELEGL_TOKEN", "token")).exits(1).complains("needs TLS").complains("--behind-proxy");
    let tls = ["--tls-cert", "server.pem", "--tls-key", "server.key"];
    run(exposed().args(tls).current_dir(&folder)).exits(1).complains("needs a token");
}

#[test]
fn tls_serves_clients_and_pages_that_trust_its_authority_and_nothing_in_the_clear() {
    let folder = certificates();
    let (server, ca) = (secure(folder.path(), &[]), folder.path().join("ca.pem"));
    render(ConnectOptions::new(server.url()).ca_certificate(&ca)).unwrap();
    assert_eq!(http(&["--cacert", ca.to_str().unwrap(), &format!("{}/?token=token", server.url())]).0, 200);
    let distrustful = ConnectOptions::new(server.url()).ca_certificate(folder.path().join("stranger.pem"));
    assert_fails(render(distrustful), "certificate");
    render(ConnectOptions::new(server.address())).unwrap_err();
}

#[test]
fn mutual_tls_admits_only_certificates_of_its_authority() {
    let folder = certificates();
    let (server, file) = (secure(folder.path(), &["--tls-client-ca", "ca.pem"]), |name| folder.path().join(name));
    let options = || ConnectOptions::new(server.url()).ca_certificate(file("ca.pem"));
    render(options().client_certificate(file("client.pem"), file("client.key"))).unwrap();
    render(options().client_certificate(file("stranger.pem"), file("stranger.key"))).unwrap_err();
    render(options()).unwrap_err();
}

#[test]
fn a_unix_socket_is_closed_to_others_and_replaces_only_a_dead_socket() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    let flags = ["--listen", &format!("unix:{}", path.display())];
    fs::write(&path, "precious").unwrap();
    run(&mut Server::command(&flags)).exits(1).complains("cannot listen");
    assert_eq!(fs::read(&path).unwrap(), b"precious");
    fs::remove_file(&path).unwrap();

    let killed = lean(&flags);
    run(&mut Server::command(&flags)).exits(1).complains("cannot listen");
    drop(killed);
    let mut server = lean(&flags);
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o007, 0);
    render(ConnectOptions::new(server.url())).unwrap();
    server.signal(Signal::INT);
    assert!(server.finish().success() && !path.exists());
}

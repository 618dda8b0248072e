//! The viewer's routes, as plain HTTP.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use telegl_tests::{PATIENCE, Server};

use super::painted;

const UPGRADE: &str = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

fn send(server: &Server, path: &str, host: &str, headers: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.address()).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(format!("GET {path} HTTP/1.1\r\nHost: {host}\r\n{headers}\r\n").as_bytes()).unwrap();
    stream
}

fn status(server: &Server, path: &str, host: &str, headers: &str) -> u16 {
    let mut start = [0; 12];
    send(server, path, host, headers).read_exact(&mut start).unwrap();
    String::from_utf8_lossy(&start[9..]).parse().unwrap()
}

#[test]
fn other_origins_and_unexpected_hosts_are_refused_on_every_route() {
    let server = Server::start(&["--allow-origin", "https://dash.example", "--allow-host", "gl.example"]);
    let _context = painted(&server, "scene", 8, 8);
    let pages = ["/", "/view/scene", "/telegl-view.js", "/api/contexts"].map(|path| (path, "", 200));
    for (path, headers, success) in pages.into_iter().chain([("/api/watch/scene", UPGRADE, 101)]) {
        let from = |host, origin| status(&server, path, host, &format!("{headers}Origin: {origin}\r\n"));
        assert_eq!(status(&server, path, server.address(), headers), success, "{path}");
        assert_eq!(from(server.address(), server.url()), success, "{path}");
        assert_eq!(from("gl.example", "https://dash.example"), success, "{path}");
        assert_eq!(from(server.address(), "https://other.example"), 403, "{path}");
        assert_eq!(from("other.example", "http://other.example"), 403, "{path}");
        assert_eq!(status(&server, path, "other.example", headers), 403, "{path}");
    }
}

#[test]
fn refusals_are_logged_briefly_and_at_a_bounded_rate() {
    let server = Server::start(&[]);
    for number in 0..200 {
        assert_eq!(status(&server, "/?token=secret", &format!("host{number}{}", "x".repeat(2000)), ""), 403);
    }
    let log = server.log();
    let lines: Vec<_> = log.lines().filter(|line| line.contains("--allow-host")).collect();
    assert!((1..100).contains(&lines.len()) && lines[0].len() < 500 && !log.contains("secret"), "{log}");
}

#[test]
fn a_stream_that_cannot_open_says_why() {
    let server = Server::start(&[]);
    let _context = painted(&server, "scene", 8, 8);
    for (path, code, reason) in [
        ("nothing", "404", "context"),
        ("scene?encoding=gif", "400", "encoding is \"gif\""),
        ("scene?max_fps=fast", "400", "max_fps"),
        ("scene?quality=101", "400", "quality is 101"),
        ("scene", "426", "WebSocket"),
    ] {
        let mut answer = String::new();
        let mut stream = send(&server, &format!("/api/watch/{path}"), server.address(), "Connection: close\r\n");
        stream.read_to_string(&mut answer).unwrap();
        assert!(answer[9..].starts_with(code) && answer.contains(reason), "{path}: {answer}");
    }
}

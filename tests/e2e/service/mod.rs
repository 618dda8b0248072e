//! The server as stock clients and operators meet it.

mod execute;
mod lifecycle;
mod operations;
mod rpcs;
mod settings;

use std::{
    fmt::Debug,
    process::{Command, Output},
};

use rustix::process::{Pid, Signal, kill_process};
use telegl_commands::gl;
use telegl_proto::v1::{self, read_pixels_response::Part};
use telegl_tests::{Server, Stub, tool};
use tonic::{Code, Status};

pub use self::{execute::Execute, lifecycle::health};

/// A server that starts no worker before a session needs it.
pub fn lean(flags: &[&str]) -> Server {
    Server::start(&[&["--warm-workers", "0"], flags].concat())
}

pub fn sized(width: u32, height: u32) -> v1::CreateContextRequest {
    v1::CreateContextRequest { width, height, ..Default::default() }
}

pub async fn create(stub: &mut Stub, width: u32, height: u32) -> v1::CreateContextResponse {
    stub.create_context(sized(width, height)).await.unwrap().into_inner()
}

/// A read of RGBA bytes from the origin.
pub fn rgba(context_id: &str, width: i32, height: i32) -> v1::ReadPixelsRequest {
    let (format, r#type) = (gl::RGBA, gl::UNSIGNED_BYTE);
    v1::ReadPixelsRequest { context_id: context_id.into(), width, height, format, r#type, ..Default::default() }
}

pub async fn read(stub: &mut Stub, request: v1::ReadPixelsRequest) -> Result<(v1::ReadPixelsHeader, Vec<u8>), Status> {
    let (mut messages, mut data) = (stub.read_pixels(request).await?.into_inner(), Vec::new());
    let Some(Part::Header(header)) = messages.message().await?.unwrap().part else { panic!("no header") };
    while let Some(message) = messages.message().await? {
        let Some(Part::Data(chunk)) = message.part else { panic!("no data") };
        data.extend_from_slice(&chunk);
    }
    Ok((header, data))
}

/// Asserts a status with this code, whose message holds `text`.
#[track_caller]
pub fn assert_refused<T>(result: Result<T, Status>, code: Code, text: &str) {
    let Err(status) = result else { panic!("no {code:?} that says {text:?}") };
    assert!(status.code() == code && status.message().contains(text), "{status:?} is no {code:?} that says {text:?}");
}

/// Asserts an error whose message holds `text`.
#[track_caller]
pub fn assert_fails<T, E: Debug>(result: Result<T, E>, text: &str) {
    let Err(error) = result else { panic!("no error that says {text:?}") };
    assert!(format!("{error:?}").contains(text), "{error:?} does not say {text:?}");
}

/// The worker of the session that started last.
pub fn newest_worker(server: &Server) -> u32 {
    let log = server.log();
    let line = log.lines().rfind(|line| line.contains("session started")).expect("a session has started");
    let digits = line.split_once("worker").unwrap().1.split(|c: char| !c.is_ascii_digit());
    digits.into_iter().find_map(|digits| digits.parse().ok()).unwrap()
}

pub fn signal(process: u32, signal: Signal) {
    kill_process(Pid::from_raw(process as i32).unwrap(), signal).unwrap();
}

/// The value of a series in `/metrics`.
#[track_caller]
pub fn metric(server: &Server, series: &str) -> f64 {
    let (_, page) = http(&[&format!("{}/metrics", server.url())]);
    let value = page.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok());
    value.unwrap_or_else(|| panic!("no {series} in:\n{page}"))
}

/// Runs curl, and gives the status and all of the response, headers included.
pub fn http(arguments: &[&str]) -> (u16, String) {
    let flags = ["--disable", "--silent", "--include", "--noproxy", "*", "--max-time", "120"];
    let Output { stdout, .. } = Command::new(tool("curl")).args(flags).args(arguments).output().unwrap();
    let response = String::from_utf8_lossy(&stdout).into_owned();
    (response.split(' ').nth(1).and_then(|code| code.parse().ok()).unwrap_or(0), response)
}

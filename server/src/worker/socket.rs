//! The server's end of a worker's socket.
//!
//! It is watched for input alone, as a pipe is. A socket that is also watched for room wakes the server each time the
//! worker reads.

use std::{io, os::unix::net::UnixStream};

use bytes::BytesMut;
use rustix::{
    io::Errno,
    net::{SendFlags, send},
};
use telegl_link::MAX_INLINE;
use tokio::{io::AsyncReadExt, net::unix::pipe::Receiver};

use super::Fault;

pub(super) struct Socket(Receiver);

impl Socket {
    pub fn new(stream: UnixStream) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        Receiver::from_owned_fd_unchecked(stream.into()).map(Self)
    }

    /// Sends a request. There is always room for one, as a worker has read the last before it answers.
    pub fn write(&self, frame: &[u8]) -> Result<(), Fault> {
        match send(&self.0, frame, SendFlags::NOSIGNAL) {
            Ok(len) if len == frame.len() => Ok(()),
            Ok(_) | Err(Errno::AGAIN) => Err(Fault::Violation("it answers requests that it has not read".into())),
            Err(_) => Err(Fault::Died),
        }
    }

    /// Adds the next bytes to `input`. It may be cancelled.
    pub async fn read(&mut self, input: &mut BytesMut) -> Result<(), Fault> {
        input.reserve(MAX_INLINE);
        if matches!(self.0.read_buf(input).await, Ok(1..)) { Ok(()) } else { Err(Fault::Died) }
    }
}

//! A worker's input: the server's messages.

use std::{
    io::{BufReader, Read},
    os::unix::net::UnixStream,
    time::Duration,
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde::de::DeserializeOwned;

use super::leave;
use crate::link::{self, MAX_INLINE, PREFIX};

pub(super) struct Inlet<'a> {
    socket: BufReader<&'a UnixStream>,
    frame: Vec<u8>,
}

impl<'a> Inlet<'a> {
    pub fn new(socket: &'a UnixStream) -> Self {
        Self { socket: BufReader::with_capacity(2 * MAX_INLINE, socket), frame: Vec::new() }
    }

    /// Waits for input, and says whether it came in time. A thread that waits in a read instead is also woken when the
    /// server takes its last answer.
    pub fn wait(&self, patience: Duration) -> bool {
        let socket = &mut [PollFd::new(self.socket.get_ref(), PollFlags::IN)];
        !self.socket.buffer().is_empty() || poll(socket, Timespec::try_from(patience).ok().as_ref()) != Ok(0)
    }

    /// The next message and its inline payload. The process ends when the server closes the link.
    pub fn next<T: DeserializeOwned>(&mut self) -> (T, &[u8]) {
        let mut prefix = [0; PREFIX];
        self.socket.read_exact(&mut prefix).unwrap_or_else(|_| leave());
        let (message, payload) = link::lengths(&prefix).expect("the server keeps to the link's limits");
        self.frame.resize(message + payload, 0);
        self.socket.read_exact(&mut self.frame).unwrap_or_else(|_| leave());
        let (message, payload) = self.frame.split_at(message);
        (postcard::from_bytes(message).expect("the server is this same executable"), payload)
    }
}

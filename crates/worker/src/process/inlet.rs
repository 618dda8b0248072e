//! A worker's input: the server's messages, from a socket whose reads time out.

use std::{
    io::{BufRead, BufReader, ErrorKind},
    os::unix::net::UnixStream,
};

use rustix::event::{PollFd, PollFlags, poll};
use serde::de::DeserializeOwned;

use crate::link::{self, MAX_INLINE, PREFIX};

pub(super) struct Inlet<'a> {
    socket: BufReader<&'a UnixStream>,
    frame: Vec<u8>,
}

impl<'a> Inlet<'a> {
    pub fn new(socket: &'a UnixStream) -> Self {
        Self { socket: BufReader::with_capacity(2 * MAX_INLINE, socket), frame: Vec::new() }
    }

    /// Waits for input, and says whether the timeout came first. The process ends when the server closes the link.
    pub fn is_quiet(&mut self) -> bool {
        match self.socket.fill_buf() {
            Ok([_, ..]) => false,
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => true,
            _ => super::leave(),
        }
    }

    /// The next message and its inline payload.
    pub fn next<T: DeserializeOwned>(&mut self) -> (T, &[u8]) {
        self.frame.clear();
        self.fill(PREFIX);
        let (message, payload) = link::lengths(&self.frame).expect("the server keeps to the link's limits");
        self.fill(PREFIX + message + payload);
        let (message, payload) = self.frame[PREFIX..].split_at(message);
        (postcard::from_bytes(message).expect("the server is this same executable"), payload)
    }

    fn fill(&mut self, len: usize) {
        while self.frame.len() < len {
            if self.socket.buffer().is_empty() {
                // Unlike a read, this waits without waking. However it ends, the loop looks again.
                let _ = poll(&mut [PollFd::new(self.socket.get_ref(), PollFlags::IN)], None);
                self.is_quiet();
            }
            let taken = self.socket.buffer().len().min(len - self.frame.len());
            self.frame.extend_from_slice(&self.socket.buffer()[..taken]);
            self.socket.consume(taken);
        }
    }
}

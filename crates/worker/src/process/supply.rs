//! A session's share of the server's memory, which it asks for over the link in the middle of a request.

use std::{io::Write, os::unix::net::UnixStream};

use super::{Inlet, leave};
use crate::{
    link::{self, Grant, Report},
    objects::Supply,
};

pub(super) struct ServerMemory(pub &'static UnixStream);

impl ServerMemory {
    fn send(&self, report: &Report) {
        let (mut socket, mut frame) = (self.0, Vec::new());
        link::encode(&mut frame, report, &[]);
        socket.write_all(&frame).unwrap_or_else(|_| leave());
    }
}

impl Supply for ServerMemory {
    fn reserve(&self, bytes: u64) -> Result<(), String> {
        self.send(&Report::Reserve(bytes));
        // The server sends nothing else until the request is done, so this takes nothing from the main inlet.
        Inlet::new(self.0).next::<Grant>().0
    }

    fn release(&self, bytes: u64) {
        self.send(&Report::Release(bytes));
    }
}

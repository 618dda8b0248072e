//! A non-blocking socket under tokio's I/O traits, with no reactor: after `Pending`, call [`Socket::wait`].

use std::{
    io::{self, IoSlice},
    net::{Shutdown, TcpStream, ToSocketAddrs},
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll},
    time::Duration,
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use socket2::{Domain, SockAddr, Type};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// Reading pauses after this many bytes.
const READ_ALLOWANCE: usize = 64 << 10;

/// The program that we are part of may not ignore `SIGPIPE`.
#[cfg(unix)]
const SEND_FLAGS: i32 = libc::MSG_NOSIGNAL;
#[cfg(not(unix))]
const SEND_FLAGS: i32 = 0;

pub(super) struct Socket {
    socket: socket2::Socket,
    /// The bytes that may still be read.
    allowance: AtomicUsize,
    has_read: AtomicBool,
    /// Whether the last read found the kernel's buffer empty, or left it so.
    drained: AtomicBool,
    write_blocked: AtomicBool,
}

impl Socket {
    pub fn tcp(host: &str, port: u16, timeout: Duration) -> io::Result<Self> {
        let mut failure = io::ErrorKind::HostUnreachable.into();
        for address in (host, port).to_socket_addrs()? {
            match TcpStream::connect_timeout(&address, timeout) {
                Ok(stream) => return stream.set_nodelay(true).and_then(|()| Self::new(stream.into())),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    pub fn unix(path: &str) -> io::Result<Self> {
        let socket = socket2::Socket::new(Domain::UNIX, Type::STREAM, None)?;
        socket.connect(&SockAddr::unix(path)?)?;
        Self::new(socket)
    }

    fn new(socket: socket2::Socket) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        let (has_read, drained, write_blocked) = Default::default();
        Ok(Self { socket, allowance: 0.into(), has_read, drained, write_blocked })
    }

    pub fn allow_reads(&self, allow: bool) {
        self.allowance.store(if allow { READ_ALLOWANCE } else { 0 }, Relaxed);
        self.has_read.store(false, Relaxed);
    }

    /// Whether anything has come since [`allow_reads`](Self::allow_reads).
    pub fn has_read(&self) -> bool {
        self.has_read.load(Relaxed)
    }

    pub fn may_hold_more(&self) -> bool {
        !self.drained.load(Relaxed)
    }

    pub fn is_flushed(&self) -> bool {
        !self.write_blocked.load(Relaxed)
    }

    /// Waits until there is something to read, or room for a write that was refused.
    pub fn wait(&self, timeout: Duration) {
        let events = if self.is_flushed() { PollFlags::IN } else { PollFlags::IN | PollFlags::OUT };
        // However the wait ends, the caller looks again.
        let _ = poll(&mut [PollFd::new(&self.socket, events)], Timespec::try_from(timeout).ok().as_ref());
    }

    /// Ends the connection, and with it every wait.
    pub fn shut_down(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}

pub(super) struct Io(pub Arc<Socket>);

fn pending<T>(result: io::Result<T>) -> Poll<io::Result<T>> {
    match result {
        Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Poll::Pending,
        result => Poll::Ready(result),
    }
}

impl AsyncRead for Io {
    #[allow(unsafe_code)]
    fn poll_read(self: Pin<&mut Self>, _: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let allowance = self.0.allowance.swap(0, Relaxed);
        if allowance == 0 {
            return Poll::Pending;
        }
        self.0.drained.store(true, Relaxed);
        // SAFETY: `recv` de-initialises nothing.
        let len = std::task::ready!(pending(self.0.socket.recv(unsafe { buffer.unfilled_mut() })))?;
        // SAFETY: `recv` has written this many bytes.
        unsafe { buffer.assume_init(len) };
        buffer.advance(len);
        self.0.has_read.store(true, Relaxed);
        if buffer.remaining() == 0 {
            self.0.drained.store(false, Relaxed);
            self.0.allowance.store(allowance.saturating_sub(len), Relaxed);
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Io {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(self: Pin<&mut Self>, _: &mut Context, parts: &[IoSlice]) -> Poll<io::Result<usize>> {
        let result = pending(self.0.socket.send_vectored_with_flags(parts, SEND_FLAGS));
        self.0.write_blocked.store(result.is_pending(), Relaxed);
        result
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(self.0.socket.shutdown(Shutdown::Write))
    }
}

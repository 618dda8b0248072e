//! One `Execute` call on an HTTP/2 connection of its own, polled by whoever holds it.

use std::{
    io,
    pin::{Pin, pin},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, Wake, Waker},
    time::{Duration, Instant},
};

use bytes::Bytes;
use h2::{
    Ping, PingPong, RecvStream, SendStream,
    client::{Builder, Connection, ResponseFuture},
};
use http::{HeaderMap, StatusCode, Uri, header};
use telegl_proto::framing::Decoder;
use tokio::io::{AsyncRead, AsyncWrite};
use tonic::{Code, Status, service::Interceptor};

use super::{
    ledger::Ledger,
    socket::{Io, Socket},
    tls,
};
use crate::{
    Client, ConnectOptions,
    connect::{MAX_FRAME, PING_INTERVAL, PING_TIMEOUT},
};

const PATH: &str = "/telegl.v1.RenderService/Execute";
/// Replies are taken as they come, and the server bounds those in flight, so HTTP/2 need not.
const WINDOW: u32 = 1 << 30;

/// Why a stream stopped.
pub(super) enum Break {
    /// The session is over.
    Ended(String),
    /// Nothing listens at the address.
    Refused(String),
    /// The network failed.
    Cut(String),
}

impl From<io::Error> for Break {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::ConnectionRefused | io::ErrorKind::NotFound => Self::Refused(error.to_string()),
            _ => Self::Cut(error.to_string()),
        }
    }
}

impl From<h2::Error> for Break {
    fn from(error: h2::Error) -> Self {
        Self::Cut(error.to_string())
    }
}

impl From<Status> for Break {
    fn from(status: Status) -> Self {
        match status.code() {
            Code::Ok => Self::Ended("the session has ended".into()),
            // A proxy says this when it has lost its connection to the server, or has none.
            Code::Unavailable => Self::Refused(status.message().into()),
            _ => Self::Ended(status.message().into()),
        }
    }
}

trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Transport for T {}

enum Incoming {
    Awaited(ResponseFuture),
    Body(RecvStream),
}

pub(super) struct Stream {
    socket: Arc<Socket>,
    connection: Connection<Box<dyn Transport>>,
    outgoing: SendStream<Bytes>,
    incoming: Incoming,
    decoder: Decoder,
    answered: bool,
    /// Set when h2 wants its connection polled again.
    woken: Arc<Flag>,
    pings: PingPong,
    heard_at: Instant,
    pinged_at: Option<Instant>,
}

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

/// A connection that has finished TCP's and TLS's handshakes, and belongs to no session yet.
pub(super) struct Line {
    socket: Arc<Socket>,
    transport: Box<dyn Transport>,
    base: Uri,
}

impl Line {
    pub fn dial(options: &ConnectOptions) -> Result<Self, Break> {
        let deadline = Instant::now() + options.timeout;
        let path = options.url().strip_prefix("unix://").or(options.url().strip_prefix("unix:"));
        let base =
            Uri::try_from(path.map_or(options.url(), |_| "http://localhost")).map_err(|e| malformed(options, e))?;
        let (secure, host) = (base.scheme_str() == Some("https"), base.host().unwrap_or("").trim_matches(['[', ']']));
        let socket = Arc::new(match path {
            Some(path) => Socket::unix(path)?,
            None => Socket::tcp(host, base.port_u16().unwrap_or(if secure { 443 } else { 80 }), options.timeout)?,
        });
        let transport: Box<dyn Transport> = match Io(socket.clone()) {
            io if secure => Box::new(finish(&socket, deadline, tls::connect(options, host, io)?)??),
            io => Box::new(io),
        };
        Ok(Self { socket, transport, base })
    }
}

impl Stream {
    pub fn start(client: &Client, Line { socket, transport, base }: Line) -> Result<Self, Break> {
        let deadline = Instant::now() + client.options().timeout;
        let mut builder = Builder::new();
        builder.initial_window_size(WINDOW).initial_connection_window_size(WINDOW).max_frame_size(MAX_FRAME);
        let (mut calls, mut connection) = finish(&socket, deadline, builder.enable_push(false).handshake(transport))??;

        let uri =
            format!("{}://{}{PATH}", base.scheme_str().unwrap_or("http"), base.authority().map_or("", |a| a.as_str()));
        let request = http::Request::post(uri).header(header::CONTENT_TYPE, "application/grpc");
        let mut request =
            request.header(header::TE, "trailers").body(()).map_err(|e| malformed(client.options(), e))?;
        request.headers_mut().extend(client.headers().call(tonic::Request::new(()))?.into_parts().0.into_headers());
        let (response, outgoing) = calls.send_request(request, false)?;
        Ok(Self {
            socket,
            pings: connection.ping_pong().expect("the connection is new"),
            connection,
            outgoing,
            incoming: Incoming::Awaited(response),
            decoder: Decoder::default(),
            answered: false,
            woken: Arc::default(),
            heard_at: Instant::now(),
            pinged_at: None,
        })
    }

    pub fn socket(&self) -> Arc<Socket> {
        self.socket.clone()
    }

    /// Whether the server has taken the stream on.
    pub fn is_answered(&self) -> bool {
        self.answered
    }

    /// Whether the kernel has taken all that HTTP/2 lets us send.
    pub fn is_flushed(&self) -> bool {
        self.socket.is_flushed()
    }

    /// Sends what the ledger has, and reads a little. Says whether more may be there to read.
    ///
    /// Reading about a frame at a time lets the caller use each reply while it is in the cache, and lets the next one
    /// have its memory.
    pub fn exchange(&mut self, ledger: &mut Ledger) -> Result<bool, Break> {
        let waker = Waker::from(self.woken.clone());
        let context = &mut Context::from_waker(&waker);
        // h2 reads before it writes, and a request should not wait for that.
        self.socket.allow_reads(false);
        if self.write(ledger) {
            self.drive(context, ledger)?;
        }
        self.socket.allow_reads(true);
        self.drive(context, ledger)?;
        self.check_pulse(context)?;
        if self.write(ledger) | self.woken.0.swap(false, Relaxed) {
            self.drive(context, ledger)?;
        }
        Ok(self.socket.may_hold_more())
    }

    fn write(&mut self, ledger: &mut Ledger) -> bool {
        let mut wrote = false;
        while let Some((head, tail)) = ledger.next_message() {
            for frame in [head].into_iter().chain(tail) {
                // If the stream has ended, reading finds out why.
                let _ = self.outgoing.send_data(frame, false);
            }
            wrote = true;
        }
        wrote
    }

    fn drive(&mut self, context: &mut Context, ledger: &mut Ledger) -> Result<(), Break> {
        let connection = Pin::new(&mut self.connection).poll(context);
        self.woken.0.store(false, Relaxed);
        self.read(ledger)?;
        match connection {
            Poll::Ready(Ok(())) => Err(Break::Cut("the server closed the connection".into())),
            Poll::Ready(Err(error)) => Err(error.into()),
            Poll::Pending => Ok(()),
        }
    }

    fn read(&mut self, ledger: &mut Ledger) -> Result<(), Break> {
        let context = &mut Context::from_waker(Waker::noop());
        if let Incoming::Awaited(response) = &mut self.incoming {
            let Poll::Ready(response) = Pin::new(response).poll(context) else { return Ok(()) };
            let (head, body) = response?.into_parts();
            if head.status != StatusCode::OK || head.headers.contains_key(Status::GRPC_STATUS) {
                return Err(ending(&head.headers, &format!("the answer was HTTP {}", head.status)));
            }
            self.incoming = Incoming::Body(body);
        }
        let Incoming::Body(body) = &mut self.incoming else { return Ok(()) };
        while let Poll::Ready(frame) = body.poll_data(context) {
            let Some(frame) = frame.transpose()? else {
                let Poll::Ready(trailers) = body.poll_trailers(context) else { break };
                return Err(ending(&trailers?.unwrap_or_default(), "the stream ended without a status"));
            };
            body.flow_control().release_capacity(frame.len())?;
            self.decoder.push(frame);
            while let Some(message) = self.decoder.decode()? {
                self.answered = true;
                ledger.accept(message).map_err(|error| Break::Ended(error.to_string()))?;
            }
        }
        Ok(())
    }

    /// Finds out about a server that has vanished without closing the connection.
    fn check_pulse(&mut self, context: &mut Context) -> Result<(), Break> {
        let now = Instant::now();
        if self.socket.has_read() {
            (self.heard_at, self.pinged_at) = (now, None);
        }
        match self.pinged_at {
            Some(time) if now - time > PING_TIMEOUT => return Err(Break::Cut("the server does not answer".into())),
            None if now - self.heard_at > PING_INTERVAL => {
                // Collects the last answer. If that is still to come, it serves as the answer to this ping.
                let _ = (self.pings.poll_pong(context), self.pings.send_ping(Ping::opaque()));
                self.woken.0.store(true, Relaxed);
                self.pinged_at = Some(now);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.socket.shut_down();
    }
}

fn malformed(options: &ConnectOptions, error: impl Into<http::Error>) -> Break {
    Break::Ended(format!("{}: {}", options.url(), error.into()))
}

fn ending(headers: &HeaderMap, otherwise: &str) -> Break {
    Status::from_header_map(headers).map_or_else(|| Break::Refused(otherwise.into()), Break::from)
}

/// Runs a handshake to its end.
fn finish<T>(socket: &Socket, deadline: Instant, future: impl Future<Output = T>) -> io::Result<T> {
    let mut future = pin!(future);
    loop {
        socket.allow_reads(true);
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return Ok(output);
        }
        let left: Duration = deadline.checked_duration_since(Instant::now()).ok_or(io::ErrorKind::TimedOut)?;
        socket.wait(left);
    }
}

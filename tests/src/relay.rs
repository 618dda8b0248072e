//! A loopback relay that stands for a slow, a distant or a broken network.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{Arc, Condvar, Mutex, Weak, mpsc},
    thread,
    time::{Duration, Instant},
};

use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::Server;

/// The lost time that a relay may make up for, as its sleeps run over.
const BURST: Duration = Duration::from_millis(5);
/// The reads that one direction holds: far more than any window, so that only the ends' own windows count.
const HELD_READS: usize = 1024;

/// What a relay does to each direction of each connection.
#[derive(Clone, Copy, Debug)]
pub struct Network {
    /// Half the round trip.
    pub delay: Duration,
    /// The most that it carries.
    pub bytes_per_second: f64,
}

impl Network {
    /// As good as loopback.
    pub const PERFECT: Self = Self { delay: Duration::ZERO, bytes_per_second: f64::INFINITY };

    /// A fast network with this round trip.
    pub fn distant(round_trip: Duration) -> Self {
        Self { delay: round_trip / 2, ..Self::PERFECT }
    }

    /// A near network of this speed.
    pub fn slow(bytes_per_second: f64) -> Self {
        Self { bytes_per_second, ..Self::PERFECT }
    }
}

/// Listens until it is dropped.
#[derive(Debug)]
pub struct Relay {
    address: String,
    shared: Arc<Shared>,
}

#[derive(Debug)]
struct Shared {
    network: Network,
    state: Mutex<State>,
    thawed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    connections: Vec<Weak<Connection>>,
    cut: bool,
    frozen: bool,
    closed: bool,
    /// Draws the bytes that each connection may carry, up to this number.
    hazard: Option<(StdRng, usize)>,
    cuts: usize,
    /// The bytes read from clients, then from the server.
    carried: [u64; 2],
}

#[derive(Debug)]
struct Connection {
    /// The client's socket, then the server's.
    ends: [TcpStream; 2],
    /// The bytes, both ways together, that pass before it is cut.
    left: Mutex<usize>,
}

impl Relay {
    /// Relays to `server` over such a network, whose delay also holds for TCP's own handshake.
    pub fn to(server: &Server, network: Network) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("loopback has a free port");
        let address = listener.local_addr().expect("it is bound").to_string();
        let shared = Arc::new(Shared { network, state: Mutex::default(), thawed: Condvar::new() });
        let (upstream, relay) = (server.address().to_owned(), Self { address, shared: shared.clone() });
        thread::spawn(move || {
            for near in listener.incoming().flatten().take_while(|_| !shared.state.lock().unwrap().closed) {
                // The client sees a server that is gone as a connection that closes.
                shared.connect(near, &upstream).ok();
            }
        });
        relay
    }

    /// What stands for the server's URL.
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// The bytes that clients have sent so far.
    pub fn uploaded(&self) -> u64 {
        self.shared.state.lock().unwrap().carried[0]
    }

    /// The bytes that the server has sent so far.
    pub fn downloaded(&self) -> u64 {
        self.shared.state.lock().unwrap().carried[1]
    }

    /// Drops every connection with what is under way in it, and new ones too until it is mended.
    pub fn cut(&self) {
        let mut state = self.shared.state.lock().unwrap();
        state.cut = true;
        state.connections.drain(..).filter_map(|connection| connection.upgrade()).for_each(|open| open.close());
    }

    /// Cuts each later connection once it has carried a random number of bytes, at most `max_bytes`.
    pub fn cut_at_random(&self, seed: u64, max_bytes: usize) {
        self.shared.state.lock().unwrap().hazard = Some((StdRng::seed_from_u64(seed), max_bytes));
    }

    /// How many connections it has cut at random.
    pub fn cuts(&self) -> usize {
        self.shared.state.lock().unwrap().cuts
    }

    /// Carries nothing until it is mended, and closes nothing: a pulled cable.
    pub fn freeze(&self) {
        self.shared.state.lock().unwrap().frozen = true;
    }

    /// Takes connections and carries bytes again.
    pub fn mend(&self) {
        let mut state = self.shared.state.lock().unwrap();
        (state.cut, state.frozen) = (false, false);
        self.shared.thawed.notify_all();
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.shared.state.lock().unwrap().closed = true;
        self.mend();
        self.cut();
        // The listening thread wakes, finds the relay closed, and ends.
        TcpStream::connect(&self.address).ok();
    }
}

impl Connection {
    fn close(&self) {
        self.ends.iter().for_each(|end| drop(end.shutdown(Shutdown::Both)));
    }
}

impl Shared {
    fn connect(self: &Arc<Self>, near: TcpStream, upstream: &str) -> io::Result<()> {
        let mut state = self.state.lock().unwrap();
        if state.cut {
            return Ok(());
        }
        let ends = [near, TcpStream::connect(upstream)?];
        ends.iter().try_for_each(|end| end.set_nodelay(true))?;
        let left = state.hazard.as_mut().map_or(usize::MAX, |(random, most)| random.random_range(1..=*most));
        let (connection, established) =
            (Arc::new(Connection { ends, left: left.into() }), Instant::now() + 2 * self.network.delay);
        state.connections.retain(|connection| connection.strong_count() > 0);
        state.connections.push(Arc::downgrade(&connection));
        for from in [0, 1] {
            let (shared, connection) = (self.clone(), connection.clone());
            thread::spawn(move || shared.carry(&connection, from, established));
        }
        Ok(())
    }

    /// Carries one direction until it ends.
    fn carry(&self, connection: &Connection, from: usize, established: Instant) {
        let (mut source, target) = (&connection.ends[from], &connection.ends[1 - from]);
        let rate = self.network.bytes_per_second;
        let (sender, receiver) = mpsc::sync_channel(HELD_READS);
        thread::scope(|scope| {
            scope.spawn(move || {
                let mut due = Instant::now();
                let mut buffer = vec![0; if rate.is_finite() { 16 << 10 } else { 256 << 10 }];
                while let Ok(length @ 1..) = source.read(&mut buffer) {
                    self.state.lock().unwrap().carried[from] += length as u64;
                    due = due.max(Instant::now() - BURST) + Duration::from_secs_f64(length as f64 / rate);
                    sleep_until(due);
                    let arrival = Instant::now().max(established) + self.network.delay;
                    if sender.send((arrival, buffer[..length].to_vec())).is_err() {
                        break;
                    }
                }
            });
            for (arrival, bytes) in receiver {
                sleep_until(arrival);
                if self.deliver(connection, target, &bytes).is_err() {
                    return connection.close();
                }
            }
            self.wait_while_frozen();
            target.shutdown(Shutdown::Write).ok();
        });
    }

    fn deliver(&self, connection: &Connection, mut target: &TcpStream, bytes: &[u8]) -> io::Result<()> {
        self.wait_while_frozen();
        let (length, spent) = {
            let mut left = connection.left.lock().unwrap();
            let length = bytes.len().min(*left);
            *left -= length;
            (length, *left == 0)
        };
        self.state.lock().unwrap().cuts += usize::from(spent && length > 0);
        target.write_all(&bytes[..length])?;
        if spent { Err(io::ErrorKind::ConnectionAborted.into()) } else { Ok(()) }
    }

    fn wait_while_frozen(&self) {
        drop(self.thawed.wait_while(self.state.lock().unwrap(), |state| state.frozen));
    }
}

fn sleep_until(time: Instant) {
    thread::sleep(time.saturating_duration_since(Instant::now()));
}

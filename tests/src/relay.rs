//! A loopback relay that stands for a distant, a slow or a broken network.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use crate::Server;

/// The lost time that a relay may make up for, as its sleeps run over.
const BURST: Duration = Duration::from_millis(5);
const PACKET: usize = 16 << 10;
/// How many packets may be under way in one direction of one connection.
const IN_FLIGHT: usize = 1024;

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

/// The open connections, or `None` while the relay is cut.
type Connections = Mutex<Option<Vec<TcpStream>>>;

/// Listens until it is dropped.
#[derive(Debug)]
pub struct Relay {
    address: String,
    connections: Arc<Connections>,
    carried: [Arc<AtomicU64>; 2],
}

impl Relay {
    /// Relays to `server` over such a network.
    pub fn to(server: &Server, network: Network) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("loopback has a free port");
        let address = listener.local_addr().expect("it is bound").to_string();
        let relay = Self { address, connections: Arc::default(), carried: Default::default() };
        relay.mend();
        let (upstream, connections) = (server.address().to_owned(), Arc::downgrade(&relay.connections));
        let [up, down] = relay.carried.clone();
        thread::spawn(move || -> io::Result<()> {
            while let (near, Some(connections)) = (listener.accept()?.0, connections.upgrade()) {
                if let Some(connections) = connections.lock().expect("no panic").as_mut()
                    && let Ok(far) = TcpStream::connect(&upstream)
                {
                    connections.extend([near.try_clone()?, far.try_clone()?]);
                    pump(near.try_clone()?, far.try_clone()?, network, up.clone());
                    pump(far, near, network, down.clone());
                }
            }
            Ok(())
        });
        relay
    }

    /// What stands for the server's URL.
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// The bytes that clients have sent so far.
    pub fn uploaded(&self) -> u64 {
        self.carried[0].load(Relaxed)
    }

    /// The bytes that the server has sent so far.
    pub fn downloaded(&self) -> u64 {
        self.carried[1].load(Relaxed)
    }

    /// Drops every connection with what is under way in it, and new ones too until it is mended.
    pub fn cut(&self) {
        for connection in self.connections.lock().expect("no panic").take().unwrap_or_default() {
            connection.shutdown(Shutdown::Both).ok();
        }
    }

    /// Takes connections again.
    pub fn mend(&self) {
        self.connections.lock().expect("no panic").get_or_insert_default();
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.cut();
        // The listening thread wakes, finds the relay gone, and ends.
        self.connections = Arc::default();
        TcpStream::connect(&self.address).ok();
    }
}

/// Carries one direction of a connection: one thread reads at the network's speed, and another writes after its delay.
fn pump(mut from: TcpStream, mut to: TcpStream, network: Network, carried: Arc<AtomicU64>) {
    let sleep_until = |time: Instant| thread::sleep(time.saturating_duration_since(Instant::now()));
    let (wire, packets) = mpsc::sync_channel(IN_FLIGHT);
    thread::spawn(move || {
        let (mut buffer, mut due) = ([0; PACKET], Instant::now());
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            carried.fetch_add(length as u64, Relaxed);
            due = due.max(Instant::now() - BURST) + Duration::from_secs_f64(length as f64 / network.bytes_per_second);
            sleep_until(due);
            if wire.send((Instant::now() + network.delay, buffer[..length].to_vec())).is_err() {
                break;
            }
        }
    });
    thread::spawn(move || {
        to.set_nodelay(true).ok();
        for (arrival, packet) in packets {
            sleep_until(arrival);
            if to.write_all(&packet).is_err() {
                break;
            }
        }
        to.shutdown(Shutdown::Write).ok();
    });
}

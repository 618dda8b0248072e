//! What `/metrics` shows. No label holds anything of a tenant's.

use std::time::Duration;

use prometheus_client::{
    encoding::text,
    metrics::{
        counter::Counter,
        family::Family,
        gauge::{ConstGauge, Gauge},
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use tonic::Code;

use crate::config::Limits;

type Labels<const N: usize> = [(&'static str, &'static str); N];
type ByDevice<Metric> = Family<[(&'static str, String); 1], Metric>;
type Timings<const N: usize> = Family<Labels<N>, Histogram, fn() -> Histogram>;

/// A step on a pixel's way.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    /// Decompressing payloads, and converting the arguments of `Call`.
    Decode,
    /// A worker running commands.
    Gl,
    /// A worker reading pixels for `ReadPixels`, `CaptureFrame` or watchers.
    Readback,
    /// Compressing payloads and frames.
    Encode,
    /// Handing pixels to the network.
    Send,
}

const STAGES: [&str; 5] = ["decode", "gl", "readback", "encode", "send"];
const CAUSES: [&str; 6] = ["crash", "deadline", "unread", "protocol", "reset", "lost"];

pub(crate) struct Metrics {
    registry: Registry,
    sessions: Gauge,
    started: Counter,
    deaths: Family<Labels<1>, Counter>,
    calls: Family<Labels<2>, Counter>,
    latency: Timings<1>,
    stages: [Histogram; 5],
    resets: ByDevice<Counter>,
    ready: ByDevice<Gauge>,
    pub reserved_memory: Gauge,
    pub contexts: Gauge,
    pub connections: Gauge,
    pub video_encoders: Gauge,
    pub received: Counter,
    pub sent: Counter,
}

/// The series of one device in use.
#[derive(Default)]
pub(crate) struct DeviceMetrics {
    pub resets: Counter,
    pub ready: Gauge,
}

/// From 25 µs to 26 s.
fn timing() -> Histogram {
    Histogram::new(exponential_buckets(25e-6, 4.0, 11))
}

impl Metrics {
    pub fn new(limits: &Limits) -> Self {
        let stages = Timings::<1>::new_with_constructor(timing);
        let mut m = Self {
            registry: Registry::with_prefix("telegl"),
            sessions: Gauge::default(),
            started: Counter::default(),
            deaths: Family::default(),
            calls: Family::default(),
            latency: Timings::new_with_constructor(timing),
            stages: STAGES.map(|stage| stages.get_or_create(&[("stage", stage)]).clone()),
            resets: Family::default(),
            ready: Family::default(),
            reserved_memory: Gauge::default(),
            contexts: Gauge::default(),
            connections: Gauge::default(),
            video_encoders: Gauge::default(),
            received: Counter::default(),
            sent: Counter::default(),
        };
        // A series that starts at zero lets `rate` see its first step.
        CAUSES.into_iter().for_each(|cause| drop(m.deaths.get_or_create(&[("cause", cause)])));
        let registry = &mut m.registry;
        registry.register("sessions", "Live sessions", m.sessions.clone());
        registry.register("max_sessions", "The limit on sessions", ConstGauge::new(limits.max_sessions as i64));
        registry.register("sessions_started", "Sessions started", m.started.clone());
        registry.register("contexts", "Live contexts", m.contexts.clone());
        registry.register("connections", "Open connections", m.connections.clone());
        registry.register("video_encoders", "Running video encoders", m.video_encoders.clone());
        registry.register("worker_deaths", "Sessions lost with their worker", m.deaths.clone());
        registry.register("gpu_resets", "GPU resets that sessions have reported", m.resets.clone());
        registry.register("device_ready", "Whether a device takes new sessions", m.ready.clone());
        registry.register("reserved_memory_bytes", "The memory of all sessions", m.reserved_memory.clone());
        let most = ConstGauge::new(limits.max_total_memory as i64);
        registry.register("max_total_memory_bytes", "The limit on the memory of all sessions", most);
        registry.register("received_bytes", "Bytes read from clients", m.received.clone());
        registry.register("sent_bytes", "Bytes written to clients", m.sent.clone());
        registry.register("rpcs", "Finished RPCs", m.calls.clone());
        registry.register("rpc_duration_seconds", "Time from an RPC's start to its end", m.latency.clone());
        registry.register("stage_duration_seconds", "Time in each stage", stages);
        m
    }

    /// The Prometheus text format, which every scraper takes. It differs from the OpenMetrics that the encoder writes in
    /// the `_total` of a counter's comments.
    pub fn render(&self) -> String {
        let mut page = String::new();
        text::encode_registry(&mut page, &self.registry).expect("a string takes any text");
        let counters = page.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.strip_suffix(" counter"));
        counters.fold(page.clone(), |page, name| page.replace(&format!(" {name} "), &format!(" {name}_total ")))
    }

    pub fn device(&self, name: &str) -> DeviceMetrics {
        let labels = [("device", name.to_owned())];
        DeviceMetrics {
            resets: self.resets.get_or_create_owned(&labels),
            ready: self.ready.get_or_create_owned(&labels),
        }
    }

    pub fn session_started(&self) {
        self.sessions.inc();
        self.started.inc();
    }

    pub fn session_ended(&self) {
        self.sessions.dec();
    }

    pub fn worker_died(&self, cause: &'static str) {
        self.deaths.get_or_create(&[("cause", cause)]).inc();
    }

    pub fn stage(&self, stage: Stage, time: Duration) {
        self.stages[stage as usize].observe(time.as_secs_f64());
    }

    pub(super) fn rpc(&self, method: &'static str, code: Code, time: Duration) {
        #[rustfmt::skip]
        const CODES: [&str; 17] = [
            "OK", "CANCELLED", "UNKNOWN", "INVALID_ARGUMENT", "DEADLINE_EXCEEDED", "NOT_FOUND", "ALREADY_EXISTS",
            "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION", "ABORTED", "OUT_OF_RANGE", "UNIMPLEMENTED",
            "INTERNAL", "UNAVAILABLE", "DATA_LOSS", "UNAUTHENTICATED",
        ];
        self.calls.get_or_create(&[("method", method), ("code", CODES[code as usize])]).inc();
        self.latency.get_or_create(&[("method", method)]).observe(time.as_secs_f64());
    }
}

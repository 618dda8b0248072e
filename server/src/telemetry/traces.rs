//! OpenTelemetry traces: one span for each RPC, sent to a collector as OTLP/HTTP JSON.
//!
//! One kind of span needs none of the SDK. A collector that is slow or away loses spans, and never delays a call.

use std::{
    error::Error,
    time::{Duration, SystemTime, UNIX_EPOCH},
};

use bytes::Bytes;
use http::{HeaderMap, Request, Uri, header};
use http_body_util::Full;
use hyper_util::rt::TokioIo;
use serde_json::{Value, json};
use tokio::{
    net::TcpStream,
    sync::{mpsc, oneshot},
    time::{Instant, timeout, timeout_at},
};
use tonic::Code;
use tracing::warn;

const QUEUE: usize = 4096;
const BATCH: usize = 512;
/// How long a span waits for others.
const LINGER: Duration = Duration::from_secs(1);
const EXPORT_TIMEOUT: Duration = Duration::from_secs(10);
const SERVICE: &str = "telegl.v1.RenderService";

pub(super) struct Span {
    trace: u128,
    parent: Option<u64>,
    start: SystemTime,
}

impl Span {
    /// Continues the request's trace, or starts one. `None` if the caller does not sample its trace.
    pub fn start(headers: &HeaderMap) -> Option<Self> {
        let start = SystemTime::now();
        match headers.get("traceparent").and_then(|value| parse_traceparent(value.to_str().ok()?)) {
            Some((trace, parent, sampled)) => sampled.then_some(Self { trace, parent: Some(parent), start }),
            None => Some(Self { trace: rand::random(), parent: None, start }),
        }
    }

    pub fn trace_id(&self) -> String {
        format!("{:032x}", self.trace)
    }
}

/// The trace, the parent and whether they are sampled, as in W3C Trace Context.
fn parse_traceparent(text: &str) -> Option<(u128, u64, bool)> {
    let mut fields = text.split('-');
    let mut hex = |digits| {
        let field =
            fields.next().filter(|field| field.len() == digits && field.bytes().all(|b| b.is_ascii_hexdigit()))?;
        u128::from_str_radix(field, 16).ok()
    };
    let (version, trace, parent, flags) = (hex(2)?, hex(32)?, hex(16)?, hex(2)?);
    (version != 0xff && trace != 0 && parent != 0).then_some((trace, parent as u64, flags & 1 == 1))
}

enum Item {
    Span(Value),
    Flush(oneshot::Sender<()>),
}

pub(crate) struct Traces(mpsc::Sender<Item>);

impl Traces {
    pub fn start(collector: Uri) -> Self {
        let (sender, receiver) = mpsc::channel(QUEUE);
        tokio::spawn(export(collector, receiver));
        Self(sender)
    }

    pub(super) fn record(&self, span: Span, method: &str, code: Code, time: Duration) {
        let Ok(room) = self.0.try_reserve() else { return };
        let start = span.start.duration_since(UNIX_EPOCH).unwrap_or_default();
        // The codes that OpenTelemetry's conventions count as the server's fault, and a lost session.
        use Code::{Aborted, DataLoss, DeadlineExceeded, Internal, Unavailable, Unimplemented, Unknown};
        let failed =
            matches!(code, Unknown | DeadlineExceeded | Unimplemented | Internal | Unavailable | DataLoss | Aborted);
        room.send(Item::Span(json!({
            "traceId": span.trace_id(),
            "spanId": format!("{:016x}", rand::random::<u64>()),
            "parentSpanId": span.parent.map(|parent| format!("{parent:016x}")).unwrap_or_default(),
            "name": format!("{SERVICE}/{method}"),
            "kind": 2,
            "startTimeUnixNano": start.as_nanos().to_string(),
            "endTimeUnixNano": (start + time).as_nanos().to_string(),
            "attributes": [
                attribute("rpc.system", "grpc"),
                attribute("rpc.service", SERVICE),
                attribute("rpc.method", method),
                { "key": "rpc.grpc.status_code", "value": { "intValue": (code as i32).to_string() } },
            ],
            "status": { "code": if failed { 2 } else { 0 } },
        })));
    }

    /// Waits until the spans so far have been sent.
    pub async fn flush(&self) {
        let (sender, flushed) = oneshot::channel();
        self.0.send(Item::Flush(sender)).await.ok();
        flushed.await.ok();
    }
}

fn attribute(key: &str, value: &str) -> Value {
    json!({ "key": key, "value": { "stringValue": value } })
}

async fn export(collector: Uri, mut items: mpsc::Receiver<Item>) {
    let mut failing = false;
    while let Some(first) = items.recv().await {
        let (deadline, mut spans, mut item) = (Instant::now() + LINGER, Vec::new(), Some(first));
        while let Some(Item::Span(span)) = item.take_if(|item| matches!(item, Item::Span(_))) {
            spans.push(span);
            if spans.len() < BATCH {
                item = timeout_at(deadline, items.recv()).await.ok().flatten();
            }
        }
        if !spans.is_empty() {
            let sent = timeout(EXPORT_TIMEOUT, post(&collector, spans)).await.unwrap_or_else(|late| Err(late.into()));
            if let (Err(error), false) = (&sent, failing) {
                warn!(%error, "cannot send spans to the collector");
            }
            failing = sent.is_err();
        }
        if let Some(Item::Flush(flushed)) = item {
            flushed.send(()).ok();
        }
    }
}

async fn post(collector: &Uri, spans: Vec<Value>) -> Result<(), Box<dyn Error + Send + Sync>> {
    let resource = [attribute("service.name", "telegl"), attribute("service.version", env!("CARGO_PKG_VERSION"))];
    let scopes = [json!({ "scope": { "name": "telegl" }, "spans": spans })];
    let body = json!({ "resourceSpans": [{ "resource": { "attributes": resource }, "scopeSpans": scopes }] });
    let request = Request::post(format!("{}/v1/traces", collector.path().trim_end_matches('/')))
        .header(header::HOST, collector.authority().map_or("", |authority| authority.as_str()))
        .header(header::CONTENT_TYPE, "application/json")
        .header(header::CONNECTION, "close")
        .body(Full::new(Bytes::from(body.to_string())))?;
    let host = collector.host().unwrap_or_default().trim_matches(['[', ']']);
    let stream = TcpStream::connect((host, collector.port_u16().unwrap_or(80))).await?;
    let (mut sender, connection) = hyper::client::conn::http1::handshake(TokioIo::new(stream)).await?;
    let status = async move { sender.send_request(request).await.map(|response| response.status()) };
    match tokio::join!(status, connection).0? {
        status if status.is_success() => Ok(()),
        status => Err(format!("it answered {status}").into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_malformed_traceparent_is_ignored() {
        let header = |trace: u128, parent: u64, flags: &str| format!("00-{trace:032x}-{parent:016x}-{flags}");
        assert_eq!(parse_traceparent(&header(5, 6, "01")), Some((5, 6, true)));
        assert_eq!(parse_traceparent(&header(5, 6, "00")), Some((5, 6, false)));
        for bad in [header(0, 6, "01"), header(5, 0, "01"), header(5, 6, "+1"), "00-5-6-01".into()] {
            assert_eq!(parse_traceparent(&bad), None, "{bad}");
        }
    }
}

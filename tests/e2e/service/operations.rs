//! Logs, metrics and traces.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
};

use rustix::process::Signal;
use serde_json::Value;
use telegl_client::{ConnectOptions, ContextOptions, blocking::Client};
use telegl_commands::gl;
use telegl_proto::v1;
use telegl_tests::wait_until;

use super::{create, lean, metric, read, rgba};

#[tokio::test]
async fn each_line_of_a_json_log_is_an_object_and_none_holds_an_id() {
    let mut server = lean(&["--log-format", "json", "--log", "telegl_server=debug"]);
    let context = create(&mut server.stub().await, 1, 1).await;
    server.signal(Signal::INT);
    assert!(server.finish().success());
    let log = server.log();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    assert!(lines.iter().all(|line| line["timestamp"].is_string() && line["level"].is_string()));
    assert!(lines.iter().any(|line| line["message"] == "session started" && line["tenant"] == "default"), "{log}");
    assert!(lines.iter().any(|line| line["method"] == "CreateContext" && line["code"] == "Ok"), "{log}");
    assert!(!log.contains(&context.context_id) && !log.contains(&context.session_id));
}

#[test]
fn the_metrics_count_sessions_calls_bytes_and_every_stage() {
    let server = lean(&[]);
    let client = Client::connect(ConnectOptions::new(server.url()).compression(true)).unwrap();
    let (mut context, mut pixels) = (client.create_context(&ContextOptions::new(64, 64)).unwrap(), [7; 4 * 64 * 64]);
    context.draw_pixels(64, 64, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
    context.read_pixels(0, 0, 64, 64, gl::RGBA, gl::UNSIGNED_BYTE, &mut pixels).unwrap();
    client.context("absent").unwrap_err();
    assert_eq!(["telegl_sessions", "telegl_contexts"].map(|series| metric(&server, series)), [1.0; 2]);
    context.destroy().unwrap();
    for (series, value) in [
        ("telegl_sessions", 0.0),
        ("telegl_sessions_started_total", 1.0),
        (r#"telegl_rpcs_total{method="ReadPixels",code="OK"}"#, 1.0),
        (r#"telegl_rpcs_total{method="GetContext",code="NOT_FOUND"}"#, 1.0),
        (r#"telegl_rpc_duration_seconds_count{method="DrawPixels"}"#, 1.0),
    ] {
        assert_eq!(metric(&server, series), value, "{series}");
    }
    let stages = ["decode", "gl", "readback", "encode", "send"];
    let stages = stages.map(|stage| format!(r#"telegl_stage_duration_seconds_sum{{stage="{stage}"}}"#));
    for series in
        stages.iter().map(|series| &**series).chain(["telegl_sent_bytes_total", "telegl_received_bytes_total"])
    {
        assert!(metric(&server, series) > 0.0, "{series}");
    }
}

/// Takes one export as a collector would, and gives its spans.
fn collect(collector: &TcpListener) -> Vec<Value> {
    let mut connection = None;
    wait_until("spans arrive", || collector.accept().map(|(stream, _)| connection = Some(stream)).is_ok());
    let mut reader = BufReader::new(connection.unwrap());
    let head: Vec<_> = reader.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    assert_eq!(head[0], "POST /v1/traces HTTP/1.1");
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap();
    let export: Value = serde_json::from_reader(reader.by_ref().take(length)).unwrap();
    reader.get_mut().write_all(b"HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n").unwrap();
    export["resourceSpans"][0]["scopeSpans"][0]["spans"].as_array().unwrap().clone()
}

#[tokio::test]
async fn a_span_continues_the_callers_trace_and_a_lost_collector_costs_no_call() {
    const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";
    const PARENT: &str = "00f067aa0ba902b7";
    let collector = TcpListener::bind("127.0.0.1:0").unwrap();
    collector.set_nonblocking(true).unwrap();
    let server = lean(&["--otlp-endpoint", &format!("http://{}", collector.local_addr().unwrap())]);
    let mut stub = server.stub().await;
    for sampled in ["00", "01"] {
        let mut request = tonic::Request::new(v1::ListContextsRequest {});
        request.metadata_mut().insert("traceparent", format!("00-{TRACE}-{PARENT}-{sampled}").parse().unwrap());
        stub.list_contexts(request).await.unwrap();
    }
    let [span] = &collect(&collector)[..] else { panic!("only one call was sampled") };
    assert_eq!([&span["traceId"], &span["parentSpanId"]], [TRACE, PARENT]);
    assert_eq!(span["name"], "telegl.v1.RenderService/ListContexts");

    // The collector accepts nothing more.
    let id = create(&mut stub, 1, 1).await.context_id;
    read(&mut stub, rgba(&id, 1, 1)).await.unwrap();
}

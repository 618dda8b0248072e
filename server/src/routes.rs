//! Everything that the port serves, and the layers in front of it.
//!
//! A request is measured, then checked for its host and origin, then authenticated, and only then routed.

use std::{convert::Infallible, sync::Arc};

use axum::{
    Router,
    extract::State,
    middleware::from_fn_with_state,
    response::IntoResponse,
    routing::{get, post},
};
use http::{StatusCode, header};
use telegl_proto::{DESCRIPTORS, v1::render_service_server::RenderServiceServer};
use tonic::service::Routes;
use tonic_health::{
    ServingStatus,
    pb::health_server::HealthServer,
    server::{HealthReporter, HealthService},
};
use tonic_web::GrpcWebLayer;

use crate::{Error, Server, access, rpc, telemetry, viewer, worker::Pool};

/// The names whose health says whether new sessions are taken.
const READINESS: [&str; 2] = ["", "telegl.v1.RenderService"];
/// The name that stays healthy during a drain.
const LIVENESS: &str = "liveness";
/// Anybody may ask for health, so a request must not make the server hold much.
const MAX_HEALTH_REQUEST: usize = 1 << 10;

pub(crate) struct Health(HealthReporter);

impl Health {
    pub async fn new() -> Self {
        let reporter = HealthReporter::new();
        for name in READINESS.into_iter().chain([LIVENESS]) {
            reporter.set_service_status(name, ServingStatus::Serving).await;
        }
        Self(reporter)
    }

    pub async fn set_ready(&self, is_ready: bool) {
        let status = if is_ready { ServingStatus::Serving } else { ServingStatus::NotServing };
        for name in READINESS {
            self.0.set_service_status(name, status).await;
        }
    }

    /// Reports whether any device takes sessions, for as long as it is polled.
    pub async fn follow(&self, pool: &Pool) -> Infallible {
        let (mut changes, mut reported) = (pool.changes(), true);
        loop {
            if reported != pool.is_ready() {
                reported = !reported;
                self.set_ready(reported).await;
            }
            changes.changed().await.expect("the pool holds the sender");
        }
    }
}

pub(crate) fn build(server: &Arc<Server>, health: &Health) -> Result<Router, Error> {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let health = HealthServer::new(HealthService::from_health_reporter(health.0.clone()));
    let generated = Routes::new(RenderServiceServer::new(rpc::Service(server.clone())))
        .add_service(health.max_decoding_message_size(MAX_HEALTH_REQUEST))
        .add_service(reflection().build_v1().expect("the descriptors are ours"))
        .add_service(reflection().build_v1alpha().expect("the descriptors are ours"));
    let bulk = Router::new()
        .route("/telegl.v1.RenderService/DrawPixels", post(rpc::draw_pixels))
        .route("/telegl.v1.RenderService/ReadPixels", post(rpc::read_pixels))
        .route("/telegl.v1.RenderService/CaptureFrame", post(rpc::capture_frame))
        .route("/telegl.v1.RenderService/Execute", post(rpc::execute));
    let grpc = bulk.with_state(server.clone()).merge(generated.into_axum_router()).layer(GrpcWebLayer::new());
    let routes = grpc
        .merge(operations(server))
        .merge(viewer::router(server.clone()))
        // gRPC clients take this for `UNIMPLEMENTED`.
        .fallback((StatusCode::NOT_FOUND, "not found\n"))
        .layer(from_fn_with_state(server.clone(), access::admit));
    Ok(viewer::guard(routes, server)?.layer(from_fn_with_state(server.clone(), telemetry::measure)))
}

/// Health and metrics, with no layer in front.
pub(crate) fn operations(server: &Arc<Server>) -> Router {
    Router::new().route("/healthz", get(readiness)).route("/metrics", get(metrics)).with_state(server.clone())
}

async fn readiness(State(server): State<Arc<Server>>) -> impl IntoResponse {
    if server.registry.is_draining() {
        (StatusCode::SERVICE_UNAVAILABLE, "draining\n")
    } else if !server.pool.is_ready() {
        (StatusCode::SERVICE_UNAVAILABLE, "the GPU was reset\n")
    } else {
        (StatusCode::OK, "ok\n")
    }
}

async fn metrics(State(server): State<Arc<Server>>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], server.metrics.render())
}

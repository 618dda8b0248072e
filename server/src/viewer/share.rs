//! `CreateViewLink` for the share button.

use std::sync::Arc;

use axum::{
    Extension, Json,
    extract::{Path, Query, State},
    response::{IntoResponse, Response},
};
use http::header;
use serde::Deserialize;
use serde_json::json;
use telegl_proto::v1::{self, render_service_server::RenderService};
use tonic::{Request, Status};

use super::refusal;
use crate::{Server, access::Caller, rpc::Service};

#[derive(Deserialize)]
pub(super) struct Parameters {
    #[serde(default)]
    ttl_seconds: u32,
}

/// The server stores no link, so this is a `GET`, which can carry the page's token. Its path is below the stream's, so
/// that a proxy which looks for the context's server does so here too.
pub(super) async fn link(
    State(server): State<Arc<Server>>,
    Extension(caller): Extension<Caller>,
    Path(context_id): Path<String>,
    Query(Parameters { ttl_seconds }): Query<Parameters>,
) -> Response {
    if caller.is_view_only() {
        return refusal::from_status(&Status::permission_denied("a view link cannot make another"));
    }
    let mut request = Request::new(v1::CreateViewLinkRequest { context_id, ttl_seconds });
    request.extensions_mut().insert(caller);
    match Service(server).create_view_link(request).await.map(tonic::Response::into_inner) {
        Ok(link) => {
            let link = json!({ "token": link.token, "expires_unix_seconds": link.expires_unix_seconds });
            ([(header::CACHE_CONTROL, "no-store")], Json(link)).into_response()
        }
        Err(status) => refusal::from_status(&status),
    }
}

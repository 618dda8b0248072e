//! The browser's side of the server: the pages, the script that embeds a view, and the WebSocket behind both.
//!
//! The pages are constants, and their scripts fetch names as JSON and set them as text. Only the error page has text put
//! into it here, and that is escaped.

mod assets;
mod follow;
mod guard;
mod message;
mod refusal;
mod share;
mod socket;

use std::sync::Arc;

use axum::{
    Extension, Json, Router,
    extract::{Path, State},
    response::{IntoResponse, Response},
    routing::get,
};
use http::{StatusCode, header};
use serde_json::{Value, json};
use telegl_proto::v1::{self, Profile};

pub(crate) use self::guard::guard;
use crate::{Server, access::Caller};

/// The viewer's routes. Each expects a [`Caller`].
pub(crate) fn router(server: Arc<Server>) -> Router {
    Router::new()
        .route("/", get(gallery))
        .route("/view/{context}", get(view))
        .route("/telegl-view.js", get(assets::embed_script))
        .route("/api/contexts", get(contexts))
        .route("/api/watch/{context}", get(socket::open))
        .route("/api/watch/{context}/link", get(share::link))
        .with_state(server)
}

async fn gallery(State(server): State<Arc<Server>>) -> Response {
    assets::GALLERY.respond(&server)
}

/// The page of a context that does not exist waits for it.
async fn view(
    State(server): State<Arc<Server>>,
    Extension(caller): Extension<Caller>,
    Path(context): Path<String>,
) -> Response {
    let status = if server.registry.find(&caller, &context).is_ok() { StatusCode::OK } else { StatusCode::NOT_FOUND };
    (status, assets::VIEW.respond(&server)).into_response()
}

async fn contexts(State(server): State<Arc<Server>>, Extension(caller): Extension<Caller>) -> Response {
    let contexts: Vec<_> = server.registry.list(&caller).iter().map(|context| describe(&context.describe())).collect();
    ([(header::CACHE_CONTROL, "no-store")], Json(contexts)).into_response()
}

fn describe(context: &v1::Context) -> Value {
    let profile = match context.profile() {
        Profile::Unspecified | Profile::Compatibility => "compatibility",
        Profile::Classic => "classic",
        Profile::Core => "core",
        Profile::Es => "ES",
    };
    json!({
        "id": context.context_id,
        "name": context.name,
        "width": context.width,
        "height": context.height,
        "profile": profile,
        "renderer": context.renderer,
        "age_seconds": context.age_seconds,
    })
}

//! Explains a refused request: to a person with a page, and to the operator in the log.

use std::time::{Duration, Instant};

use axum::{
    body::{Body, to_bytes},
    extract::Request,
    middleware::Next,
    response::{IntoResponse, Response},
};
use http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use parking_lot::Mutex;
use tonic::{Code, Status};
use tracing::warn;

use super::assets;

/// Tells the script that a 404 is about the address, so that it does not wait for the context.
const NO_ROUTE: &str = "telegl-no-route";
const MAX_REASON: usize = 4096;
/// In this time the log takes each reason once, and [`MAX_LOGGED`] reasons in all.
const LOG_PERIOD: Duration = Duration::from_secs(60);
const MAX_LOGGED: usize = 10;

/// A refusal in plain text.
pub(super) fn refuse(code: StatusCode, reason: &str) -> Response {
    let headers = [(header::X_CONTENT_TYPE_OPTIONS, "nosniff"), (header::CACHE_CONTROL, "no-store")];
    (code, headers, format!("{reason}\n")).into_response()
}

/// The refusal that stands for a gRPC status.
pub(super) fn from_status(status: &Status) -> Response {
    let code = match status.code() {
        Code::InvalidArgument => StatusCode::BAD_REQUEST,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
        Code::NotFound => StatusCode::NOT_FOUND,
        _ => StatusCode::CONFLICT,
    };
    refuse(code, status.message())
}

/// Logs a refusal that a setting of the server or of a proxy would end. Anybody can cause one, so the rate is bounded.
pub(super) fn log(reason: &str) {
    static RECENT: Mutex<Vec<(String, Instant)>> = Mutex::new(Vec::new());
    let mut recent = RECENT.lock();
    recent.retain(|(_, time)| time.elapsed() < LOG_PERIOD);
    if recent.len() < MAX_LOGGED && recent.iter().all(|(logged, _)| logged != reason) {
        recent.push((reason.into(), Instant::now()));
        warn!("refused a request: {reason}");
    }
}

/// Gives a refusal its true reason if the path was mangled on the way, and makes it a page if a person will see it.
pub(super) async fn explain(request: Request, next: Next) -> Response {
    if request.method() != Method::GET {
        return next.run(request).await;
    }
    let (uri, wants_page) = (request.uri().clone(), has(request.headers(), header::ACCEPT, "text/html"));
    let response = next.run(request).await;
    let code = response.status();
    if !code.is_client_error() || !has(response.headers(), header::CONTENT_TYPE, "text/plain") {
        return response;
    }
    let (mut head, mut body) = response.into_parts();
    let mut wants_token = head.headers.contains_key(header::WWW_AUTHENTICATE) && code != StatusCode::TOO_MANY_REQUESTS;
    // A token is checked before the route is looked up, but none would help here.
    if let Some(reason) = misrouted(uri.path()).filter(|_| wants_token || code == StatusCode::NOT_FOUND) {
        log(reason);
        head.headers.insert(NO_ROUTE, HeaderValue::from_static("true"));
        (body, wants_token) = (Body::from(format!("{reason}\n")), false);
    }
    head.headers.remove(header::CONTENT_LENGTH);
    if wants_page {
        let reason = to_bytes(body, MAX_REASON).await.unwrap_or_default();
        let root = format!("./{}", "../".repeat(uri.path().matches('/').count().saturating_sub(1)));
        let page = assets::error_page(code, &String::from_utf8_lossy(&reason), wants_token, &root);
        head.headers.extend(page.headers().clone());
        body = page.into_body();
    }
    Response::from_parts(head, body)
}

fn has(headers: &HeaderMap, name: header::HeaderName, text: &str) -> bool {
    headers.get(name).and_then(|value| value.to_str().ok()).is_some_and(|value| value.contains(text))
}

/// What is wrong with a path that is nearly one of the viewer's. It never quotes the path, which may hold a context's id.
fn misrouted(path: &str) -> Option<&'static str> {
    let segments: Vec<_> = path.split('/').skip(1).collect();
    let is_route = |segments: &[&str]| {
        matches!(
            segments,
            [""] | ["telegl-view.js"]
                | ["view", _]
                | ["api", "contexts"]
                | ["api", "watch", _]
                | ["api", "watch", _, "link"]
        )
    };
    match segments[..] {
        _ if is_route(&segments) => None,
        ["view", ..] | ["api", "watch", ..] => Some(
            "the address has a slash after the context's name; write a slash in a name as %2F, \
             or use the context's id if a proxy decodes that",
        ),
        _ => (1..segments.len()).any(|prefix| is_route(&segments[prefix..])).then_some(
            "the address has a path prefix that the server does not know; \
             a proxy must remove its prefix, which nginx does if location and proxy_pass both end with a slash",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_route_behind_a_prefix_is_told_from_a_route_and_from_nonsense() {
        for path in ["/gl/", "/a/b/view/x", "//view/x", "/gl/api/watch/x", "/api/gl/api/contexts", "/gl/telegl-view.js"]
        {
            assert!(misrouted(path).unwrap().contains("prefix"), "{path}");
        }
        for path in ["/view/a/b", "/view/a/", "/api/watch/a/b"] {
            assert!(misrouted(path).unwrap().contains("%2F"), "{path}");
        }
        for path in
            ["/", "/view/view", "/api/watch/telegl-view.js", "/api/watch/x/link", "/favicon.ico", "/a/b", "*", ""]
        {
            assert_eq!(misrouted(path), None, "{path}");
        }
    }
}

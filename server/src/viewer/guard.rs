//! Keeps other people's web pages away from the server.
//!
//! A browser lets any page open a WebSocket to loopback, and a page that points its own DNS name at loopback counts as
//! being on the same origin. So `Origin` must be ours or a configured one, and `Host` must be one that we expect.

use std::{net::IpAddr, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::{Request, State},
    middleware::{self, Next},
    response::Response,
};
use http::{HeaderValue, Method, StatusCode, Uri, header, uri::Authority};
use tower_http::cors::{AllowHeaders, AllowOrigin, Any, CorsLayer};

use super::refusal;
use crate::{Error, Server};

const ANY: &str = "*";
/// A browser names a page's origin on a WebSocket, but not on a `GET` to that same origin. When the viewer asks why its
/// WebSocket was refused, it names the origin here, and so meets the same check.
const STATED_ORIGIN: &str = "telegl-origin";
/// The most of a stranger's text that a refusal repeats.
const MAX_QUOTED: usize = 256;

/// Wraps `routes` in the checks, answers the CORS requests of the origins that pass, and explains every refusal.
pub(crate) fn guard(routes: Router, server: &Arc<Server>) -> Result<Router, Error> {
    let policy = Policy::new(&server.settings.allow_origin, &server.settings.allow_host).map_err(Error::Config)?;
    let cors = CorsLayer::new()
        .allow_origin(AllowOrigin::mirror_request())
        .allow_methods([Method::GET, Method::POST])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers(Any)
        .max_age(Duration::from_secs(600));
    let checked = routes.layer(cors).layer(middleware::from_fn_with_state(Arc::new(policy), check));
    Ok(checked.layer(middleware::from_fn(refusal::explain)))
}

async fn check(State(policy): State<Arc<Policy>>, request: Request, next: Next) -> Response {
    match policy.check(&request) {
        Ok(()) => next.run(request).await,
        Err(reason) => {
            refusal::log(&reason);
            refusal::refuse(StatusCode::FORBIDDEN, &reason)
        }
    }
}

/// A scheme, a host in lower case and a port.
#[derive(Debug, PartialEq, Eq)]
struct Origin {
    secure: bool,
    host: String,
    port: u16,
}

impl Origin {
    fn parse(text: &str) -> Option<Self> {
        let uri: Uri = text.parse().ok()?;
        let secure = match uri.scheme_str()? {
            "http" => false,
            "https" => true,
            _ => return None,
        };
        (uri.path_and_query()? == "/").then_some(Self::at(secure, &authority(uri.authority()?.as_str())?))
    }

    fn at(secure: bool, authority: &Authority) -> Self {
        let port = authority.port_u16().unwrap_or(if secure { 443 } else { 80 });
        Self { secure, host: authority.host().to_ascii_lowercase(), port }
    }
}

/// A host with an optional port, and nothing else.
fn authority(text: &str) -> Option<Authority> {
    let plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._:[]".contains(&byte));
    let authority: Authority = text.parse().ok().filter(|_| plain)?;
    (!authority.host().is_empty() && (authority.port().is_some() || authority.host() == text)).then_some(authority)
}

/// `None` allows any.
#[derive(Debug)]
struct Policy {
    origins: Option<Vec<Origin>>,
    hosts: Option<Vec<Authority>>,
}

impl Policy {
    fn new(origins: &[String], hosts: &[String]) -> Result<Self, String> {
        fn list<T>(
            texts: &[String],
            parse: fn(&str) -> Option<T>,
            flag: &str,
            form: &str,
        ) -> Result<Option<Vec<T>>, String> {
            let named = texts.iter().filter(|text| *text != ANY);
            let parsed =
                named.map(|text| parse(text).ok_or_else(|| format!("{flag} takes {form}, or {ANY}, not {text:?}")));
            Ok(Some(parsed.collect::<Result<_, _>>()?).filter(|_| !texts.iter().any(|text| text == ANY)))
        }
        Ok(Self {
            origins: list(origins, Origin::parse, "--allow-origin", "an origin such as https://dash.example.com")?,
            hosts: list(hosts, authority, "--allow-host", "a name such as gl.example.com")?,
        })
    }

    fn check<B>(&self, request: &http::Request<B>) -> Result<(), String> {
        let text = |value: &HeaderValue| String::from_utf8_lossy(value.as_bytes()).into_owned();
        let origin = request.headers().get(header::ORIGIN);
        // Browsers name the origin of every POST, so this is no browser. gRPC clients use any name for a server.
        if origin.is_none() && request.method() == Method::POST && is_native_grpc(request) {
            return Ok(());
        }
        let named = request.uri().authority().map(Authority::to_string);
        let named = named.or_else(|| request.headers().get(header::HOST).map(text)).unwrap_or_default();
        let Some(host) = authority(&named).filter(|host| self.expects(host)) else {
            let named = quote(&named);
            return Err(format!("the host {named} is not one of this server's names; add it with --allow-host"));
        };
        let origin = origin.or_else(|| request.headers().get(STATED_ORIGIN));
        let (Some(named), Some(allowed)) = (origin.map(text), &self.origins) else { return Ok(()) };
        match Origin::parse(&named) {
            Some(origin) if allowed.contains(&origin) || origin == Origin::at(origin.secure, &host) => Ok(()),
            _ => Err(format!(
                "pages from {} may not use this server, which was addressed as {}; add the origin with --allow-origin, \
                 or have a proxy pass on the browser's Host header",
                quote(&named),
                quote(host.as_str())
            )),
        }
    }

    /// Nobody else's DNS can point an address, or `localhost`, at us.
    fn expects(&self, named: &Authority) -> bool {
        let host = named.host();
        let matches = |allowed: &Authority| {
            allowed.host().eq_ignore_ascii_case(host) && allowed.port().is_none_or(|port| named.port() == Some(port))
        };
        host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || host.eq_ignore_ascii_case("localhost")
            || self.hosts.as_ref().is_none_or(|hosts| hosts.iter().any(matches))
    }
}

fn quote(text: &str) -> String {
    format!("{:?}", &text[..text.floor_char_boundary(MAX_QUOTED)])
}

fn is_native_grpc<B>(request: &http::Request<B>) -> bool {
    let kind = request.headers().get(header::CONTENT_TYPE).map_or(&[][..], HeaderValue::as_bytes);
    kind.strip_prefix(b"application/grpc").is_some_and(|rest| !rest.starts_with(b"-"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(method: Method, headers: &[(&str, &str)]) -> bool {
        let policy = Policy::new(&["https://Dash.example:443/".into()], &["gl.example".into()]).unwrap();
        let request =
            headers.iter().fold(http::Request::builder().method(method), |request, (k, v)| request.header(*k, *v));
        policy.check(&request.body(()).unwrap()).is_ok()
    }

    #[test]
    fn only_expected_hosts_pass() {
        for host in ["127.0.0.1:7411", "[::1]:7411", "LOCALHOST", "gl.example", "GL.example:8443"] {
            assert!(passes(Method::GET, &[("host", host)]), "{host}");
        }
        for host in ["", "other.example", "localhost.other.example", "127.0.0.1.example", "a@localhost", "localhost:x"]
        {
            assert!(!passes(Method::GET, &[("host", host)]), "{host}");
        }
    }

    #[test]
    fn only_our_own_and_configured_origins_pass() {
        let from = |origin| passes(Method::GET, &[("host", "localhost:7411"), ("origin", origin)]);
        assert!(from("http://localhost:7411") && from("https://dash.example"));
        for origin in
            ["null", "", "http://localhost:7412", "http://localhost", "http://dash.example", "https://dash.example.x"]
        {
            assert!(!from(origin), "{origin}");
        }
    }

    #[test]
    fn a_stated_origin_is_checked_but_never_replaces_the_browsers() {
        let (host, ours, other) = (("host", "localhost"), "http://localhost", "http://other.example");
        assert!(passes(Method::GET, &[host, (STATED_ORIGIN, ours)]));
        assert!(!passes(Method::GET, &[host, (STATED_ORIGIN, other)]));
        assert!(!passes(Method::GET, &[host, (STATED_ORIGIN, ours), ("origin", other)]));
    }

    #[test]
    fn native_grpc_may_use_any_name_but_a_page_cannot_pose_as_it() {
        let (host, grpc) = (("host", "other.example"), ("content-type", "application/grpc"));
        assert!(passes(Method::POST, &[host, grpc]));
        assert!(!passes(Method::GET, &[host, grpc]));
        assert!(!passes(Method::POST, &[host, grpc, ("origin", "http://other.example")]));
        assert!(!passes(Method::POST, &[host, ("content-type", "application/grpc-web")]));
    }

    #[test]
    fn a_malformed_setting_is_named() {
        for origin in ["dash.example", "https://dash.example/page", "https://*.example", "ftp://dash.example"] {
            let error = Policy::new(&[ANY.into(), origin.into()], &[]).unwrap_err();
            assert!(error.contains("--allow-origin") && error.contains(origin), "{error}");
        }
        assert!(Policy::new(&[], &["https://gl.example".into()]).unwrap_err().contains("--allow-host"));
    }
}

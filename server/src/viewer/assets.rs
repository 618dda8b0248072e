//! Joins the files in `server/viewer/` into responses that need no other.
//!
//! A second request would have to carry the page's token and its pin to a server behind a proxy, and browsers repeat
//! neither for stylesheets and imports.

use std::sync::LazyLock;

use axum::response::{Html, IntoResponse, Response};
use http::{StatusCode, header};
use serde_json::json;

use crate::Server;

macro_rules! files {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../viewer/", $name))),+) };
}

/// `<telegl-view>`, each module after those that it imports.
const ELEMENT: &str = files!(
    "wire.js",
    "png.js",
    "video.js",
    "picture.js",
    "refusal.js",
    "connection.js",
    "input.js",
    "pointer.js",
    "keyboard.js",
    "notice.js",
    "element.js"
);

pub(super) static GALLERY: LazyLock<Page> =
    LazyLock::new(|| Page::new(files!("gallery.html"), &[ELEMENT, files!("page.js", "gallery.js")]));
pub(super) static VIEW: LazyLock<Page> =
    LazyLock::new(|| Page::new(files!("view.html"), &[ELEMENT, files!("page.js", "zoom.js", "share.js", "view.js")]));
static ERROR: LazyLock<Page> =
    LazyLock::new(|| Page::new(files!("error.html"), &[files!("refusal.js", "page.js", "error.js")]));
static EMBED: LazyLock<String> = LazyLock::new(|| bundle(&[ELEMENT]));

/// Stands for the nonce that lets a page's own script and style run, and no other.
const NONCE: &str = "{{nonce}}";
/// Stands for what the error page is about, as JSON in an attribute.
const REFUSAL: &str = "{{refusal}}";

pub(super) struct Page(String);

impl Page {
    fn new(html: &str, modules: &[&str]) -> Self {
        let style = format!("<style nonce=\"{NONCE}\">\n{}</style>", files!("style.css"));
        let script = format!("<script nonce=\"{NONCE}\">\n{}</script>", bundle(modules));
        let parts =
            [("head", files!("head.html")), ("logo", files!("logo.html")), ("style", &style), ("script", &script)];
        Self(parts.iter().fold(html.to_owned(), |html, (name, part)| html.replace(&format!("<!-- {name} -->"), part)))
    }

    pub fn respond(&self, server: &Server) -> Response {
        self.render(&format!("'self' {}", server.settings.allow_origin.join(" ")), |html| html)
    }

    /// `fill` comes after the nonce is in place, so that no text which it adds can obtain the nonce.
    fn render(&self, frame_ancestors: &str, fill: impl FnOnce(String) -> String) -> Response {
        let nonce = format!("{:032x}", rand::random::<u128>());
        let policy = format!(
            "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src data:; connect-src 'self'; \
             base-uri 'none'; form-action 'none'; frame-ancestors {frame_ancestors}"
        );
        let headers = [
            (header::CONTENT_SECURITY_POLICY, policy.trim_end()),
            (header::CACHE_CONTROL, "no-store"),
            (header::REFERRER_POLICY, "no-referrer"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        ];
        (headers, Html(fill(self.0.replace(NONCE, &nonce)))).into_response()
    }
}

/// The page for a refusal. `root` is the way from its address to the gallery.
///
/// Strangers get it, so its policy must not list the allowed origins. It shows nothing of a tenant, and any page may frame
/// it.
pub(super) fn error_page(code: StatusCode, reason: &str, wants_token: bool, root: &str) -> Response {
    let refusal = json!({ "status": code.as_u16(), "reason": reason, "wantsToken": wants_token, "root": root });
    let escaped = refusal.to_string().replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");
    ERROR.render("*", |html| html.replace(REFUSAL, &escaped))
}

pub(super) async fn embed_script() -> Response {
    let headers = [
        (header::CONTENT_TYPE, "text/javascript; charset=utf-8"),
        (header::CACHE_CONTROL, "no-cache"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, EMBED.as_str()).into_response()
}

/// Makes one classic script of modules whose imports each take one line and whose top-level names all differ.
fn bundle(modules: &[&str]) -> String {
    let lines = modules.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    let body: Vec<_> = lines.map(|line| line.strip_prefix("export ").unwrap_or(line)).collect();
    format!("(() => {{\n\"use strict\";\n{}\n}})();\n", body.join("\n"))
}

//! The token form, the error pages and the share button, in Chromium.

use std::{
    fs,
    time::{Duration, SystemTime, UNIX_EPOCH},
};

use serde_json::{Value, json};
use telegl_client::{ConnectOptions, ContextOptions, blocking::Client};
use telegl_tests::{Browser, PATIENCE, Server, http_get, wait_until};

use super::{TOKEN, VIEW, guarded, live, share, sign_in, text};

fn headline(words: &str) -> String {
    format!("document.querySelector('#headline')?.textContent.includes('{words}')")
}

#[test]
fn the_token_form_leads_to_the_page_that_was_asked_for() {
    let (server, _context) = guarded("scene");
    let url = format!("{}/view/scene?encoding=png", server.url());
    assert_eq!(http_get(&url), (401, "this server needs a token (TELEGL_TOKEN)\n".into()));
    let browser = Browser::start();
    let page = browser.open(&url);
    page.wait_for(&headline("needs a token"));
    sign_in(&page, "wrong&+#%");
    page.wait_for(&headline("not accepted"));
    assert_eq!(page.eval("new URLSearchParams(location.search).get('token')"), "wrong&+#%");
    sign_in(&page, &format!(" {TOKEN} "));
    page.wait_for(&format!("{VIEW}?.state === 'live' && encoding.value === 'png'"));
    assert!(!server.log().contains(TOKEN));
}

#[test]
fn a_revoked_token_leads_back_to_the_form() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "ann first-token").unwrap();
    let server = Server::start(&["--token-file", file.path().to_str().unwrap(), "--max-unauthenticated-rate", "1000"]);
    let client = Client::connect(ConnectOptions::new(server.url()).token("first-token")).unwrap();
    let _context = client.create_context(&ContextOptions::new(8, 8).name("scene")).unwrap();
    let browser = Browser::start();
    let pages = ["", "view/scene"].map(|path| live(&browser, &format!("{}/{path}?token=first-token", server.url())));
    fs::write(&file, "ann second-token").unwrap();
    for page in pages {
        page.wait_for("document.querySelector('#retry').checkVisibility()");
        page.click("#retry");
        page.wait_for(&headline("not accepted"));
        sign_in(&page, "second-token");
        page.wait_for(&format!("{VIEW}?.state === 'live'"));
    }
}

#[test]
fn a_view_link_that_strays_or_expires_has_a_way_forward() {
    let (server, context) = guarded("scene");
    let browser = Browser::start();
    let page = browser.open(&format!("{}/?token={}", server.url(), context.view_link(PATIENCE * 5).unwrap().token));
    page.wait_for("document.querySelector('#shared').checkVisibility()");
    page.click("#shared");
    page.wait_for(&format!("{VIEW}?.state === 'live'"));

    let brief = context.view_link(Duration::from_secs(1)).unwrap().url;
    wait_until("the link expires", || http_get(&brief).0 == 401);
    let page = browser.open(&brief);
    page.wait_for(&headline("no longer works"));
    sign_in(&page, TOKEN);
    page.wait_for(&format!("{VIEW}?.state === 'live'"));
}

#[test]
fn a_missing_page_or_context_leads_to_the_gallery() {
    let (server, _context) = guarded("scene");
    let browser = Browser::start();
    for (path, way) in [("nothing", "#home"), ("view/a/b/", "#home"), ("view/nothing", "#others")] {
        let page = browser.open(&format!("{}/{path}?token={TOKEN}", server.url()));
        page.wait_for(&format!("document.querySelector('{way}').checkVisibility()"));
        page.click(way);
        page.wait_for(&format!("location.pathname === '/' && {VIEW}?.state === 'live'"));
    }
}

#[test]
fn an_error_page_shows_a_strangers_text_as_text() {
    const TEXT: &str = "'><img/src=x>&amp;</script>{{nonce}}";
    let (server, _context) = guarded("scene");
    let escaped: String = TEXT.bytes().map(|byte| format!("%{byte:02x}")).collect();
    let browser = Browser::start();
    let page = browser.open(&format!("{}/api/watch/scene?token={TOKEN}&encoding={escaped}", server.url()));
    assert!(text(&page, "#reason").contains(&format!("\"{TEXT}\"")), "{}", text(&page, "#reason"));
    assert_eq!(page.eval("[document.images.length, retry.checkVisibility()]"), json!([0, true]));
}

#[test]
fn the_share_button_makes_a_link_that_only_watches() {
    let (server, context) = guarded("scene");
    let _listener = context.client().watch_input("scene").unwrap();
    let browser = Browser::start();
    let page = live(&browser, &format!("{}/view/scene?token={TOKEN}", server.url()));
    let first = share(&page);
    page.eval("life.value = '604800'; life.dispatchEvent(new Event('change'))");
    page.wait_for(&format!("link.value && link.value !== {}", json!(first)));
    page.send("Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
    page.send("Browser.grantPermissions", json!({ "permissions": ["clipboardReadWrite", "clipboardSanitizedWrite"] }));
    page.click("#copy");
    page.wait_for("copy.textContent === 'Copied'");
    let link = page.eval("navigator.clipboard.readText()").as_str().unwrap().to_owned();
    assert_eq!(page.eval("link.value"), link);
    assert!(!link.contains(TOKEN));
    assert_eq!(page.errors(), [""; 0]);

    let guest = live(&browser, &link);
    guest.wait_for(&format!("{VIEW}.info"));
    assert_eq!(guest.eval(&format!("[{VIEW}.viewOnly, {VIEW}.interactive, share.hidden]")), json!([true, false, true]));
}

#[test]
fn only_the_owner_can_make_a_link_and_it_lasts_as_long_as_asked() {
    let (server, context) = guarded("scene");
    let ask = |id: &str, query: &str| http_get(&format!("{}/api/watch/{id}/link?{query}", server.url()));
    let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs();
    let before = now();
    let link: Value = serde_json::from_str(&ask(context.id(), &format!("token={TOKEN}&ttl_seconds=5000")).1).unwrap();
    assert!((before + 5000..=now() + 5001).contains(&link["expires_unix_seconds"].as_u64().unwrap()), "{link}");

    assert_eq!(ask(context.id(), "").0, 401);
    assert_eq!(ask(context.id(), &format!("token={}", link["token"].as_str().unwrap())).0, 403);
    assert_eq!(ask(context.id(), &format!("token={TOKEN}&ttl_seconds=4000000000")).0, 400);
    assert_eq!(ask("nothing", &format!("token={TOKEN}")).0, 404);
}

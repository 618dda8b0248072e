use serde_json::json;
use telegl_client::{ContextOptions, Profile};
use telegl_tests::{Server, http_get, run, telegl};

use super::json;

#[test]
fn ls_lists_the_live_contexts() {
    let server = Server::start(&[]);
    let options = ContextOptions::new(64, 48).name("the \"lobby\" é").profile(Profile::Es);
    let context = server.blocking_client().create_context(&options).unwrap();
    let listed = &json(server.telegl().arg("ls"))[0];
    assert_eq!(
        [&listed["id"], &listed["name"], &listed["width"], &listed["profile"]],
        [&json!(context.id()), &json!("the \"lobby\" é"), &json!(64), &json!("es")]
    );
    let table = run(server.telegl().arg("ls")).success().stdout;
    let row = table.lines().nth(1).unwrap();
    assert!(row.starts_with(context.id()) && row.contains("the \"lobby\" é  64x48  es"), "{table}");
    assert_eq!(json(telegl().arg("ls")), json!([]));
}

#[test]
fn info_shows_the_devices_and_limits() {
    let server = Server::start(&["--max-sessions", "7"]);
    let info = json(server.telegl().arg("info"));
    assert_eq!(info["limits"]["max-sessions"], 7);
    let device = info["devices"].as_array().unwrap().iter().find(|device| device["in_use"] == true).unwrap();
    assert!(run(telegl().arg("info")).success().stdout.contains(device["renderer"].as_str().unwrap()));
    let refused = run(&mut Server::command(&["--device", "abacus"])).exits(1);
    refused.complains("abacus").complains(device["name"].as_str().unwrap());
}

#[test]
fn without_a_driver_info_names_the_package_to_install() {
    let refused = run(telegl().arg("info").env("__EGL_VENDOR_LIBRARY_FILENAMES", "/absent.json")).exits(1);
    assert!(!refused.complains("libegl-mesa0").stderr.contains("panicked"));
}

#[test]
fn a_link_opens_its_own_context_and_no_other() {
    const TOKEN: &str = "the-token-of-this-test";
    let server = Server::spawn(Server::command(&[]).env("TELEGL_TOKEN", TOKEN));
    let client =
        telegl_client::blocking::Client::connect(telegl_client::ConnectOptions::new(server.url()).token(TOKEN));
    let contexts = ["shown", "hidden"].map(|name| ContextOptions::new(1, 1).name(name));
    let [shown, hidden] = contexts.map(|options| client.as_ref().unwrap().create_context(&options).unwrap());
    let url = run(server.telegl().env("TELEGL_TOKEN", TOKEN).args(["link", "shown", "--ttl", "10m"])).success().stdout;
    assert!(url.contains(shown.id()) && !url.contains(TOKEN), "{url}");
    assert_eq!(http_get(url.trim()).0, 200);
    assert_ne!(http_get(&url.trim().replace(shown.id(), hidden.id())).0, 200);
}

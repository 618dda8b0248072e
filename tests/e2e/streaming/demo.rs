//! `telegl demo`.

use std::{
    collections::HashSet,
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

use rustix::process::Signal;
use telegl_client::watch::WatchOptions;
use telegl_tests::{Browser, Process, Server, children_of, is_running, telegl, wait_until};

use super::VIEW;

/// Starts the demo, and gives the address that it prints.
pub fn start(command: &mut Command) -> (Process, String) {
    let mut demo = Process::spawn(command.stdin(Stdio::null()).stdout(Stdio::piped()));
    let mut url = String::new();
    BufReader::new(demo.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
    assert!(url.starts_with("http://127.0.0.1:"), "{url:?}");
    (demo, url.trim_end().to_owned())
}

#[test]
fn dragging_orbits_the_demo() {
    let (mut demo, url) = start(telegl().args(["demo", "--still"]));
    let browser = Browser::start();
    let page = browser.open(&url);
    page.resize(640, 480);
    page.eval(&format!(
        "window.pixels = () => ((c) => new Uint32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height).data.buffer))({VIEW}.canvas);
         window.changed = () => pixels().filter((pixel, i) => pixel !== before[i]).length / before.length;"
    ));
    // All at one moment: the toolbar may still change the view's height, and a busy machine may send that as video.
    page.wait_for(&format!(
        "{VIEW}.interactive && {VIEW}.exact && {VIEW}.canvas.width === 640 && {VIEW}.canvas.height === {VIEW}.clientHeight
         && {VIEW}.statistics?.framesPerSecond === 0 && new Set(window.before = pixels()).size > 5000"
    ));

    page.drag("telegl-view", (0.3, 0.5), (0.6, 0.6));
    page.wait_for("changed() > 0.1");
    page.send("Input.dispatchKeyEvent", serde_json::json!({ "type": "keyDown", "key": "r", "code": "KeyR" }));
    page.wait_for("changed() === 0");
    assert_eq!(page.errors(), [""; 0]);

    let servers = children_of(demo.id());
    assert_eq!(servers.len(), 1);
    demo.signal(Signal::INT);
    demo.finish();
    wait_until("its server has ended", || !is_running(servers[0]));
}

#[test]
fn the_demo_turns_on_a_named_server_and_leaves_nothing_there() {
    let server = Server::start(&[]);
    let (mut demo, url) = start(server.telegl().arg("demo"));
    let context = url.strip_prefix(&format!("{}/view/", server.url())).unwrap();
    let client = server.blocking_client();
    let frames = client.watch_frames(context, &WatchOptions::new().max_size(160, 160)).unwrap();
    assert_eq!(frames.take(3).map(|frame| frame.unwrap().rgba().to_vec()).collect::<HashSet<_>>().len(), 3);
    demo.signal(Signal::INT);
    assert!(demo.finish().success());
    assert_eq!(client.list_contexts().unwrap(), []);
}

//! Other people's pages: `<telegl-view>` and gRPC-Web.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    thread,
};

use prost::Message;
use serde_json::json;
use telegl_client::{ConnectOptions, ContextOptions, blocking::Client, watch::Event};
use telegl_proto::v1 as proto;
use telegl_tests::{Browser, PATIENCE, Page, Server};

use super::{HEARD, VIEW, call, canvas_pixel, clear, key, next_event, painted, read};

/// Serves an empty page on an origin of its own, and gives that origin.
fn dashboard() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let origin = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            thread::spawn(move || {
                BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
                stream.write_all(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<!doctype html><body>").ok();
            });
        }
    });
    origin
}

fn write(page: &Page, html: &str) {
    page.eval(&format!("document.body.append(document.createRange().createContextualFragment({}))", json!(html)));
}

#[test]
fn one_script_tag_embeds_a_view_in_an_allowed_origin_only() {
    let (allowed, other) = (dashboard(), dashboard());
    let server =
        Server::spawn(Server::command(&["--allow-origin", &allowed]).env("TELEGL_TOKEN", "the-owner's-own-token"));
    let client = Client::connect(ConnectOptions::new(server.url()).token("the-owner's-own-token")).unwrap();
    let mut context = client.create_context(&ContextOptions::new(60, 20).name("plot")).unwrap();
    call(&mut context, clear([0.0, 0.0, 1.0, 1.0]));
    let _listener = client.watch_input("plot").unwrap();
    let token = context.view_link(PATIENCE).unwrap().token;
    let html = format!(
        r#"<script src="{}/telegl-view.js?token={token}"></script>
           <telegl-view context="plot" style="width: 300px"></telegl-view>"#,
        server.url()
    );

    let browser = Browser::start();
    let page = browser.open(&allowed);
    write(&page, &html);
    page.wait_for(&format!("{VIEW}.info && {} === '0,0,255,255'", canvas_pixel(VIEW)));
    assert_eq!(page.eval(&format!("[{VIEW}.clientHeight, {VIEW}.interactive]")), json!([100, false]));
    assert_eq!(page.errors(), [""; 0]);

    let page = browser.open(&other);
    write(&page, &html);
    page.wait_for(&format!("{VIEW}.shadowRoot?.textContent.includes('origin')"));
    assert_eq!(page.eval(&format!("{VIEW}.canvas.width")), 0);
}

#[test]
fn as_a_module_the_script_finds_its_server_and_its_parameters() {
    let origin = dashboard();
    let server = Server::start(&["--allow-origin", &origin]);
    let _context = painted(&server, "plot", 60, 20);
    let script = format!("{}/telegl-view.js?max_width=30", server.url());
    let browser = Browser::start();
    for loader in [
        format!(r#"<script type="module" src="{script}"></script>"#),
        format!(r#"<script type="module">import "{script}";</script>"#),
        format!(r#"<script>import("{script}");</script>"#),
    ] {
        let page = browser.open(&origin);
        write(&page, &format!(r#"{loader}<telegl-view context="plot"></telegl-view>"#));
        page.wait_for(&format!("{VIEW}.state === 'live' && {VIEW}.canvas.width === 30"));
        assert_eq!(page.errors(), [""; 0]);
    }
}

#[test]
fn typing_in_a_view_does_not_reach_the_pages_shortcuts() {
    let origin = dashboard();
    let server = Server::start(&["--allow-origin", &origin]);
    let context = painted(&server, "plot", 60, 20);
    let mut inputs = context.client().watch_input("plot").unwrap();
    let browser = Browser::start();
    let page = browser.open(&origin);
    // Notebooks listen on the document, in either phase, from before the view is there.
    page.eval(
        "window.seen = [];
         for (const type of ['keydown', 'keypress', 'keyup']) for (const capture of [true, false])
             document.addEventListener(type, (event) => seen.push(event.key), capture);",
    );
    let script = format!("{}/telegl-view.js", server.url());
    write(&page, &format!(r#"<script src="{script}"></script><telegl-view context="plot"></telegl-view><input>"#));
    let press = |letter| [true, false].map(|down| key(&page, down, letter, "KeyD"));

    page.wait_for(HEARD);
    page.click("telegl-view");
    press("d");
    next_event(&mut inputs, |event| matches!(event, Event::Key(key) if key.down && key.key == "d"));
    drop(inputs);
    page.wait_for(&format!("!{VIEW}.interactive"));
    press("d");
    page.click("input");
    press("x");
    assert_eq!(page.eval("[seen.join(''), document.querySelector('input').value]"), json!(["xxxxxx", "x"]));
}

#[test]
fn a_page_watches_frames_over_grpc_web() {
    let origin = dashboard();
    let server = Server::start(&["--allow-origin", &origin]);
    let mut context = painted(&server, "scene", 5, 3);
    let encoding = proto::Encoding::Raw.into();
    let request =
        proto::WatchFramesRequest { context_id: "scene".into(), encoding, ..Default::default() }.encode_to_vec();
    let body = [&[0, 0, 0, 0, request.len() as u8], &request[..]].concat();

    let browser = Browser::start();
    let message = browser.open(&origin).eval(&format!(
        "(async () => {{
            const headers = {{ 'content-type': 'application/grpc-web+proto', 'x-grpc-web': '1' }};
            const init = {{ method: 'POST', headers, body: new Uint8Array({body:?}) }};
            const reader = (await fetch('{}/telegl.v1.RenderService/WatchFrames', init)).body.getReader();
            const bytes = [];
            while (!(bytes.length >= 5 + bytes[4])) bytes.push(...(await reader.read()).value);
            return bytes.slice(5);
        }})()",
        server.url()
    ));
    let frame = proto::WatchFramesResponse::decode(&serde_json::from_value::<Vec<u8>>(message).unwrap()[..]).unwrap();
    assert_eq!(frame.patches[0].data, read(&mut context));
}

//! Live frames and the viewer.

mod access;
mod compression;
pub mod demo;
mod embedding;
mod frames;
mod input;
mod offscreen;
mod proxy;
mod routes;
mod video;
mod viewer;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;
use telegl_client::{
    Command, ConnectOptions, ContextOptions,
    blocking::{Client, Context, Subscription},
    watch::{Event, Input},
};
use telegl_commands::gl;
use telegl_tests::{Browser, PATIENCE, Page, Server, noise};

/// A page's first view.
const VIEW: &str = "document.querySelector('telegl-view')";

/// Whether the first view shows a picture, and the program hears its input.
const HEARD: &str = "((view) => view?.state === 'live' && view.interactive)(document.querySelector('telegl-view'))";
const TOKEN: &str = "the-owners-own-token";

/// Opens a page, and waits for its picture.
fn live<'a>(browser: &'a Browser, url: &str) -> Page<'a> {
    let page = browser.open(url);
    page.wait_for(&format!("{VIEW}?.state === 'live'"));
    page
}

fn text(page: &Page, selector: &str) -> String {
    page.eval(&format!("document.querySelector('{selector}').textContent")).as_str().unwrap().to_owned()
}

/// Presses or releases a key.
fn key(page: &Page, down: bool, key: &str, code: &str) {
    let text = if down && key.len() == 1 { key } else { "" };
    let kind = if down { "keyDown" } else { "keyUp" };
    page.send("Input.dispatchKeyEvent", json!({ "type": kind, "key": key, "code": code, "text": text }));
}

/// Fills in the token form.
fn sign_in(page: &Page, token: &str) {
    page.wait_for("document.activeElement?.id === 'token'");
    page.send("Input.insertText", json!({ "text": token }));
    page.click("#sign-in button");
}

/// Opens the share dialog, and gives its link.
fn share(page: &Page) -> String {
    page.wait_for("!share.disabled");
    page.click("#share");
    page.wait_for("link.value");
    page.eval("link.value").as_str().unwrap().to_owned()
}

/// Skips to the next event that is wanted.
#[track_caller]
fn next_event(inputs: &mut Subscription<Input>, wanted: impl Fn(&Event) -> bool) -> Event {
    loop {
        let event = inputs.next_within(PATIENCE).unwrap().expect("an event comes").event;
        if wanted(&event) {
            return event;
        }
    }
}

/// A server that needs [`TOKEN`], with one context.
fn guarded(name: &str) -> (Server, Context) {
    let server = Server::spawn(Server::command(&["--max-unauthenticated-rate", "1000"]).env("TELEGL_TOKEN", TOKEN));
    let client = Client::connect(ConnectOptions::new(server.url()).token(TOKEN)).unwrap();
    let context = client.create_context(&ContextOptions::new(160, 90).name(name)).unwrap();
    (server, context)
}

/// A script for the first pixel of a view's canvas, as `R,G,B,A`.
fn canvas_pixel(view: &str) -> String {
    format!("({view}?.canvas?.getContext('2d').getImageData(0, 0, 1, 1).data.join())")
}

/// A context that shows picture 0.
fn painted(server: &Server, name: &str, width: u32, height: u32) -> Context {
    let mut context = server.blocking_client().create_context(&ContextOptions::new(width, height).name(name)).unwrap();
    paint(&mut context, 0);
    context
}

/// Draws a picture in which every channel varies: ramps that tell its corners apart, with a band of noise.
fn paint(context: &mut Context, seed: u8) {
    let (width, height) = (context.info().width as usize, context.info().height as usize);
    let mut pixels = noise(seed.into(), width * height * 4);
    for (index, pixel) in pixels.as_chunks_mut().0.iter_mut().enumerate().skip(width * height / 2) {
        let (x, y) = ((index % width) as u8, (index / width) as u8);
        *pixel = [x, y, x ^ y, 255 - x].map(|channel| channel.wrapping_add(seed));
    }
    context.draw_pixels(width as i32, height as i32, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
}

/// What ReadPixels gives, with the rows from the top down.
fn read(context: &mut Context) -> Vec<u8> {
    let (width, height) = (context.info().width as usize, context.info().height as usize);
    let mut pixels = vec![0; width * height * 4];
    context.read_pixels(0, 0, width as i32, height as i32, gl::RGBA, gl::UNSIGNED_BYTE, &mut pixels).unwrap();
    pixels.rchunks(width * 4).collect::<Vec<_>>().concat()
}

/// The bytes of the array that a script gives.
fn bytes(page: &Page, array: &str) -> Vec<u8> {
    let encoded = page.eval(&format!("btoa(Array.from({array}, (byte) => String.fromCharCode(byte)).join(''))"));
    BASE64_STANDARD.decode(encoded.as_str().unwrap()).unwrap()
}

fn canvas(page: &Page) -> Vec<u8> {
    bytes(page, &format!("((c) => c.getContext('2d').getImageData(0, 0, c.width, c.height).data)({VIEW}.canvas)"))
}

/// What a window would show of a context.
fn opaque(context: &mut Context) -> Vec<u8> {
    read(context).chunks(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2], 255]).collect()
}

fn clear(color: [f64; 4]) -> [Command; 2] {
    [Command::new("glClearColor").args(color), Command::new("glClear").arg("GL_COLOR_BUFFER_BIT")]
}

/// Runs commands that must succeed.
#[track_caller]
fn call(context: &mut Context, commands: impl IntoIterator<Item = Command>) {
    context.call(commands).unwrap();
    assert_eq!(context.get_error(), None);
}

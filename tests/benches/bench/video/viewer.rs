//! What Chromium shows of the pictures: how many, how well, and how soon after a key.

use std::{
    thread,
    time::{Duration, Instant},
};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;
use telegl_client::{
    ContextOptions,
    blocking::{Context, Subscription},
    watch::{Event, Input},
};
use telegl_commands::gl;
use telegl_frames::Picture;
use telegl_tests::{Browser, Network, Page, Relay, Server, decibels};

use super::{Outcome, mean};
use crate::rivals::median;

const ROUND_TRIP: Duration = Duration::from_millis(40);
/// The link's bits a second, the program's frames a second, and whether the browser has WebCodecs. The first is the target's.
const CASES: [(f64, u32, bool); 4] = [(2.5e6, 15, true), (2.5e6, 15, false), (2.5e6, 30, true), (20e6, 30, true)];
const WARM_UP: Duration = Duration::from_secs(2);
const SPAN: Duration = Duration::from_secs(10);
const KEYS: u32 = 15;
/// No multiple of a frame's time.
const KEY_INTERVAL: Duration = Duration::from_millis(410);
/// The side of the square at the top left that each key turns from black to white, or back.
const MARK: usize = 16;

/// Counts the frames that change the middle of the picture, and so are not repaints of what rests. It keeps one in eight
/// while `kept` is a list, and times each key until the mark changes.
const PROBE: &str = "{
    const view = (window.view = document.querySelector('telegl-view')), send = WebSocket.prototype.send;
    Object.assign(window, { count: 0, kept: null, keys: [], waits: [], white: false, middle: '' });
    WebSocket.prototype.send = function (message) {
        if (message.includes('\"down\":true')) keys.push(performance.now());
        send.call(this, message);
    };
    view.addEventListener('frame', () => {
        const { canvas } = view, before = middle;
        middle = String(canvas.getContext('2d').getImageData(canvas.width / 2, canvas.height / 2, 48, 1).data);
        if (middle !== before && count++ % 8 === 0) kept?.push(createImageBitmap(canvas));
        if (keys.length && view.pixelAt(8, 8)[1] > 128 !== white) {
            white = !white;
            waits.push(performance.now() - keys.shift());
        }
    });
}";

/// A program that plays the pictures forwards and backwards, and answers a key at once with the next one.
struct Player {
    context: Context,
    inputs: Subscription<Input>,
    /// With their rows from the bottom up.
    frames: Vec<Vec<u8>>,
    step: usize,
    mark: Option<u8>,
}

impl Player {
    fn show_next(&mut self) {
        self.step += 1;
        let last = self.frames.len() - 1;
        let frame = &mut self.frames[last.abs_diff((self.step + last) % (2 * last))];
        let (width, height) = (self.context.info().width, self.context.info().height);
        if let Some(level) = self.mark {
            for row in frame.rchunks_mut(width as usize * 4).take(MARK) {
                row.as_chunks_mut().0[..MARK].fill([level, level, level, 255]);
            }
        }
        self.context.draw_pixels(width as i32, height as i32, gl::RGBA, gl::UNSIGNED_BYTE, frame).unwrap();
    }

    /// With a period that is longer than `time`, it draws only for keys.
    fn play(&mut self, period: Duration, time: Duration) {
        let start = Instant::now();
        let mut due = period;
        while start.elapsed() < time {
            match self.inputs.next_within(due.min(time).saturating_sub(start.elapsed())).unwrap().map(|it| it.event) {
                Some(Event::Key(key)) if key.down => self.mark = self.mark.map(|level| !level),
                None if start.elapsed() >= due => {}
                _ => continue,
            }
            due += period;
            self.show_next();
        }
    }

    /// The median time in milliseconds from a key in the page to its picture.
    fn time_keys(&mut self, page: &Page, period: Duration, interval: Duration) -> f64 {
        thread::scope(|scope| {
            scope.spawn(|| self.play(period, interval * (KEYS + 2)));
            for _ in 0..KEYS {
                thread::sleep(interval);
                for kind in ["keyDown", "keyUp"] {
                    page.send("Input.dispatchKeyEvent", json!({ "type": kind, "key": "x", "code": "KeyX" }));
                }
            }
        });
        let waits = page.eval("keys.length = 0; waits.splice(0)");
        median(waits.as_array().unwrap().iter().map(|wait| wait.as_f64().unwrap()).collect())
    }
}

/// Prints the table, and gives the first case's outcome.
pub fn run(server: &Server, pictures: &[Picture]) -> Outcome {
    let (width, height) = (pictures[0].width(), pictures[0].height());
    println!("{} pictures of {width}×{height} in Chromium, over a round trip of {ROUND_TRIP:?}.\n", pictures.len());
    println!(
        "| Mbit/s | As | Frames a second | PSNR | A frame | First picture | From rest to exact | Key to picture | During a repaint |"
    );
    println!("|--:|---|--:|--:|--:|--:|--:|--:|--:|");
    CASES.map(|case| measure(server, pictures, case))[0]
}

fn measure(server: &Server, pictures: &[Picture], (bits, fps, video): (f64, u32, bool)) -> Outcome {
    let (client, width) = (server.blocking_client(), pictures[0].width());
    let context = client.create_context(&ContextOptions::new(width, pictures[0].height())).unwrap();
    let flip = |rgba: &[u8]| rgba.rchunks(width as usize * 4).collect::<Vec<_>>().concat();
    let frames = pictures.iter().map(|picture| flip(picture.rgba())).collect();
    let mut player = Player { inputs: client.watch_input(context.id()).unwrap(), context, frames, step: 0, mark: None };
    player.show_next();

    let relay = Relay::to(server, Network { delay: ROUND_TRIP / 2, bytes_per_second: bits / 8.0 });
    let browser = Browser::start();
    let page = browser.open(&format!("{}/view/none", relay.url()));
    page.eval(PROBE);
    let page = if video { page } else { without_web_codecs(page) };
    let opened = Instant::now();
    page.eval(&format!("view.setAttribute('context', '{}')", player.context.id()));
    page.wait_for("view.state === 'live'");
    let first = opened.elapsed().as_secs_f64();

    let period = Duration::from_secs(1) / fps;
    player.play(period, WARM_UP);
    page.eval("count = 0; kept = []");
    let (before, start) = (relay.downloaded(), Instant::now());
    player.play(period, SPAN);
    let (bytes, rest) = (relay.downloaded() - before, Instant::now());
    let count = page.eval("window.shown = kept; kept = null; count").as_f64().unwrap();
    let rate = count / start.elapsed().as_secs_f64();
    page.eval(
        "new Promise((done) => view.addEventListener('frame', () => view.exact && done()) ?? (view.exact && done()))",
    );
    let repaint = rest.elapsed().as_secs_f64();
    thread::sleep(Duration::from_secs(if video { 0 } else { 4 }));
    let last = pictures.len() - 1;
    assert!(
        fetch(&page, "view.canvas") == pictures[last.abs_diff((player.step + last) % (2 * last))].rgba(),
        "the picture has come to rest inexact"
    );
    let shown = (0..page.eval("shown.length").as_u64().unwrap()).map(|index| fetch(&page, &format!("shown[{index}]")));
    let decibels = mean(shown.map(|rgba| decibels(&rgba, nearest(pictures, &rgba).rgba())));

    player.mark = Some(0);
    page.click("telegl-view");
    player.play(period, WARM_UP);
    let moving = player.time_keys(&page, period, KEY_INTERVAL * if video { 1 } else { 3 });
    let repainting = player.time_keys(&page, SPAN * 100, KEY_INTERVAL * if video { 1 } else { 6 });
    let (name, bytes) = (if video { "video" } else { "JPEG" }, bytes as f64 / count);
    println!(
        "| {} | {name} | {rate:.1} of {fps} | {decibels:.1} dB | {:.1} kB | {first:.2} s | {repaint:.2} s | {moving:.0} ms | {repainting:.0} ms |",
        bits / 1e6,
        bytes / 1e3,
    );
    Outcome { bytes, decibels }
}

/// As on plain HTTP to another machine.
fn without_web_codecs(page: Page<'_>) -> Page<'_> {
    page.send("Page.enable", json!({}));
    page.send("Page.addScriptToEvaluateOnNewDocument", json!({ "source": "delete window.VideoDecoder" }));
    page.send("Page.reload", json!({}));
    page.wait_for("!window.VideoDecoder && document.readyState === 'complete'");
    page.eval(PROBE);
    page
}

/// The pixels of a canvas, or of a promised bitmap.
fn fetch(page: &Page, source: &str) -> Vec<u8> {
    let url = page.eval(&format!(
        "Promise.resolve({source}).then((source) => {{
             const canvas = Object.assign(document.createElement('canvas'), {{ width: source.width, height: source.height }});
             canvas.getContext('2d').drawImage(source, 0, 0);
             return canvas.toDataURL();
         }})"
    ));
    let png = BASE64_STANDARD.decode(url.as_str().unwrap().split_once(',').unwrap().1).unwrap();
    image::load_from_memory(&png).unwrap().into_rgba8().into_raw()
}

/// The picture that these pixels show.
fn nearest<'a>(pictures: &'a [Picture], rgba: &[u8]) -> &'a Picture {
    let distance = |picture: &&Picture| -> u64 {
        (0..rgba.len()).step_by(211).map(|at| u64::from(picture.rgba()[at].abs_diff(rgba[at])).pow(2)).sum()
    };
    pictures.iter().min_by_key(distance).unwrap()
}

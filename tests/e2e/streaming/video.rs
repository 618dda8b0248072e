//! Video on a tight link, through the client crate, a stock stub and Chromium.

use std::time::Duration;

use serde_json::json;
use telegl_client::{
    ContextOptions,
    blocking::{Client, Context, Subscription},
    watch::{Encoding, Frame, WatchOptions},
};
use telegl_commands::gl;
use telegl_proto::v1 as proto;
use telegl_tests::{Browser, Network, PATIENCE, Page, Relay, Server, decibels, http_get, noise, wait_until};
use tonic::Code;

use super::{VIEW, canvas, live, opaque, read, text};

/// In bytes a second. A lossless picture of the scene takes more than ten times its budget.
const TIGHT: f64 = 400e3;
/// The rows at the top of the scene that never change: one row of tiles.
const STILL_ROWS: usize = 64;
/// What the scene's grain leaves is 39 dB. The picture before, or misread colours, give less than 30.
const CLOSE: f64 = 33.0;

/// Waves of colour that drift, with a grain that LZ4 cannot compress, under a still band of noise.
struct Scene {
    context: Context,
    time: u32,
}

impl Scene {
    fn new(server: &Server, width: u32, height: u32) -> Self {
        let options = ContextOptions::new(width, height).name("scene");
        let mut scene = Self { context: server.blocking_client().create_context(&options).unwrap(), time: 0 };
        scene.step();
        scene
    }

    fn step(&mut self) {
        self.time += 1;
        let (width, height) = (self.context.info().width as usize, self.context.info().height as usize);
        let wave: Vec<_> = (0..512).map(|at| (120.0 + 100.0 * (at as f32 / 512.0 * 12.566).sin()) as u8).collect();
        let mut pixels = noise(self.time.into(), width * (height - STILL_ROWS) * 4);
        for (at, pixel) in pixels.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (x, y, grain) = (at % width + self.time as usize * 10, at / width, pixel[0] % 8);
            *pixel = [wave[x % 512] + grain, wave[(x + y) % 512] + grain, wave[y % 512] + grain, 255];
        }
        pixels.extend(noise(0, width * STILL_ROWS * 4).iter().map(|byte| byte | 0xf0));
        self.context.draw_pixels(width as i32, height as i32, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
    }

    /// Moves on, a frame for each picture, until one is wanted.
    #[track_caller]
    fn step_until(&mut self, frames: &mut Subscription<Frame>, wanted: impl Fn(&Frame) -> bool) -> Frame {
        let mut steps = (0..300).map(|_| {
            self.step();
            next(frames)
        });
        steps.find(wanted).expect("such a frame comes")
    }

    /// Waits for the frame that shows the picture as it is now, more or less.
    #[track_caller]
    fn catch_up(&mut self, frames: &mut Subscription<Frame>) -> Frame {
        let picture = read(&mut self.context);
        let is_close = |frame: &Frame| frame.rgba().len() == picture.len() && decibels(frame.rgba(), &picture) > CLOSE;
        std::iter::repeat_with(|| next(frames)).find(is_close).unwrap()
    }
}

fn watch(relay: &Relay, video: bool) -> Subscription<Frame> {
    let options = WatchOptions::new().encoding(Encoding::Adaptive).video(video);
    Client::connect(relay.url()).unwrap().watch_frames("scene", &options).unwrap()
}

#[track_caller]
fn next(frames: &mut Subscription<Frame>) -> Frame {
    frames.next_within(PATIENCE).unwrap().expect("a frame comes")
}

fn encoders(server: &Server) -> u32 {
    let page = http_get(&format!("{}/metrics", server.url())).1;
    page.lines().find_map(|line| line.strip_prefix("telegl_video_encoders ")).unwrap().parse().unwrap()
}

#[test]
fn what_moves_is_video_what_stands_still_stays_exact_and_rest_is_repainted_in_slices() {
    let server = Server::start(&[]);
    let mut scene = Scene::new(&server, 301, 211);
    let relay = Relay::to(&server, Network::slow(TIGHT));
    let mut frames = watch(&relay, true);
    let first = next(&mut frames);
    assert!(first.is_exact() && !first.is_video());
    let picture = |scene: &mut Scene| read(&mut scene.context);
    let mut moving = std::iter::repeat_with(|| (scene.step(), scene.catch_up(&mut frames), picture(&mut scene)));
    let (_, frame, picture) = moving.by_ref().take(100).filter(|(_, frame, _)| frame.is_video()).nth(3).unwrap();
    assert!(!frame.is_exact() && frame.encoded_size() < first.encoded_size() / 4, "{}", frame.encoded_size());
    let still = 301 * STILL_ROWS * 4;
    assert!(frame.rgba()[..still] == picture[..still]);

    let (slices, rested) = frames.map(Result::unwrap).enumerate().find(|(_, frame)| frame.is_exact()).unwrap();
    assert!(rested.rgba() == picture && slices > 0);
}

#[test]
fn a_large_picture_starts_as_video_on_a_tight_link_and_video_follows_a_resize() {
    let server = Server::start(&[]);
    let mut scene = Scene::new(&server, 1024, 768);
    let relay = Relay::to(&server, Network::slow(TIGHT));
    let mut frames = watch(&relay, true);
    assert!(next(&mut frames).is_video());
    scene.context.resize(401, 299).unwrap();
    scene.step_until(&mut frames, |frame| frame.is_video() && frame.width() == 401);
    scene.step();
    scene.catch_up(&mut frames);
    let picture = read(&mut scene.context);
    assert!(frames.map(Result::unwrap).any(|frame| frame.is_exact() && frame.rgba() == picture));
}

#[test]
fn there_is_jpeg_where_there_can_be_no_video() {
    let cases = [(false, "32", 300), (true, "0", 300), (true, "32", 63)];
    for (video, limit, width) in cases {
        let server = Server::start(&["--max-video-encoders", limit]);
        let mut scene = Scene::new(&server, width, 60_000 / width);
        let relay = Relay::to(&server, Network::slow(TIGHT));
        let lossy = scene.step_until(&mut watch(&relay, video), |frame| !frame.is_exact());
        assert!(!lossy.is_video() && encoders(&server) == 0, "{video}, {limit}, {width}");
    }
}

#[test]
fn watchers_of_a_kind_share_an_encoder_and_a_stalled_one_holds_nobody_up() {
    let server = Server::start(&[]);
    let mut scene = Scene::new(&server, 256, 192);
    let relay = Relay::to(&server, Network::slow(TIGHT));
    let mut watchers = [(); 3].map(|()| watch(&relay, true));
    wait_until("three watchers share one encoder", || {
        scene.step();
        let frames = watchers.each_mut().map(|frames| scene.catch_up(frames));
        frames.iter().all(Frame::is_video) && encoders(&server) == 1
    });

    // More pictures than a watcher may have under way, and than are kept for it.
    let [stalled, others @ ..] = &mut watchers;
    for _ in 0..45 {
        scene.step();
        others.iter_mut().for_each(|frames| drop(scene.catch_up(frames)));
    }
    scene.catch_up(stalled);
    drop(watchers);
    wait_until("the encoders end with their watchers", || encoders(&server) == 0);
}

#[test]
fn past_the_limit_on_encoders_a_watcher_gets_jpeg() {
    let server = Server::start(&["--max-video-encoders", "1"]);
    let mut scene = Scene::new(&server, 300, 200);
    let relay = Relay::to(&server, Network::slow(TIGHT));
    let mut first = watch(&relay, true);
    scene.step_until(&mut first, Frame::is_video);
    let options = WatchOptions::new().encoding(Encoding::Adaptive).video(true).quality(50);
    let mut second = Client::connect(relay.url()).unwrap().watch_frames("scene", &options).unwrap();
    assert!(!scene.step_until(&mut second, |frame| !frame.is_exact()).is_video());
    assert_eq!(encoders(&server), 1);
}

#[test]
fn unknown_codecs_are_ignored_and_video_needs_acknowledgements() {
    let server = Server::start(&[]);
    let _scene = Scene::new(&server, 640, 480);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let (context_id, encoding) = ("scene".into(), proto::Encoding::Adaptive.into());
        let video_codecs = vec![99, proto::Codec::Png.into()];
        let request = proto::WatchFramesRequest { context_id, encoding, video_codecs, ..Default::default() };
        let mut stub = server.stub().await;
        let refusal = stub.watch_frames(request.clone()).await.unwrap_err();
        assert!(refusal.code() == Code::InvalidArgument && refusal.message().contains("acknowledge"), "{refusal}");

        let request = proto::WatchFramesRequest { acknowledge: true, ..request };
        let mut parts = stub.watch_frames(request).await.unwrap().into_inner();
        for sequence in [0, 1] {
            let part = parts.message().await.unwrap().unwrap();
            assert!(part.sequence == sequence && part.video.is_empty() && part.padding.is_empty());
        }
    });
}

/// Moves the scene until the page shows a frame with this label.
fn move_until(scene: &mut Scene, page: &Page, label: &str) {
    page.eval(&format!(
        "window.seen = null;
         {VIEW}.addEventListener('frame', () => fidelity.textContent === '{label}' && (window.seen = true))"
    ));
    wait_until(label, || {
        scene.step();
        std::thread::sleep(Duration::from_millis(20));
        page.eval("seen") == true
    });
}

#[test]
fn chromium_shows_video_in_the_right_colours_and_then_the_exact_picture() {
    let server = Server::start(&[]);
    let mut scene = Scene::new(&server, 333, 255);
    let relay = Relay::to(&server, Network::slow(TIGHT));
    let browser = Browser::start();
    let page = live(&browser, &format!("{}/view/scene", relay.url()));
    for (width, height) in [(333, 255), (400, 200)] {
        scene.context.resize(width, height).unwrap();
        move_until(&mut scene, &page, "Video");
        // The repaint comes too soon to look from outside.
        page.eval(&format!(
            "{VIEW}.addEventListener('frame', window.keep ??= ({{ target: view }}) => {{
                 const {{ data }} = view.canvas.getContext('2d').getImageData(0, 0, view.canvas.width, view.canvas.height);
                 const last = data.length / 4 - 1, pixel = view.pixelAt(last % view.canvas.width, last / view.canvas.width);
                 if (view.video) (window.kept ??= []).push({{ data, agrees: pixel.join() === data.slice(-4).join() }});
             }})"
        ));
        let still = width as usize * STILL_ROWS * 4;
        wait_until("video is close to the picture", || {
            page.wait_for(&format!("{VIEW}.exact"));
            page.eval("window.kept = []");
            scene.step();
            let picture = opaque(&mut scene.context);
            wait_until("the canvas is exact", || canvas(&page) == picture);
            let shown = super::bytes(&page, "(kept[0]?.data ?? [])");
            shown.len() == picture.len()
                && shown[..still] == picture[..still]
                && decibels(&shown[still..], &picture[still..]) > CLOSE
        });
        assert_eq!(page.eval("kept.every(({ agrees }) => agrees)"), true);
        page.wait_for(&format!("{VIEW}.exact && !{VIEW}.video"));
    }
    assert_eq!(text(&page, "#fidelity"), "Exact");
    assert_eq!(page.errors(), [""; 0]);
}

#[test]
fn a_browser_with_no_decoder_or_a_failing_one_gets_jpeg() {
    let server = Server::start(&[]);
    let mut scene = Scene::new(&server, 300, 200);
    let relay = Relay::to(&server, Network::slow(TIGHT));
    let browser = Browser::start();
    let damage = "{ const Chunk = EncodedVideoChunk;
        window.EncodedVideoChunk = function (init) { return new Chunk({ ...init, data: init.data.slice(0, 9) }); }; }";
    for source in ["delete window.VideoDecoder", damage] {
        let page = browser.open(&format!("{}/healthz", relay.url()));
        page.send("Page.enable", json!({}));
        page.send("Page.addScriptToEvaluateOnNewDocument", json!({ "source": source }));
        page.send("Page.navigate", json!({ "url": format!("{}/view/scene", relay.url()) }));
        page.wait_for(&format!("{VIEW}?.state === 'live'"));
        move_until(&mut scene, &page, "JPEG");
        wait_until("the canvas is exact", || canvas(&page) == opaque(&mut scene.context));
        page.send("Page.close", json!({}));
    }
}

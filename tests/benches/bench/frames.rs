//! What watching a 1080p context costs: bytes, the server's processor time, and what a stalled watcher does to others.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use telegl_client::{
    Command, ContextOptions,
    blocking::{Client, Context, Subscription},
    watch::{Encoding, Frame, WatchOptions},
};
use telegl_commands::gl;
use telegl_proto::v1 as proto;
use telegl_tests::{Network, PATIENCE, Process, Relay, Server, Usage, noise, wait_until};

const SIZE: (usize, usize) = (1920, 1080);
const RAW_FRAME: usize = SIZE.0 * SIZE.1 * 4;
/// 2% of the picture, and where it lies, which is not along the tiles.
const WINDOW: (usize, usize) = (288, 144);
const WINDOW_AT: [u32; 2] = [1000, 500];
/// The frames of each film.
const FRAMES: usize = 20;
const PERIOD: Duration = Duration::from_micros(33_333);
const SPAN: Duration = Duration::from_secs(10);
const LINK_BITS: f64 = 20e6;

/// Pictures of one size, with their rows from the bottom up.
pub struct Film {
    pub size: (usize, usize),
    pub frames: Vec<Vec<u8>>,
}

impl Film {
    fn of(size: (usize, usize), frame: impl FnMut(usize) -> Vec<u8>) -> Self {
        Self { size, frames: (0..FRAMES).map(frame).collect() }
    }

    /// A recording of `telegl demo`.
    pub fn demo(server: &Server) -> Self {
        let mut demo = Process::spawn(server.telegl().arg("demo").stdout(Stdio::piped()).stderr(Stdio::null()));
        let mut url = String::new();
        BufReader::new(demo.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
        let client = server.blocking_client();
        let context = client.context(url.trim_end().rsplit_once('/').unwrap().1).unwrap();
        let mut frames = client.watch_frames(context.id(), &WatchOptions::new()).unwrap();
        let size = (context.info().width as usize, context.info().height as usize);
        let film = Self::of(size, |_| next(&mut frames).rgba().rchunks(size.0 * 4).collect::<Vec<_>>().concat());
        drop(demo);
        context.destroy().ok();
        film
    }

    /// A colour map of two sets of ripples, as a simulation shows a field.
    fn field(size: (usize, usize)) -> Self {
        Self::of(size, |time| {
            let pixel = |at: usize| {
                let (x, y) = ((at % size.0) as f32, (at / size.0) as f32);
                let wave = |from: f32| ((x - from).hypot(y - from / 3.0) / 23.0 - time as f32 / 3.0).sin();
                let level = (wave(40.0) + wave(250.0) + 2.0) / 4.0;
                [level.sqrt(), level * level, (level * 3.0).sin().abs() * 0.6, 1.0].map(|value| (value * 255.0) as u8)
            };
            (0..size.0 * size.1).flat_map(pixel).collect()
        })
    }

    fn middle(&self, size: (usize, usize)) -> Self {
        let (left, bottom) = ((self.size.0 - size.0) / 2, (self.size.1 - size.1) / 2);
        Self::of(size, |index| {
            let rows = self.frames[index].chunks(self.size.0 * 4).skip(bottom).take(size.1);
            rows.flat_map(|row| &row[left * 4..][..size.0 * 4]).copied().collect()
        })
    }

    fn show(&self, context: &mut Context, index: usize) {
        let (width, height) = (self.size.0 as i32, self.size.1 as i32);
        context.draw_pixels(width, height, gl::RGBA, gl::UNSIGNED_BYTE, &self.frames[index % FRAMES]).unwrap();
    }

    /// Plays at 30 frames a second.
    fn play(&self, context: &mut Context, time: Duration) {
        let start = Instant::now();
        for index in (0..).take_while(|_| start.elapsed() < time) {
            thread::sleep((PERIOD * index).saturating_sub(start.elapsed()));
            self.show(context, index as usize);
        }
    }
}

pub fn run() {
    let server = Server::start(&[]);
    let demo = Film::demo(&server);
    let busiest = demo.middle(WINDOW);
    let static_noise = Film::of(WINDOW, |index| noise(index as u64, WINDOW.0 * WINDOW.1 * 4));
    bytes(
        &server,
        &[("a colour-mapped field", &Film::field(WINDOW)), ("the demo's middle", &busiest), ("noise", &static_noise)],
    );
    processor_time(&busiest);
    stall(&busiest);
    tight_link(&server, &demo);
}

/// A 1080p context, ready for films to be shown in its window.
fn dashboard(server: &Server) -> Context {
    let mut context =
        server.blocking_client().create_context(&ContextOptions::new(SIZE.0 as u32, SIZE.1 as u32)).unwrap();
    let background: Vec<_> =
        (0..SIZE.0 * SIZE.1).flat_map(|at| [(at % SIZE.0 / 8) as u8, (at / SIZE.0 / 5) as u8, 90, 255]).collect();
    context.draw_pixels(SIZE.0 as i32, SIZE.1 as i32, gl::RGBA, gl::UNSIGNED_BYTE, &background).unwrap();
    context.call([Command::new("glWindowPos2i").args(WINDOW_AT)]).unwrap();
    context
}

fn next(frames: &mut Subscription<Frame>) -> Frame {
    frames.next_within(PATIENCE).unwrap().expect("a frame comes")
}

fn bytes(server: &Server, films: &[(&str, &Film)]) {
    println!("With 2% of 1920×1080 changing: all the bytes on the wire, as a share of raw RGBA frames.\n");
    println!("| What changes | Raw | Lossless | PNG | JPEG |\n|---|--:|--:|--:|--:|");
    let watch = |context: &Context, encoding| {
        let relay = Relay::to(server, Network::PERFECT);
        let options = WatchOptions::new().encoding(encoding);
        let mut frames = Client::connect(relay.url()).unwrap().watch_frames(context.id(), &options).unwrap();
        next(&mut frames);
        (relay.downloaded(), relay, frames)
    };
    for (name, film) in films {
        let shares = [Encoding::Raw, Encoding::Lossless, Encoding::Png, Encoding::Jpeg].map(|encoding| {
            let mut context = dashboard(server);
            let (before, relay, mut frames) = watch(&context, encoding);
            for index in 0..FRAMES {
                film.show(&mut context, index);
                next(&mut frames);
            }
            format!("{:.2}%", 100.0 * (relay.downloaded() - before) as f64 / (FRAMES * RAW_FRAME) as f64)
        });
        println!("| {name} | {} |", shares.join(" | "));
    }

    let mut context = dashboard(server);
    let still = Film::of(WINDOW, |_| films[0].1.frames[0].clone());
    still.show(&mut context, 0);
    let (before, relay, mut frames) = watch(&context, Encoding::Lossless);
    still.play(&mut context, Duration::from_secs(2));
    let sent = std::iter::from_fn(|| frames.next_within(PERIOD).unwrap()).count();
    println!(
        "\nThe same picture, drawn for 2 s more: {sent} frames, and {} bytes on the wire.",
        relay.downloaded() - before
    );
}

/// Lossless watchers, each with a connection and a thread of its own. They end with the context.
struct Audience {
    frames: Arc<AtomicU32>,
    watchers: u32,
}

impl Audience {
    fn of(server: &Server, context: &Context, watchers: u32) -> Self {
        let frames = Arc::new(AtomicU32::new(0));
        for _ in 0..watchers {
            let stream = server.blocking_client().watch_frames(context.id(), &WatchOptions::new()).unwrap();
            let frames = frames.clone();
            thread::spawn(move || stream.map_while(Result::ok).for_each(|_| _ = frames.fetch_add(1, Relaxed)));
        }
        wait_until("every watcher has a picture", || frames.load(Relaxed) >= watchers);
        Self { frames, watchers }
    }

    /// The frames a second that a watcher gets while the film plays.
    fn rate(&self, film: &Film, context: &mut Context) -> f64 {
        self.frames.store(0, Relaxed);
        film.play(context, SPAN);
        f64::from(self.frames.load(Relaxed)) / f64::from(self.watchers) / SPAN.as_secs_f64()
    }
}

fn processor_time(film: &Film) {
    println!("\nThe demo's middle at 30 frames a second, lossless: processor time for each frame that all have got.\n");
    println!("| Watchers | Frames a second, each | Server process | × one | With its worker | × one |");
    println!("|--:|--:|--:|--:|--:|--:|");
    let rows = [1, 20].map(|watchers| {
        let server = Server::start(&[]);
        let mut context = dashboard(&server);
        let audience = Audience::of(&server, &context, watchers);
        let cpu_milliseconds = |process| Usage::of(process).cpu.as_secs_f64() * 1e3;
        let spent = || [cpu_milliseconds(server.pid()), server.workers().into_iter().map(cpu_milliseconds).sum()];
        let (before, rate, after) = (spent(), audience.rate(film, &mut context), spent());
        let [own, worker] = [0, 1].map(|index| (after[index] - before[index]) / (rate * SPAN.as_secs_f64()));
        (watchers, rate, own, own + worker)
    });
    let [(_, _, one_own, one_all), _] = rows;
    for (watchers, rate, own, all) in rows {
        println!(
            "| {watchers} | {rate:.1} | {own:.1} ms | {:.2} | {all:.1} ms | {:.2} |",
            own / one_own,
            all / one_all
        );
    }
}

fn stall(film: &Film) {
    println!("\nThree watchers, beside one that neither reads nor acknowledges.\n");
    println!("| Stalled for | Frames a second, each | Server's private memory |\n|--:|--:|--:|");
    let server = Server::start(&[]);
    let mut context = dashboard(&server);
    let audience = Audience::of(&server, &context, 3);
    let request = proto::WatchFramesRequest { context_id: context.id().into(), ..Default::default() };
    let mut row = |time: &str| {
        let rate = audience.rate(film, &mut context);
        println!("| {time} | {rate:.1} | {:.1} MiB |", Usage::of(server.pid()).private as f64 / f64::from(1 << 20));
    };
    row("before");
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let _stalled = runtime.block_on(async { server.stub().await.watch_frames(request).await.unwrap() });
    (1..=6).for_each(|spans| row(&format!("{} s", SPAN.as_secs() * spans)));
}

fn tight_link(server: &Server, film: &Film) {
    println!(
        "\nThe whole demo, {}×{}, over {} Mbit/s and a round trip of 40 ms.\n",
        film.size.0,
        film.size.1,
        LINK_BITS / 1e6
    );
    println!("| Encoding | Frames a second | From the last drawing to the exact picture |\n|---|--:|--:|");
    for encoding in [Encoding::Lossless, Encoding::Adaptive] {
        let options = ContextOptions::new(film.size.0 as u32, film.size.1 as u32);
        let mut context = server.blocking_client().create_context(&options).unwrap();
        let network = Network { delay: Duration::from_millis(20), bytes_per_second: LINK_BITS / 8.0 };
        let relay = Relay::to(server, network);
        let options = WatchOptions::new().encoding(encoding);
        let mut frames = Client::connect(relay.url()).unwrap().watch_frames(context.id(), &options).unwrap();
        let watcher = thread::spawn(move || {
            let arrival = || Some((frames.next_within(Duration::from_secs(3)).unwrap()?.is_exact(), Instant::now()));
            std::iter::from_fn(arrival).collect::<Vec<_>>()
        });
        film.play(&mut context, SPAN);
        let rest = Instant::now();
        let arrivals = watcher.join().unwrap();
        let &(exact, last) = arrivals.last().unwrap();
        assert!(exact, "the picture has come to rest inexact");
        let rate = arrivals.iter().filter(|(_, time)| *time < rest).count() as f64 / SPAN.as_secs_f64();
        println!("| {encoding:?} | {rate:.1} | {:.2} s |", last.saturating_duration_since(rest).as_secs_f64());
    }
}

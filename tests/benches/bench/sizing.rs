//! What one session costs in memory, CPU time and bytes, behind Envoy: the figures from which a fleet is sized.

use std::f64::consts::SQRT_2;

use glow::{RGBA, UNSIGNED_BYTE};
use telegl_client::{
    Command, ConnectOptions, ContextOptions,
    blocking::{Client, Context},
    watch::{Encoding, WatchOptions},
};
use telegl_compare::Picture;
use telegl_tests::{Fleet, Server, Usage, http_get, root};

const WIDTH: u32 = 1280;
const HEIGHT: u32 = 720;
const SESSIONS: usize = 8;
const FRAMES: usize = 30;

/// What becomes of each frame.
#[derive(Clone, Copy)]
enum Use {
    Nothing,
    Read,
    Watch,
}

pub fn run() {
    println!("{SESSIONS} sessions of {WIDTH}×{HEIGHT}, each drawing {FRAMES} frames of a turning, textured quad.\n");
    println!("| Each frame is | Memory a session | Server CPU a frame | Envoy CPU a frame | Sent a frame |");
    println!("|---|--:|--:|--:|--:|");
    measure("only drawn", Use::Nothing);
    measure("read back, compressed without loss", Use::Read);
    measure("watched as JPEG", Use::Watch);
}

fn measure(name: &str, usage: Use) {
    let fleet = Fleet::start(vec![Server::start(&["--warm-workers", "0"])]);
    let server = &fleet.servers[0];
    let client = Client::connect(ConnectOptions::new(&fleet.url).compression(true)).unwrap();
    let empty_server = Usage::of(server.pid()).private;
    let mut sessions = [(); SESSIONS].map(|()| session(&client, usage));
    sessions.iter_mut().for_each(|draw| draw(0));

    let counters = || {
        let servers = server.workers().into_iter().chain([server.pid()]).map(cpu_milliseconds).sum();
        [servers, cpu_milliseconds(fleet.envoy_pid()), sent_bytes(server) / 1e3]
    };
    let before = counters();
    (1..=FRAMES).for_each(|frame| sessions.iter_mut().for_each(|draw| draw(frame)));
    let after = counters();
    let [cpu, envoy, sent] = [0, 1, 2].map(|at| (after[at] - before[at]) / (SESSIONS * FRAMES) as f64);

    // What each further session adds. The files of the driver are in memory once for all.
    let workers: u64 = server.workers().into_iter().map(Usage::of).map(|used| used.private + used.shared).sum();
    let memory = (workers + Usage::of(server.pid()).private - empty_server) / (SESSIONS << 20) as u64;
    println!("| {name} | {memory} MiB | {cpu:.1} ms | {envoy:.2} ms | {sent:.1} kB |");
}

/// Starts a session, and gives the work of one of its frames.
fn session(client: &Client, usage: Use) -> impl FnMut(usize) + use<> {
    let mut context = client.create_context(&ContextOptions::new(WIDTH, HEIGHT)).unwrap();
    load_texture(&mut context);
    let mut watcher = matches!(usage, Use::Watch).then(|| {
        let options = WatchOptions::new().encoding(Encoding::Jpeg).max_fps(1000.0);
        let mut frames = context.client().watch_frames(context.id(), &options).unwrap();
        frames.next().unwrap().unwrap();
        frames
    });
    let mut pixels = vec![0; 4 * (WIDTH * HEIGHT) as usize];
    move |frame| {
        context.call(scene(frame)).unwrap();
        if matches!(usage, Use::Read) {
            context.read_pixels(0, 0, WIDTH as i32, HEIGHT as i32, RGBA, UNSIGNED_BYTE, &mut pixels).unwrap();
        }
        if let Some(frames) = &mut watcher {
            frames.next().unwrap().unwrap();
        }
        assert_eq!(context.get_error(), None);
    }
}

fn load_texture(context: &mut Context) {
    let sample = Picture::load(root().join("examples/sample.png")).unwrap();
    let shape = [glow::TEXTURE_2D, 0, glow::RGB8, sample.width(), sample.height(), 0, RGBA, UNSIGNED_BYTE];
    let commands = [
        Command::new("glTexImage2D").args(shape).data(sample.to_rgba8().to_vec()),
        Command::new("glTexParameteri").args([glow::TEXTURE_2D, glow::TEXTURE_MIN_FILTER, glow::LINEAR]),
        Command::new("glEnable").arg(glow::TEXTURE_2D),
    ];
    context.call(commands).unwrap();
}

/// The quad covers the frame at every angle, so that every pixel is shaded and nearly every one changes.
fn scene(frame: usize) -> Vec<Command> {
    let mut commands = vec![
        Command::new("glClear").arg(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT),
        Command::new("glLoadIdentity"),
        Command::new("glRotated").args([3.0 * frame as f64, 0.0, 0.0, 1.0]),
        Command::new("glBegin").arg(glow::TRIANGLE_STRIP),
    ];
    for corner in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
        commands.push(Command::new("glTexCoord2d").args(corner));
        commands.push(Command::new("glVertex2d").args(corner.map(|at| (2.0 * at - 1.0) * SQRT_2)));
    }
    commands.extend([Command::new("glEnd"), Command::new("glFinish")]);
    commands
}

fn cpu_milliseconds(process: u32) -> f64 {
    Usage::of(process).cpu.as_secs_f64() * 1e3
}

fn sent_bytes(server: &Server) -> f64 {
    let (_, metrics) = http_get(&format!("{}/metrics", server.url()));
    metrics.lines().find_map(|line| line.strip_prefix("telegl_sent_bytes_total ")).unwrap().parse().unwrap()
}

//! What sessions cost while they do nothing, and what many of them achieve together.

use std::{
    sync::Barrier,
    thread,
    time::{Duration, Instant},
};

use glow::{RGBA, UNSIGNED_BYTE};
use telegl_client::{Command, ContextOptions, blocking::Context};
use telegl_tests::{Server, Usage, noise};

const WIDTH: i32 = 1920;
const HEIGHT: i32 = 1080;
const FRAME: usize = 4 * (WIDTH * HEIGHT) as usize;
const COUNTS: [usize; 6] = [1, 2, 4, 8, 16, 64];
const ROUNDS: usize = 3;
/// Long enough for every timer that a call has set to run out.
const SETTLING: Duration = Duration::from_secs(5);
const WATCHED: Duration = Duration::from_secs(10);
const RENDERING: Duration = Duration::from_secs(4);

pub fn run() {
    idle();
    together();
}

/// A session, on a connection of its own, that has drawn and read a frame.
fn session(server: &Server) -> Context {
    let options = ContextOptions::new(WIDTH as u32, HEIGHT as u32);
    let (mut context, mut frame) = (server.blocking_client().create_context(&options).unwrap(), noise(1, FRAME));
    context.draw_pixels(WIDTH, HEIGHT, RGBA, UNSIGNED_BYTE, &frame).unwrap();
    context.read_pixels(0, 0, WIDTH, HEIGHT, RGBA, UNSIGNED_BYTE, &mut frame).unwrap();
    context
}

/// The memory and the wake-ups of the server and its workers together. Shared memory is counted once.
fn usage(server: &Server) -> (u64, u64) {
    let own = Usage::of(server.pid());
    let workers = server.workers().into_iter().map(Usage::of);
    workers.fold((own.private, own.switches), |sum, it| (sum.0 + it.private + it.shared, sum.1 + it.switches))
}

fn idle() {
    const SESSIONS: u64 = 8;
    let server = Server::start(&[]);
    let watch = || {
        thread::sleep(SETTLING);
        let (_, before) = usage(&server);
        thread::sleep(WATCHED);
        let (memory, after) = usage(&server);
        (memory, after - before)
    };
    let (empty, empty_wakes) = watch();
    let _sessions: Vec<_> = (0..SESSIONS).map(|_| session(&server)).collect();
    let (full, wakes) = watch();
    println!("| Idle | Private and shared memory | Wake-ups in {WATCHED:?} |\n|---|--:|--:|");
    println!("| the server and its warm workers | {:.1} MB | {empty_wakes} |", empty as f64 / 1e6);
    let (each, wakes) = ((full - empty) as f64 / 1e6 / SESSIONS as f64, wakes as f64 / SESSIONS as f64);
    println!("| each {WIDTH}×{HEIGHT} session that has drawn and read a frame | {each:.1} MB | {wakes:.1} |\n");
}

/// Clears and reads frames until the time is up, and gives their rate.
fn render(context: &mut Context, start: &Barrier) -> f64 {
    let mut frame = vec![1; FRAME];
    start.wait();
    let (start, mut frames) = (Instant::now(), 0_u32);
    while start.elapsed() < RENDERING {
        frames += 1;
        let clear = Command::new("glClearColor").args([f32::from(frames as u8) / 255.0; 4]);
        context.call([clear, Command::new("glClear").arg("GL_COLOR_BUFFER_BIT")]).unwrap();
        context.read_pixels(0, 0, WIDTH, HEIGHT, RGBA, UNSIGNED_BYTE, &mut frame).unwrap();
        assert_eq!([frame[0], frame[FRAME - 1]], [frames as u8; 2]);
    }
    f64::from(frames) / start.elapsed().as_secs_f64()
}

fn together() {
    let server = Server::start(&[]);
    let mut sessions: Vec<_> = (0..COUNTS[COUNTS.len() - 1]).map(|_| session(&server)).collect();
    let mut rounds = COUNTS.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        for (count, rounds) in COUNTS.into_iter().zip(&mut rounds) {
            let start = &Barrier::new(count);
            let rates: Vec<_> = thread::scope(|scope| {
                let threads = sessions[..count].iter_mut().map(|context| scope.spawn(move || render(context, start)));
                Vec::from_iter(threads).into_iter().map(|thread| thread.join().unwrap()).collect()
            });
            let total: f64 = rates.iter().sum();
            rounds.push((total, rates.into_iter().fold(f64::INFINITY, f64::min) * count as f64 / total));
        }
    }
    let medians = rounds.map(|mut rounds| *rounds.select_nth_unstable_by(ROUNDS / 2, |a, b| a.0.total_cmp(&b.0)).1);
    let best = medians.iter().map(|median| median.0).fold(0.0, f64::max);
    println!("Each session clears and reads {WIDTH}×{HEIGHT} RGBA frames. The median of {ROUNDS} rounds.\n");
    println!("| Sessions | Frames a second | × the best | The slowest's share × sessions |\n|--:|--:|--:|--:|");
    for (count, (total, fairness)) in COUNTS.into_iter().zip(medians) {
        println!("| {count} | {total:.0} | {:.2} | {fairness:.2} |", total / best);
    }
}

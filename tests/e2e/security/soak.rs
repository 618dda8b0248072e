//! Many sessions at once, and many in a row.

use std::{
    env, fs,
    io::{BufRead, BufReader},
    process::Stdio,
    sync::{
        Barrier,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use rustix::process::Signal;
use telegl_client::ContextOptions;
use telegl_commands::gl;
use telegl_proto::v1;
use telegl_tests::{PATIENCE, Process, Stub, Usage, noise, wait_until};

use super::{draw_endlessly, limits::fill_memory, rerun, role};
use crate::{
    client::{frame, noisy},
    service::{Execute, assert_fails, create, lean, metric, newest_worker, read, rgba, signal},
};

/// Ends the bystanders' work when it is dropped, which a panic does too.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[test]
fn bystanders_see_no_wrong_pixel_and_no_failed_call_while_others_are_killed_hung_and_starved() {
    const BYSTANDERS: u64 = 32;
    let server = lean(&["--command-timeout", "8s", "--max-memory", "32MiB"]);
    let contexts: Vec<_> = (0..BYSTANDERS).map(|seed| noisy(&server, &ContextOptions::new(96, 96), seed).0).collect();
    let (stopped, started) = (AtomicBool::new(false), Barrier::new(contexts.len() + 1));
    thread::scope(|scope| {
        let _stop = Stop(&stopped);
        for (mut context, bystander) in contexts.into_iter().zip(0..) {
            let (stopped, started) = (&stopped, &started);
            scope.spawn(move || {
                started.wait();
                for round in (1..).take_while(|&round| round < 5 || !stopped.load(Relaxed)) {
                    let pixels = noise(round * BYSTANDERS + bystander, 4 * 96 * 96);
                    context.draw_pixels(96, 96, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
                    thread::sleep(Duration::from_millis(100));
                    assert!(frame(&mut context).unwrap() == pixels, "bystander {bystander}, round {round}");
                }
            });
        }
        started.wait();
        let victim = || (noisy(&server, &ContextOptions::new(1024, 1024), 0).0, newest_worker(&server));
        let [(mut looping, _), (mut frozen, worker)] = [victim(), victim()];
        signal(worker, Signal::STOP);
        let hangs = [
            scope.spawn(move || assert_fails(draw_endlessly(&mut looping), "--command-timeout")),
            scope.spawn(move || assert_fails(frame(&mut frozen), "--command-timeout")),
        ];
        for death in [Signal::KILL, Signal::ABORT, Signal::TERM] {
            let (mut context, worker) = victim();
            fill_memory(&mut context);
            let stream = context.stream_pixels(0, 0, 1024, 1024, gl::RGBA, gl::FLOAT).unwrap();
            signal(worker, death);
            drop(stream.into_vec());
            assert_fails(frame(&mut context), "its worker died");
        }
        hangs.into_iter().for_each(|hang| hang.join().unwrap());
    });
    let deaths = ["crash", "deadline"].map(|cause| format!(r#"telegl_worker_deaths_total{{cause="{cause}"}}"#));
    assert_eq!(deaths.map(|series| metric(&server, &series)), [3.0, 2.0]);
}

/// A session that has rendered, and the stream that holds it, if it is `streaming`.
async fn session(url: &str, streaming: bool) -> (Stub, String, Option<Execute>) {
    let mut stub = Stub::connect(url.to_owned()).await.unwrap();
    let context = create(&mut stub, 128, 128).await;
    let stream = if streaming { Some(Execute::open(&mut stub, &context.session_id, 0).await.unwrap()) } else { None };
    read(&mut stub, rgba(&context.context_id, 128, 128)).await.unwrap();
    (stub, context.context_id, stream)
}

/// `TELEGL_SOAK_SESSIONS` makes it longer.
#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn after_many_sessions_half_of_them_abandoned_memory_descriptors_and_processes_are_back_at_their_level() {
    if let Some(url) = role() {
        let _sessions = [session(&url, true).await, session(&url, false).await];
        println!("ready");
        return thread::sleep(PATIENCE);
    }
    let sessions: u64 = env::var("TELEGL_SOAK_SESSIONS").map_or(24, |count| count.parse().unwrap());
    let server = lean(&["--lease", "5s", "--resume-timeout", "1s"]);
    let descriptors = || fs::read_dir(format!("/proc/{}/fd", server.pid())).unwrap().count();
    let mut levels = Vec::new();
    // The first few sessions bring the server to its level.
    for rounds in [2, sessions.div_ceil(4)] {
        for _ in 0..rounds {
            let mut client = Process::spawn(rerun(server.url()).stdout(Stdio::piped()));
            for _ in 0..2 {
                let (mut stub, context_id, _) = session(server.url(), false).await;
                stub.destroy_context(v1::DestroyContextRequest { context_id }).await.unwrap();
            }
            let mut lines = BufReader::new(client.stdout.take().unwrap()).lines();
            assert!(lines.any(|line| line.unwrap().ends_with("ready")));
            client.signal(Signal::KILL);
        }
        // Zombies count too.
        let children = || fs::read_dir(format!("/proc/{}/task", server.pid())).unwrap().flatten();
        let childless = |task: fs::DirEntry| fs::read(task.path().join("children")).is_ok_and(|ids| ids.is_empty());
        wait_until("every worker is gone", || server.workers().is_empty() && children().all(childless));
        wait_until("every connection is gone", || metric(&server, "telegl_connections") == 1.0);
        wait_until("the descriptors are back", || levels.first().is_none_or(|&(level, _)| descriptors() <= level));
        levels.push((descriptors(), Usage::of(server.pid())));
    }
    let [(_, before), (_, after)] = levels[..] else { unreachable!() };
    println!("descriptors and memory before and after {sessions} sessions: {levels:?}");
    assert!(after.private < before.private + (4 << 20) && after.shared <= before.shared, "{levels:?}");
    assert_eq!(metric(&server, "telegl_sessions_started_total") as u64, 8 + sessions.next_multiple_of(4));
}

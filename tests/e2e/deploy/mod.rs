//! Fleets and their operation.

mod manifests;

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Write},
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use rustix::process::Signal;
use telegl_client::{ContextOptions, Error, blocking::Context, proto};
use telegl_commands::gl;
use telegl_tests::{Browser, Fleet, Process, Server, Stub, egl_library, http_get, noise, root, run, tool};

use crate::client::{frame, noisy};

fn server(flags: &[&str]) -> Server {
    Server::start(&[&["--warm-workers", "0", "--drain-timeout", "10m"], flags].concat())
}

fn fleet_of(count: usize, flags: &[&str]) -> Fleet {
    Fleet::start((0..count).map(|_| server(flags)).collect())
}

/// Sessions over one connection, each with the pixels that it alone has drawn.
fn open_sessions(fleet: &Fleet, count: u64) -> Vec<(Context, Vec<u8>)> {
    let client = fleet.client();
    let open = |seed| {
        let (mut context, pixels) = (client.create_context(&ContextOptions::new(2, 2)).unwrap(), noise(seed, 16));
        context.draw_pixels(2, 2, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
        (context, pixels)
    };
    (0..count).map(open).collect()
}

#[track_caller]
fn assert_intact(sessions: &mut [(Context, Vec<u8>)]) {
    assert!(!sessions.is_empty());
    for (context, pixels) in sessions {
        assert_eq!(&frame(context).unwrap(), pixels);
    }
}

#[test]
fn sessions_are_spread_and_stay_on_their_servers_as_others_come_drain_and_die() {
    let mut fleet = fleet_of(3, &[]);
    let mut sessions = open_sessions(&fleet, 30);
    let load = fleet.load();
    assert!(load.iter().all(|count| (8..=12).contains(count)), "{load:?}");
    assert_intact(&mut sessions);
    assert_eq!(fleet.client().list_contexts().unwrap().len(), 30);

    fleet.add(server(&[]));
    assert_intact(&mut sessions);
    assert_eq!(fleet.load(), [&load[..], &[0]].concat());
    sessions.extend(open_sessions(&fleet, 8));
    assert!(fleet.load()[3] > 0);

    let [mut draining, mut sessions] = fleet.split_off(0, sessions);
    fleet.servers[0].signal(Signal::TERM);
    fleet.await_healthy(3);
    sessions.extend(open_sessions(&fleet, 4));
    assert_intact(&mut draining);
    drop(draining);
    assert!(fleet.servers[0].finish().success());

    let [doomed, mut sessions] = fleet.split_off(1, sessions);
    fleet.servers[1].signal(Signal::KILL);
    fleet.servers[1].finish();
    // Before Envoy's health check can have noticed.
    sessions.extend(open_sessions(&fleet, 4));
    assert!(!doomed.is_empty());
    for (mut context, _) in doomed {
        let error = frame(&mut context).unwrap_err();
        assert!(matches!(&error, Error::Unavailable(why) if why.contains("holds this session")), "{error:?}");
    }
    assert_intact(&mut sessions);
}

#[test]
fn a_full_server_makes_envoy_try_another_until_all_are_full() {
    let fleet = Fleet::start(["1", "1", "4"].map(|limit| server(&["--max-sessions", limit])).into());
    let mut sessions = open_sessions(&fleet, 6);
    assert_eq!(fleet.load(), [1, 1, 4]);
    let refused = fleet.client().create_context(&ContextOptions::new(1, 1)).unwrap_err();
    assert!(matches!(refused, Error::Limit(_)), "{refused:?}");
    assert_intact(&mut sessions);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn long_streams_viewers_and_commands_work_through_envoy() {
    let fleet = fleet_of(3, &[]);
    let mut sessions = open_sessions(&fleet, 3);

    // As a stock client does it: by repeating the one header.
    let mut stub = Stub::connect(fleet.url.clone()).await.unwrap();
    let context_id = sessions[0].0.id().to_owned();
    let found = stub.get_context(proto::GetContextRequest { context: context_id.clone() }).await.unwrap();
    let mut request = tonic::Request::new(proto::WatchFramesRequest { context_id, ..Default::default() });
    request.metadata_mut().insert("telegl-affinity", found.metadata().get("telegl-affinity").unwrap().clone());
    let mut frames = stub.watch_frames(request).await.unwrap().into_inner();
    frames.message().await.unwrap().unwrap();
    let opened = Instant::now();

    let browser = Browser::start();
    for (context, _) in &sessions {
        let link = context.view_link(Duration::from_secs(600)).unwrap().url;
        assert!(link.contains("affinity="), "{link}");
        for url in [link, format!("{}/view/{}", fleet.url, context.id())] {
            browser.open(&url).wait_for("document.querySelector('telegl-view')?.state === 'live'");
        }
        run(fleet.telegl().args(["shot", context.id(), "-o", "shot.png"])).success();
    }
    run(fleet.telegl().args(["draw", "-o", "out.png"]).arg(root().join("examples/sample.png"))).success();

    // Envoy cuts a stream after 15 seconds unless it is told not to.
    thread::sleep(Duration::from_secs(21).saturating_sub(opened.elapsed()));
    sessions[0].0.draw_pixels(1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &[1, 2, 3, 4]).unwrap();
    frames.message().await.unwrap().unwrap();
}

#[test]
fn programs_run_through_envoy_and_outlive_a_copy_of_it_but_not_their_server() {
    let (mut fleet, folder) = (fleet_of(3, &["--resume-timeout", "10s"]), tempfile::TempDir::new().unwrap());
    let (source, painter) = (root().join("tests/e2e/deploy/painter.c"), folder.path().join("painter"));
    run(Command::new(tool("cc")).arg(source).args(["-lEGL", "-o"]).arg(&painter)).success();
    let mut painters = [(); 3].map(|()| {
        let mut command = fleet.telegl();
        command.env("TELEGL_EGL_LIBRARY", egl_library()).env_remove("DISPLAY").args(["run", "--"]).arg(&painter);
        let mut process = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()));
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        assert!(lines.next().unwrap().unwrap().contains("telegl"));
        (process, lines)
    });
    let mut colors = || {
        painters.each_mut().map(|(process, lines)| {
            writeln!(process.stdin.as_mut().unwrap()).unwrap();
            lines.next().and_then(Result::ok).unwrap_or_default()
        })
    };
    const PAINTED: &str = "51 102 153";
    assert_eq!(colors(), [PAINTED; 3]);

    fleet.replace_envoy();
    assert_eq!(colors(), [PAINTED; 3]);

    let load = fleet.load();
    let doomed = load.iter().position(|&count| count > 0).unwrap();
    fleet.servers[doomed].signal(Signal::KILL);
    fleet.servers[doomed].finish();
    let lost = colors().map(|color| color != PAINTED);
    assert_eq!(lost.iter().filter(|&&lost| lost).count(), load[doomed]);
    for ((mut process, _), lost) in painters.into_iter().zip(lost) {
        drop(process.stdin.take());
        process.finish();
        let complaint = io::read_to_string(process.stderr.take().unwrap()).unwrap();
        assert_eq!(complaint.contains("holds this session"), lost, "{complaint}");
    }
}

#[test]
fn envoy_accepts_the_shipped_configuration() {
    run(Command::new(tool("envoy")).args(["--mode", "validate", "-c"]).arg(root().join("deploy/envoy.yaml"))).success();
}

#[test]
fn promtool_accepts_the_metrics_and_they_count_the_sessions_that_the_autoscaler_follows() {
    let (server, file) = (server(&[]), tempfile::NamedTempFile::new().unwrap());
    let (mut context, _) = noisy(&server, &ContextOptions::new(8, 8), 1);
    frame(&mut context).unwrap();
    let (_, metrics) = http_get(&format!("{}/metrics", server.url()));
    assert!(metrics.lines().any(|line| line == "telegl_sessions 1"), "{metrics}");
    std::fs::write(&file, metrics).unwrap();
    let mut promtool = Command::new(tool("promtool"));
    let checked = promtool.args(["check", "metrics"]).stdin(File::open(&file).unwrap()).output().unwrap();
    assert!(checked.status.success(), "{}", String::from_utf8_lossy(&checked.stderr));
}

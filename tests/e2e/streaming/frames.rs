//! `WatchFrames`, through the client crate and through a stock stub.

use std::time::{Duration, Instant};

use telegl_client::{
    Command, ConnectOptions, ContextOptions, Error,
    blocking::{Client, Context, Subscription},
    gl,
    watch::{Encoding, Frame, WatchOptions},
};
use telegl_proto::v1 as proto;
use telegl_tests::{Network, PATIENCE, Relay, Server, wait_until};

use super::{call, clear, paint, painted, read};

fn watch(context: &Context, options: &WatchOptions) -> Subscription<Frame> {
    context.client().watch_frames(context.id(), options).unwrap()
}

#[track_caller]
fn next(frames: &mut Subscription<Frame>) -> Frame {
    frames.next_within(PATIENCE).unwrap().expect("a frame comes")
}

fn is_all(frame: &Frame, color: [u8; 4]) -> bool {
    frame.rgba().chunks(4).all(|pixel| pixel == color)
}

#[test]
fn a_watcher_gets_the_current_picture_at_once_and_then_each_new_one() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "scene", 333, 201);
    for (seed, encoding) in (1..).zip([Encoding::Raw, Encoding::Lossless, Encoding::Png, Encoding::Adaptive]) {
        let mut frames = context.client().watch_frames("scene", &WatchOptions::new().encoding(encoding)).unwrap();
        let first = next(&mut frames);
        assert_eq!((first.width(), first.height(), first.is_exact()), (333, 201, true));
        let before = read(&mut context);
        paint(&mut context, seed);
        let second = frames.find(|frame| frame.as_ref().unwrap().is_exact()).unwrap().unwrap();
        assert!(first.rgba() == before && second.rgba() == read(&mut context), "{encoding:?}");
    }
}

#[test]
fn a_stream_by_name_keeps_flowing_when_a_newer_context_takes_the_name() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "scene", 64, 64);
    let mut frames = context.client().watch_frames("scene", &WatchOptions::new()).unwrap();
    next(&mut frames);
    let _newer = painted(&server, "scene", 8, 8);
    // More frames than may be on their way unacknowledged.
    for seed in 1..40 {
        paint(&mut context, seed);
        assert!(next(&mut frames).rgba() == read(&mut context));
    }
}

#[test]
fn jpeg_is_close_and_says_that_it_is_not_exact() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 100, 70);
    call(&mut context, clear([0.8, 0.4, 0.2, 1.0]));
    let frame = next(&mut watch(&context, &WatchOptions::new().encoding(Encoding::Jpeg)));
    assert!(!frame.is_exact());
    assert!(frame.rgba().iter().zip(read(&mut context)).all(|(got, wanted)| got.abs_diff(wanted) <= 3));
}

#[test]
fn only_what_changed_travels() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 640, 480);
    let mut frames = watch(&context, &WatchOptions::new().encoding(Encoding::Raw));
    next(&mut frames);
    paint(&mut context, 0);
    assert!(frames.next_within(Duration::from_millis(200)).unwrap().is_none());

    let scissor = [Command::new("glEnable").arg("GL_SCISSOR_TEST"), Command::new("glScissor").args([60, 90, 10, 10])];
    call(&mut context, scissor.into_iter().chain(clear([1.0; 4])));
    let frame = next(&mut frames);
    assert!(frame.rgba() == read(&mut context));
    assert!((400..500).contains(&frame.encoded_size()), "{}", frame.encoded_size());
}

#[test]
fn a_double_buffered_context_shows_only_what_it_has_swapped() {
    let server = Server::start(&[]);
    let mut context =
        server.blocking_client().create_context(&ContextOptions::new(8, 8).double_buffered(true)).unwrap();
    let swap = || [Command::new("SwapBuffers")];
    call(&mut context, clear([1.0, 0.0, 0.0, 1.0]).into_iter().chain(swap()).chain(clear([0.0, 1.0, 0.0, 1.0])));
    let mut frames = watch(&context, &WatchOptions::new());
    assert!(is_all(&next(&mut frames), [255, 0, 0, 255]));
    call(&mut context, [Command::new("glFinish")]);
    call(&mut context, clear([0.0, 0.0, 1.0, 1.0]).into_iter().chain(swap()));
    assert!(is_all(&next(&mut frames), [0, 0, 255, 255]));
}

#[test]
fn a_single_buffered_context_shows_only_what_it_has_flushed() {
    let server = Server::start(&[]);
    let client = server.blocking_client();
    let gl = client.create_gl(&ContextOptions::new(8, 8)).unwrap();
    let fill = |red, green, blue| {
        gl.clear_color(red, green, blue, 1.0);
        gl.clear(gl::COLOR_BUFFER_BIT);
    };
    fill(1.0, 0.0, 0.0);
    gl.finish();
    let mut frames = client.watch_frames(gl.id(), &WatchOptions::new()).unwrap();
    assert!(is_all(&next(&mut frames), [255, 0, 0, 255]));

    // Half of the next picture has reached the worker by the time that the flushed one is captured.
    fill(0.0, 1.0, 0.0);
    gl.flush();
    fill(1.0, 1.0, 1.0);
    gl.session().sync().unwrap();
    assert!(is_all(&next(&mut frames), [0, 255, 0, 255]));
    fill(0.0, 0.0, 1.0);
    gl.flush();
    assert!(is_all(&next(&mut frames), [0, 0, 255, 255]));
}

#[test]
fn watching_neither_heeds_nor_changes_gl_state() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 65, 33);
    let picture = read(&mut context);
    let framebuffer = context.call([Command::new("glGenFramebuffers").arg(1)]).unwrap().remove(0).values.remove(0);
    let framebuffer = match framebuffer.kind {
        Some(prost_types::value::Kind::ListValue(mut names)) => names.values.remove(0),
        _ => framebuffer,
    };
    call(
        &mut context,
        [
            Command::new("glPixelStorei").arg("GL_PACK_ROW_LENGTH").arg(100),
            Command::new("glPixelTransferf").arg("GL_RED_SCALE").arg(0),
            Command::new("glEnable").arg("GL_SCISSOR_TEST"),
            Command::new("glScissor").args([1, 2, 3, 4]),
            Command::new("glBindBuffer").arg("GL_PIXEL_PACK_BUFFER").arg(7),
            Command::new("glBindFramebuffer").arg("GL_READ_FRAMEBUFFER").arg(framebuffer),
        ],
    );
    let state = |context: &mut Context| {
        let names =
            ["PACK_ROW_LENGTH", "RED_SCALE", "SCISSOR_TEST", "SCISSOR_BOX", "READ_BUFFER", "TEXTURE_BINDING_2D"];
        let bindings = ["PIXEL_PACK_BUFFER_BINDING", "READ_FRAMEBUFFER_BINDING", "DRAW_FRAMEBUFFER_BINDING"];
        let queries = names.iter().chain(&bindings).map(|name| Command::new("glGetIntegerv").arg(format!("GL_{name}")));
        context.call(queries.chain([Command::new("glGetError")])).unwrap()
    };
    let before = state(&mut context);
    let mut frames = watch(&context, &WatchOptions::new());
    assert!(next(&mut frames).rgba() == picture);
    call(&mut context, clear([0.0; 4]));
    assert_eq!(next(&mut frames).rgba().chunks(4).zip(picture.chunks(4)).filter(|(a, b)| a != b).count(), 3 * 4);
    assert_eq!(state(&mut context), before);
    assert_eq!(context.get_error(), None);
}

#[test]
fn a_thumbnail_keeps_its_shape_through_a_resize() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 400, 200);
    let mut frames = watch(&context, &WatchOptions::new().max_size(100, 100));
    let frame = next(&mut frames);
    assert_eq!((frame.width(), frame.height(), frame.source_size()), (100, 50, (400, 200)));
    context.resize(150, 300).unwrap();
    call(&mut context, clear([0.2, 0.4, 0.6, 1.0]));
    let frame = frames.map(Result::unwrap).find(|frame| is_all(frame, [51, 102, 153, 255])).unwrap();
    assert_eq!((frame.width(), frame.height(), frame.source_size()), (50, 100, (150, 300)));
}

#[test]
fn frames_come_no_faster_than_the_rate_cap() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 16, 16);
    let start = Instant::now();
    let mut frames = watch(&context, &WatchOptions::new().max_fps(10.0));
    for seed in 1..=6 {
        next(&mut frames);
        paint(&mut context, seed);
    }
    assert!(start.elapsed() >= Duration::from_millis(450));
}

#[test]
fn a_stalled_watcher_holds_nobody_up_and_then_skips_to_the_newest_frame() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 200, 200);
    let [mut stalled, mut prompt] = [(); 2].map(|()| watch(&context, &WatchOptions::new()));
    next(&mut prompt);
    for seed in 1..=40 {
        paint(&mut context, seed);
        assert!(next(&mut prompt).rgba() == read(&mut context));
    }
    let newest = read(&mut context);
    let stale = stalled.position(|frame| frame.unwrap().rgba() == newest).unwrap();
    assert!(stale < 10, "{stale} old frames came first");
}

#[test]
fn on_a_slow_link_a_moving_picture_is_jpeg_and_a_resting_one_exact() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 320, 240);
    let relay = Relay::to(&server, Network::slow(400e3));
    let client = Client::connect(relay.url()).unwrap();
    let mut frames = client.watch_frames(context.id(), &WatchOptions::new().encoding(Encoding::Adaptive)).unwrap();
    let lossless = next(&mut frames).encoded_size();
    let lossy = (1..50).map(|seed| (paint(&mut context, seed), next(&mut frames)).1).find(|frame| !frame.is_exact());
    assert!(lossy.expect("the stream turns to JPEG").encoded_size() < lossless / 2);
    let rested = next(&mut frames);
    assert!(rested.is_exact() && rested.rgba() == read(&mut context));
}

#[test]
fn a_stock_stub_takes_a_frame_that_is_larger_than_a_message() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "large", 2100, 1000);
    let mut picture = vec![0; 2100 * 1000 * 4];
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let encoding = proto::Encoding::Raw.into();
        let request = proto::WatchFramesRequest { context_id: "large".into(), encoding, ..Default::default() };
        let mut parts = server.stub().await.watch_frames(request).await.unwrap().into_inner();
        loop {
            let part = parts.message().await.unwrap().unwrap();
            assert_eq!((part.sequence, part.width, part.height), (1, 2100, 1000));
            for patch in &part.patches {
                for (y, row) in (patch.y..).zip(patch.data.chunks(patch.width as usize * 4)) {
                    picture[(y * 2100 + patch.x) as usize * 4..][..row.len()].copy_from_slice(row);
                }
            }
            if !part.partial {
                break;
            }
        }
    });
    assert!(picture == read(&mut context));
}

#[test]
fn streams_end_with_their_context() {
    let server = Server::start(&[]);
    let context = painted(&server, "", 8, 8);
    let mut frames = watch(&context, &WatchOptions::new());
    let mut inputs = context.client().watch_input(context.id()).unwrap();
    next(&mut frames);
    assert_eq!(inputs.next_within(Duration::ZERO), Ok(None));
    context.destroy().unwrap();
    assert!(frames.next().is_none() && inputs.next().is_none());
    assert!(matches!(frames.next_within(PATIENCE), Err(Error::ContextLost(_))));
}

#[test]
fn a_view_link_watches_but_hears_no_input() {
    let server = Server::start(&[]);
    let mut context = painted(&server, "", 8, 8);
    let token = context.view_link(PATIENCE).unwrap().token;
    let guest = Client::connect(ConnectOptions::new(server.url()).token(token)).unwrap();
    let mut frames = guest.watch_frames(context.id(), &WatchOptions::new()).unwrap();
    // More frames than come without acknowledgements.
    for seed in 1..6 {
        assert!(next(&mut frames).rgba() == read(&mut context));
        paint(&mut context, seed);
    }
    assert!(matches!(guest.watch_input(context.id()), Err(Error::Denied(_))));
}

#[test]
fn bad_requests_and_one_watcher_too_many_are_refused_by_name() {
    let server = Server::start(&["--max-watchers", "1"]);
    let context = painted(&server, "", 8, 8);
    let open = |context_id, options| context.client().watch_frames(context_id, &options);
    for fps in [-1.0, 1e-9, 1e9, f64::NAN, f64::INFINITY] {
        let refusal = open(context.id(), WatchOptions::new().max_fps(fps));
        assert!(matches!(refusal, Err(Error::Invalid(text)) if text.contains("max_fps")), "{fps}");
    }
    let refusal = open(context.id(), WatchOptions::new().quality(101));
    assert!(matches!(refusal, Err(Error::Invalid(text)) if text.contains("quality")));
    assert!(matches!(open("nothing", WatchOptions::new()), Err(Error::NotFound(_))));

    let only = open(context.id(), WatchOptions::new()).unwrap();
    assert!(
        matches!(open(context.id(), WatchOptions::new()), Err(Error::Limit(text)) if text.contains("max-watchers"))
    );
    drop(only);
    wait_until("the place is free again", || open(context.id(), WatchOptions::new()).is_ok());
}

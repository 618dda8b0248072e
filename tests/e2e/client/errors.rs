use std::{net::TcpListener, task::Poll};

use futures_util::poll;
use rustix::process::Signal;
use telegl_client::{Command, ConnectOptions, ContextOptions, Error, Profile, blocking};
use telegl_commands::gl;
use telegl_tests::{Server, noise, run, tool};

use super::{frame, noisy};

/// Makes calls that break each rule, and gives their errors.
fn mistakes(context: &mut blocking::Context) -> Vec<Error> {
    let mut errors = vec![context.pixel_store(gl::PACK_ALIGNMENT, 3), context.pixel_store(gl::BLEND, 1)];
    for (width, format, ty, size) in [
        (-1, gl::RGBA, gl::UNSIGNED_BYTE, 64),
        (1, gl::BLEND, gl::UNSIGNED_BYTE, 64),
        (1, gl::RGBA, gl::BLEND, 64),
        (1, gl::RGBA, gl::BITMAP, 64),
        (1, gl::RGBA, gl::UNSIGNED_SHORT_5_6_5, 64),
        (1, gl::DEPTH_COMPONENT, gl::FLOAT, 64),
        (1, gl::RGBA_INTEGER, gl::INT, 64),
        (1, gl::RGB, gl::UNSIGNED_BYTE, 6),
    ] {
        let mut buffer = vec![0xEE; size];
        errors.push(context.draw_pixels(width, 2, format, ty, &buffer));
        errors.push(context.read_pixels(0, 0, width, 2, format, ty, &mut buffer));
        assert!(buffer.iter().all(|&byte| byte == 0xEE), "a read that failed has written");
    }
    errors.into_iter().map(Result::unwrap_err).collect()
}

#[test]
fn the_client_finds_the_errors_of_the_server_without_asking_it() {
    let mut server = Server::start(&[]);
    let client = server.blocking_client();
    let mut cases = [Profile::Compatibility, Profile::Classic].map(|profile| {
        let context =
            client.create_context(&ContextOptions::new(2, 2).profile(profile).depth_bits(0).stencil_bits(0)).unwrap();
        // A handle that did not create the context knows nothing of its state, and asks.
        let asked = mistakes(&mut client.context(context.id()).unwrap());
        (context, asked)
    });
    server.signal(Signal::KILL);
    server.finish();
    for (context, asked) in &mut cases {
        assert!(asked.iter().all(|error| error.gl_code().is_some()), "{asked:#?}");
        assert_eq!(&mistakes(context), asked);
    }
}

#[test]
fn get_error_gives_the_first_error_once_with_its_cause() {
    let server = Server::start(&[]);
    let (mut context, _) = noisy(&server, &ContextOptions::new(2, 2), 1);
    context.read_pixels(0, 0, 1, 2, gl::RGB, gl::UNSIGNED_BYTE, &mut [0; 6]).unwrap_err();
    context.pixel_store(gl::PACK_ALIGNMENT, 3).unwrap_err();
    let error = context.get_error().unwrap();
    assert_eq!(error.code, gl::INVALID_OPERATION);
    assert!(error.message.contains("needs 7 bytes") && error.message.contains("has 6"), "{error}");
    assert_eq!(context.get_error(), None);
}

#[test]
fn after_commands_by_name_the_server_decides_which_error_comes_first() {
    let server = Server::start(&[]);
    let (mut context, _) = noisy(&server, &ContextOptions::new(2, 2), 1);
    context.call([Command::new("glBegin").arg("GL_POINTS")]).unwrap();
    let error = context.read_pixels(0, 0, -1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut []).unwrap_err();
    assert_eq!(error.gl_code(), Some(gl::INVALID_OPERATION), "{error}");
    context.pixel_store(gl::PACK_SKIP_ROWS, 1).unwrap_err();
    context.call([Command::new("glEnd")]).unwrap();
    context.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut [0; 4]).unwrap();
}

#[tokio::test]
async fn a_draw_that_is_cancelled_halfway_draws_nothing() {
    let server = Server::start(&[]);
    let (mut context, before) = noisy(&server, &ContextOptions::new(2048, 1024), 1);
    let mut handle = server.client().await.context(context.id()).await.unwrap();
    let (sender, sent) = tokio::sync::watch::channel(0);
    handle.on_progress(move |done, _| _ = sender.send_replace(done));
    let pixels = noise(2, before.len());
    let mut draw = Box::pin(handle.draw_pixels(2048, 1024, gl::RGBA, gl::UNSIGNED_BYTE, &pixels));
    while *sent.borrow() < pixels.len() as u64 / 2 {
        assert_eq!(poll!(&mut draw), Poll::Pending);
        tokio::task::yield_now().await;
    }
    drop(draw);
    // This follows the cancellation on the same connection.
    handle.pixel_store(gl::PACK_ALIGNMENT, 4).await.unwrap();
    assert!(frame(&mut context).unwrap() == before);
}

#[test]
fn a_request_past_a_limit_is_refused_and_the_context_goes_on() {
    let server = Server::start(&["--max-transfer", "1MiB"]);
    let (mut context, pixels) = noisy(&server, &ContextOptions::new(2, 2), 1);
    for error in [
        context.client().create_context(&ContextOptions::new(1 << 20, 1 << 20)).unwrap_err(),
        context.draw_pixels(2048, 2048, gl::RGBA, gl::UNSIGNED_BYTE, &vec![0; 16 << 20]).unwrap_err(),
        context.stream_pixels(0, 0, 2048, 2048, gl::RGBA, gl::UNSIGNED_BYTE).unwrap_err(),
    ] {
        assert!(matches!(error, Error::Limit(_) | Error::Invalid(_)), "{error:?}");
    }
    assert_eq!(frame(&mut context).unwrap(), pixels);
}

#[test]
fn a_failure_to_connect_names_the_server_and_the_cause() {
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    for (url, cause) in [(&closed[..], "refused"), ("ftp://localhost", "http://"), ("http://a b", "invalid")] {
        let error = blocking::Client::connect(url).unwrap_err().to_string();
        assert!(error.contains(url) && error.contains(cause), "{error}");
    }
}

#[test]
fn a_mistake_about_tls_is_told_with_its_remedy() {
    let folder = tempfile::TempDir::new().unwrap();
    let [certificate, key] = ["certificate.pem", "key.pem"].map(|name| folder.path().join(name));
    let mut openssl = std::process::Command::new(tool("openssl"));
    openssl.args("req -x509 -newkey ed25519 -nodes -subj /CN=telegl-test".split(' '));
    run(openssl.arg("-out").arg(&certificate).arg("-keyout").arg(&key)).success();
    let secure = Server::spawn(Server::command(&[]).arg("--tls-cert").arg(&certificate).arg("--tls-key").arg(&key));
    let plain = Server::start(&[]);
    for (options, remedy) in [
        (ConnectOptions::new(format!("https://{}", plain.address())).ca_certificate(&certificate), "needs http://"),
        (ConnectOptions::new(secure.address()), "needs https://"),
        (ConnectOptions::new(secure.url()), "TELEGL_CA_CERT"),
        (ConnectOptions::new(secure.url()).ca_certificate(&key), "key.pem holds no certificate"),
    ] {
        let error = blocking::Client::connect(options).and_then(|client| client.list_contexts()).unwrap_err();
        assert!(error.to_string().contains(remedy), "no {remedy:?} in: {error}");
    }
}

#[test]
fn a_missing_or_wrong_token_is_denied() {
    let server = Server::spawn(Server::command(&[]).env("TELEGL_TOKEN", "the-right-token-of-this-test"));
    let list = |options| blocking::Client::connect(options).unwrap().list_contexts();
    let options = ConnectOptions::new(server.url());
    assert!(matches!(list(options.clone()), Err(Error::Denied(_))));
    assert!(matches!(list(options.clone().token("wrong")), Err(Error::Denied(_))));
    assert_eq!(list(options.token("the-right-token-of-this-test")), Ok(vec![]));
}

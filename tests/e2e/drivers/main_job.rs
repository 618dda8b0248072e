//! The main job, with the sandbox on. `.ci/drivers` runs these on other releases of Mesa and on zink as well.

use std::process::Command;

use telegl_client::ContextOptions;
use telegl_commands::gl;
use telegl_compare::Picture;
use telegl_tests::{Browser, Gpus, Server, noise, root, run, telegl};

use crate::{client::frame, streaming::demo};

/// Runs a test on the driver at hand, and on a made-up GPU, for which its Mesa renders.
fn on_each_driver(test: impl Fn(&dyn Fn(Command) -> Command)) {
    let gpus = Gpus::one("");
    test(&|command| command);
    test(&|mut command| {
        command.env("TELEGL_DEVICE", "gpu");
        gpus.install(command)
    });
}

#[test]
fn draw_returns_the_sample_unchanged() {
    let (sample, folder) = (root().join("examples/sample.png"), tempfile::tempdir().unwrap());
    let output = folder.path().join("out.png");
    on_each_driver(|install| {
        let said = run(install(telegl()).arg("draw").arg(&sample).arg("-o").arg(&output)).success().stderr;
        assert!(Picture::load(&output).unwrap().to_rgba8() == Picture::load(&sample).unwrap().to_rgba8(), "{said}");
    });
}

#[test]
fn an_image_of_more_than_one_stripe_of_any_driver_comes_back_unchanged() {
    let (width, height) = (4096, 2100);
    let pixels = noise(1, 4 * width as usize * height as usize);
    on_each_driver(|install| {
        let server = Server::spawn(&mut install(Server::command(&["--warm-workers", "0"])));
        let mut context = server.blocking_client().create_context(&ContextOptions::new(width, height)).unwrap();
        context.draw_pixels(width as i32, height as i32, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
        assert!(frame(&mut context).unwrap() == pixels, "on {}", context.info().renderer);
    });
}

#[test]
fn the_doctor_finds_no_fault() {
    on_each_driver(|install| {
        let report = run(install(telegl()).arg("doctor")).success().stdout;
        assert!(report.contains("self-test   passed") && report.ends_with("\nno faults\n"), "{report}");
    });
}

#[test]
fn the_demo_shows_in_the_viewer() {
    let browser = Browser::start();
    on_each_driver(|install| {
        let (_demo, url) = demo::start(install(telegl()).args(["demo", "--still"]));
        let page = browser.open(&url);
        page.resize(640, 480);
        page.wait_for(
            "((canvas) => canvas?.width === 640 && new Set(new Uint32Array(
                 canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer)).size > 5000
             )(document.querySelector('telegl-view')?.canvas)",
        );
    });
}

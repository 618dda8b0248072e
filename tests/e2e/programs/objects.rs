//! EGL's objects and rules. The checks are in `sources/objects.c`.

use telegl_tests::{Ran, Server, run, telegl};

use super::scene;

fn passes(name: &str) -> Ran {
    run(&mut scene(telegl(), &[], "objects", name)).success()
}

#[test]
fn every_supported_version_draws_and_a_refusal_that_a_context_follows_prints_nothing() {
    assert_eq!(passes("versions").stderr, "");
}

#[test]
fn a_program_that_gives_up_after_a_refusal_is_told_why() {
    let ran = run(scene(telegl(), &[], "objects", "demanding").env("DISPLAY", ":none")).success();
    assert!(ran.stderr.starts_with("telegl: the program asked for a context of OpenGL 4.6, but"), "{}", ran.stderr);
    assert_eq!(ran.stderr.lines().count(), 1);
}

#[test]
fn each_config_gives_the_buffers_that_it_promises() {
    passes("configs");
}

#[test]
fn the_server_is_the_one_device_and_the_default_display() {
    passes("device");
}

#[test]
fn surfaces_keep_their_pixels_and_one_past_the_limit_is_refused() {
    let server = Server::start(&["--max-memory", "64MiB"]);
    for name in ["surfaces", "crowded"] {
        run(&mut scene(server.telegl(), &[], "objects", name)).success().complains("max-memory");
    }
}

#[test]
fn a_pbuffer_becomes_a_texture() {
    passes("texture");
}

#[test]
fn threads_draw_at_once_in_contexts_that_share_objects() {
    passes("threads");
}

#[test]
fn an_image_shares_storage_between_contexts_that_share_no_objects() {
    passes("images");
}

#[test]
fn a_fence_is_signalled_even_after_its_context_is_destroyed() {
    passes("fences");
}

#[test]
fn a_bad_argument_is_an_egl_error_and_changes_nothing() {
    assert_eq!(passes("mistakes").stderr, "");
}

#[test]
fn a_function_that_is_not_carried_is_an_error_and_is_named_once() {
    let names = ["glDispatchCompute", "glIsProgramPipeline", "glNotInAnyRegistry"];
    let lines = names.map(|name| format!("telegl: the program called {name}, which telegl does not support\n"));
    assert_eq!(passes("absent").stderr, lines.concat());
}

#[test]
fn every_gl_error_is_logged_on_request() {
    let ran = run(&mut scene(telegl(), &["--log-errors"], "objects", "absent")).success();
    ran.complains("GL_INVALID_ENUM: glEnable").complains("GL_INVALID_VALUE: glLineWidth");
}

#[test]
fn debug_output_carries_errors_and_the_programs_messages_and_labels() {
    assert_eq!(passes("debug").stderr, "");
}

#[test]
fn opengl_es_1_draws_what_the_local_driver_does() {
    let program = super::compiled("es1");
    let [local, remote] = [std::process::Command::new(&program), super::under(telegl(), &[], &program)]
        .map(|mut command| run(&mut command).success().stdout);
    let [local, remote] = [&local, &remote].map(|output| output.split_once('\n').unwrap());
    assert!(remote.0.starts_with("OpenGL ES-CM 1.1 telegl"), "{}", remote.0);
    assert_eq!(remote.1, local.1);
}

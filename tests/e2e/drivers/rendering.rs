//! What a client sees is the same on a driver that takes the specifications' liberties.

use telegl_client::{ContextOptions, Plane, Profile};
use telegl_commands::gl;
use telegl_tests::{Gpus, Server};

use super::info;
use crate::{
    pixels::script::{Scripted, commands, floats, framebuffer_object},
    programs::multisampled_configs,
    service::{assert_fails, lean},
};

const RED: [u8; 4] = [255, 0, 0, 255];
const CLEAR_RED: &str = "ClearColor 1 0 0 1; Clear COLOR_BUFFER_BIT";
const READ: &str = "ReadPixels 0 0 1 1 RGBA UNSIGNED_BYTE";

fn on_each_driver(test: impl Fn(&Server)) {
    let gpus = Gpus::one("");
    test(&lean(&[]));
    test(&gpus.serve(&["--warm-workers", "0"]));
}

#[test]
fn a_surfaces_buffers_have_the_same_names_whatever_the_driver_calls_them() {
    on_each_driver(|server| {
        for (double_buffered, initial) in [(false, gl::FRONT), (true, gl::BACK)] {
            let mut it = Scripted::on(server, ContextOptions::new(1, 1).double_buffered(double_buffered));
            let state = |it: &mut Scripted| ["DRAW_BUFFER", "DRAW_BUFFER0", "READ_BUFFER"].map(|n| it.get(n)[0] as u32);
            assert_eq!(state(&mut it), [initial; 3]);
            assert_eq!(it.get("DOUBLEBUFFER"), [f64::from(u8::from(double_buffered))]);
            for (name, buffer) in [("FRONT", gl::FRONT), ("BACK", gl::BACK), ("FRONT_LEFT", gl::FRONT_LEFT)] {
                it.run(&format!("DrawBuffer {name}; ReadBuffer {name}; ClearColor 0 0 0 0; Clear COLOR_BUFFER_BIT"));
                assert_eq!(it.run(&format!("{CLEAR_RED}; {READ}")), RED, "{name}");
                assert_eq!(state(&mut it), [buffer; 3]);
            }
            for buffer in [gl::FRONT_LEFT, gl::BACK_LEFT] {
                it.run(&format!("DrawBuffers 1 [{buffer}]"));
                it.run(&format!(
                    "GetFramebufferAttachmentParameteriv FRAMEBUFFER {buffer} FRAMEBUFFER_ATTACHMENT_RED_SIZE"
                ));
                assert_eq!(it.get("DRAW_BUFFER"), [f64::from(buffer)]);
            }
            it.run("DrawBuffer NONE; ReadBuffer NONE");
            assert_eq!(state(&mut it), [gl::NONE; 3]);
            assert_eq!(it.error("DrawBuffer FRONT_RIGHT"), gl::INVALID_OPERATION);
        }
    });
}

#[test]
fn a_context_that_starts_with_no_surface_has_no_viewport_and_draws_to_its_first() {
    on_each_driver(|server| {
        let context = server.blocking_client().create_gl(&ContextOptions::surfaceless()).unwrap();
        let viewport = || {
            let mut viewport = [-1; 4];
            context.get_parameter_i32_slice(gl::VIEWPORT, &mut viewport);
            viewport
        };
        assert_eq!(viewport(), [0; 4]);
        let (surface, mut pixel) = (context.session().create_surface(&ContextOptions::new(3, 2)), [0; 4]);
        context.bind_surfaces(Some((&surface, &surface))).unwrap();
        context.clear_color(1.0, 0.0, 0.0, 1.0);
        context.clear(gl::COLOR_BUFFER_BIT);
        context.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut pixel);
        assert_eq!((pixel, viewport()), (RED, [0, 0, 3, 2]));
    });
}

#[test]
fn conditional_rendering_stops_draws_and_no_read_or_capture() {
    let failed =
        "GenQueries 1; BeginQuery SAMPLES_PASSED 1; EndQuery SAMPLES_PASSED; BeginConditionalRender 1 QUERY_WAIT";
    let draw = "ClearColor 0 1 0 1; Clear COLOR_BUFFER_BIT; DrawPixels 1 1 RGBA UNSIGNED_BYTE #00ff00ff";
    on_each_driver(|server| {
        for samples in [0, 4] {
            let mut it = Scripted::on(server, ContextOptions::new(1, 1).samples(samples));
            assert_eq!(it.run(&format!("{CLEAR_RED}; {failed}; {READ}")), RED);
            assert_eq!(it.run(&format!("{draw}; {READ}")), RED, "the condition holds after a read too");
        }
        let mut it = Scripted::on(server, ContextOptions::new(1, 1));
        it.run(&format!("{}; {CLEAR_RED}; {failed}", framebuffer_object("RGBA8", 4, 1, 1)));
        let captured = it.context.capture(Plane::ColorFloat, None).unwrap();
        assert_eq!(floats(&captured.pixels), [1.0, 0.0, 0.0, 1.0]);
    });
}

#[test]
fn multisampled_surfaces_that_do_not_work_are_not_offered() {
    let gpus = Gpus::one("flat");
    let server = gpus.serve(&[]);
    assert_eq!(info(&server)["devices"][0]["max_samples"], 0);
    let options = ContextOptions::new(1, 1).samples(4);
    assert_fails(server.blocking_client().create_context(&options), "no working framebuffer with");
    assert_eq!((multisampled_configs(&server), multisampled_configs(&lean(&[])) > 0), (0, true));
}

#[test]
fn errors_have_their_codes_whatever_the_drivers_wording() {
    let gpus = Gpus::one("foreign");
    let server = gpus.serve(&[]);
    let mut it = Scripted::on(&server, ContextOptions::new(1, 1));
    assert_eq!(it.error("LineWidth -1"), gl::INVALID_VALUE);
    // The flag of an error between glBegin and glEnd must not be taken for that of a later one.
    let results = it.context.call(commands("Begin POINTS; MultiTexCoordP1ui TEXTURE0 FLOAT 0; End")).unwrap();
    assert!(results[1].gl_error.is_some());
    assert_eq!(it.error("LineWidth -1"), gl::INVALID_VALUE);
    assert_eq!(it.error("MatrixMode BLEND"), gl::INVALID_ENUM);
    let mut es = Scripted::on(&server, ContextOptions::new(1, 1).profile(Profile::Es));
    assert_eq!(es.run(&format!("{CLEAR_RED}; {READ}")), RED);
}

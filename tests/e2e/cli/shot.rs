use std::process::Command;

use image::{RgbaImage, imageops};
use telegl_client::{Command as Gl, ContextOptions};
use telegl_commands::gl;
use telegl_compare::Picture;
use telegl_tests::{Server, run, telegl};
use tempfile::TempDir;

use super::pixels_of;
use crate::client::noisy;

fn shot(server: &Server, folder: &TempDir, file: &str, flags: &[&str]) -> Command {
    let mut command = server.telegl();
    command.current_dir(folder).args(["shot", "scene", "-o", file]).args(flags);
    command
}

fn take(server: &Server, file: &str, flags: &[&str]) -> Picture {
    let folder = TempDir::new().unwrap();
    run(&mut shot(server, &folder, file, flags)).success();
    Picture::load(folder.path().join(file)).unwrap()
}

fn scene(width: u32, height: u32) -> ContextOptions {
    ContextOptions::new(width, height).name("scene")
}

#[test]
fn a_shot_is_the_right_way_up_and_a_region_starts_at_the_top_left() {
    let (server, folder) = (Server::start(&[]), TempDir::new().unwrap());
    let (mut context, pixels) = noisy(&server, &scene(7, 5), 1);
    context.pixel_store(gl::PACK_SKIP_ROWS, 1).unwrap();
    let whole = imageops::flip_vertical(&RgbaImage::from_vec(7, 5, pixels).unwrap());
    run(&mut shot(&server, &folder, "whole.png", &[])).success();
    assert_eq!(pixels_of(folder.path().join("whole.png")), whole);
    for file in ["part.png", "part.exr"] {
        let part = take(&server, file, &["--region", "2,1,4,2"]);
        assert_eq!(*part.to_rgba8(), *imageops::crop_imm(&whole, 2, 1, 4, 2).to_image(), "{file}");
        assert_eq!(part.provenance().renderer.as_ref(), Some(&context.info().renderer));
        run(&mut shot(&server, &folder, file, &["--region", "4,0,4,2"])).exits(1).complains("7×5");
    }
}

#[test]
fn alpha_can_be_forced_opaque_or_divided_out() {
    let server = Server::start(&[]);
    let (mut context, _) = noisy(&server, &scene(1, 1), 1);
    context.draw_pixels(1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &[10, 20, 51, 51]).unwrap();
    assert_eq!(*take(&server, "a.png", &["--opaque"]).to_rgba8(), [10, 20, 51, 255]);
    assert_eq!(*take(&server, "a.png", &["--unpremultiply"]).to_rgba8(), [50, 100, 255, 51]);
}

#[test]
fn depth_is_saved_with_sixteen_bits() {
    let server = Server::start(&[]);
    let (mut context, _) = noisy(&server, &scene(1, 1), 1);
    context
        .call([Gl::new("glClearDepth").arg(1000.0 / 65535.0), Gl::new("glClear").arg(gl::DEPTH_BUFFER_BIT)])
        .unwrap();
    assert_eq!(take(&server, "depth.png", &["--depth"]).to_rgba16()[0], 1000);
}

#[test]
fn an_exr_keeps_floats_outside_zero_to_one() {
    let server = Server::start(&[]);
    let (mut context, _) = noisy(&server, &scene(1, 1), 1);
    let results = context.call([
        Gl::new("glGenFramebuffers").arg(1),
        Gl::new("glGenRenderbuffers").arg(1),
        Gl::new("glBindFramebuffer").args([gl::FRAMEBUFFER, 1]),
        Gl::new("glBindRenderbuffer").args([gl::RENDERBUFFER, 1]),
        Gl::new("glRenderbufferStorage").args([gl::RENDERBUFFER, gl::RGBA32F, 2, 1]),
        Gl::new("glFramebufferRenderbuffer").args([gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::RENDERBUFFER, 1]),
        Gl::new("glClearBufferfv").args([gl::COLOR, 0]).list([8.5, -2.0, 0.25, 1.0]),
    ]);
    assert_eq!(context.get_error(), None, "{results:?}");
    assert_eq!(*take(&server, "hdr.exr", &[]).to_rgba32f(), [8.5, -2.0, 0.25, 1.0].repeat(2));
}

#[test]
fn multisampling_is_resolved() {
    let server = Server::start(&[]);
    let mut context = server.blocking_client().create_context(&scene(1, 1).samples(4)).unwrap();
    let clear = Gl::new("glClear").arg(gl::COLOR_BUFFER_BIT);
    context.call([clear, Gl::new("glRectf").args([-1, -1, 0, 1]), Gl::new("glFlush")]).unwrap();
    let red = take(&server, "half.png", &[]).to_rgba8()[0];
    assert!((127..=128).contains(&red), "half of the pixel is white, and it reads as {red}");
}

#[test]
fn an_unknown_context_or_a_missing_server_is_named() {
    let (server, folder) = (Server::start(&[]), TempDir::new().unwrap());
    run(&mut shot(&server, &folder, "out.png", &[])).exits(1).complains("scene");
    run(telegl().current_dir(&folder).args(["shot", "scene", "-o", "out.png"])).exits(1).complains("--server");
    assert!(!folder.path().join("out.png").exists());
}

use std::{fs, io::Cursor, process::Command};

use image::{DynamicImage, ImageEncoder, ImageFormat, RgbaImage, codecs::png::PngEncoder, imageops};
use telegl_client::{Command as Gl, ContextOptions, Plane, Profile};
use telegl_tests::{Server, executable, noise, root, run, telegl};
use tempfile::TempDir;

use super::{json, pixels_of};
use crate::client::noisy;

fn noise_image(width: u32, height: u32) -> DynamicImage {
    RgbaImage::from_vec(width, height, noise(1, 4 * (width * height) as usize)).unwrap().into()
}

fn encoded(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// Makes `command` draw the file `image`, which holds these bytes, in `folder`.
fn draw(mut command: Command, folder: &TempDir, bytes: &[u8]) -> Command {
    fs::write(folder.path().join("image"), bytes).unwrap();
    command.current_dir(folder).args(["draw", "image", "-o", "out.png"]);
    command
}

#[test]
fn with_no_server_named_the_sample_comes_back_from_a_private_one() {
    let (folder, sample) = (TempDir::new().unwrap(), root().join("examples/sample.png"));
    let result = json(draw(telegl(), &folder, &fs::read(&sample).unwrap()).env("DISPLAY", ":no-such-display"));
    assert_eq!((&result["width"], &result["height"]), (&480.into(), &320.into()));
    assert!(result["version"].as_str().unwrap().contains("telegl"), "{result}");
    assert!(pixels_of(folder.path().join("out.png")) == pixels_of(sample));
}

#[test]
fn each_format_is_known_by_its_content_and_keeps_its_pixels() {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, Pnm, Tiff, WebP};
    let (server, folder, image) = (Server::start(&[]), TempDir::new().unwrap(), noise_image(13, 7));
    let rgb = DynamicImage::from(image.to_rgb8());
    let others = [Bmp, Gif, Jpeg, Pnm, Tiff, WebP].map(|format| encoded(&rgb, format));
    let pngs = [image.to_luma8().into(), image.to_luma_alpha8().into(), image].map(|image| encoded(&image, Png));
    for file in others.into_iter().chain(pngs) {
        run(&mut draw(server.telegl(), &folder, &file)).success();
        assert_eq!(pixels_of(folder.path().join("out.png")), image::load_from_memory(&file).unwrap().into_rgba8());
    }
}

#[test]
fn sixteen_bit_samples_come_back_within_one_of_255() {
    let samples: Vec<u16> = (0..=u16::MAX).collect();
    let image = DynamicImage::ImageRgba16(image::ImageBuffer::from_vec(128, 128, samples.clone()).unwrap());
    let folder = TempDir::new().unwrap();
    run(&mut draw(telegl(), &folder, &encoded(&image, ImageFormat::Png))).success();
    for (&read, drawn) in pixels_of(folder.path().join("out.png")).iter().zip(samples) {
        assert!((u16::from(read) * 257).abs_diff(drawn) <= 257, "{drawn} became {read}");
    }
}

#[test]
fn the_exif_orientation_is_applied() {
    const TURN_RIGHT: &[u8] = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let (folder, image, mut file) = (TempDir::new().unwrap(), noise_image(3, 2), Vec::new());
    let mut encoder = PngEncoder::new(&mut file);
    encoder.set_exif_metadata(TURN_RIGHT.into()).unwrap();
    image.write_with_encoder(encoder).unwrap();
    run(&mut draw(telegl(), &folder, &file)).success();
    assert_eq!(pixels_of(folder.path().join("out.png")), imageops::rotate90(&image));
}

#[test]
fn a_live_context_is_drawn_into_the_right_way_up_whatever_its_state() {
    let (server, folder, image) = (Server::start(&[]), TempDir::new().unwrap(), noise_image(5, 3));
    let (mut context, _) = noisy(&server, &ContextOptions::new(2, 2).name("wall").profile(Profile::Core), 2);
    context.call([Gl::new("glEnable").arg("GL_SCISSOR_TEST"), Gl::new("glScissor").args([0; 4])]).unwrap();
    let mut command = draw(server.telegl(), &folder, &encoded(&image, ImageFormat::Png));
    run(command.args(["--context", "wall"])).success().complains("--resize");
    run(command.arg("--resize")).success();
    assert_eq!(context.capture(Plane::Color, None).unwrap().pixels, image.flipv().as_bytes());
    assert_eq!(pixels_of(folder.path().join("out.png")), image.into_rgba8());
}

#[test]
fn a_bad_image_is_named_with_its_fault_and_the_old_output_stays() {
    let (server, folder) = (Server::start(&[]), TempDir::new().unwrap());
    let whole = encoded(&noise_image(9, 9), ImageFormat::Png);
    let too_wide = encoded(&DynamicImage::new_luma8(65_535, 1), ImageFormat::Png);
    fs::write(folder.path().join("out.png"), "old").unwrap();
    for (bytes, fault) in
        [(&b""[..], "empty"), (b"hello", "not a PNG"), (&whole[..99], "truncated"), (&too_wide, "65535")]
    {
        run(&mut draw(server.telegl(), &folder, bytes)).exits(1).complains("image").complains(fault);
        assert_eq!(fs::read(folder.path().join("out.png")).unwrap(), b"old");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_missing_input_and_an_impossible_output_are_named() {
    let (folder, sample) = (TempDir::new().unwrap(), root().join("examples/sample.png"));
    let attempt = |image, output| run(telegl().current_dir(&folder).args(["draw", image, "-o", output])).exits(1);
    attempt("absent.png", "out.png").complains("absent.png: No such file");
    attempt(sample.to_str().unwrap(), "out.jpg").complains("must end in .png");
    attempt(sample.to_str().unwrap(), "absent/out.png").complains("absent/out.png");
}

#[test]
fn a_dash_is_standard_input_or_output() {
    let (folder, sample) = (TempDir::new().unwrap(), root().join("examples/sample.png"));
    for line in [r#"cat "$1" | "$0" draw - -o - | cat >out.png"#, r#""$0" draw - -o - <"$1" >out.png"#] {
        let mut shell = Command::new("sh");
        run(shell.env_clear().current_dir(&folder).args(["-c", line]).arg(executable()).arg(&sample)).success();
        assert!(pixels_of(folder.path().join("out.png")) == pixels_of(&sample), "{line}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
    let both = run(telegl().arg("draw").arg(&sample).args(["-o", "-", "--json"])).exits(1).complains("--json");
    assert_eq!(both.stdout, "");
}

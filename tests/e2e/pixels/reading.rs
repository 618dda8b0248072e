//! What reads give, from each kind of framebuffer.

use telegl_client::{ContextOptions, Plane, Profile};
use telegl_commands::gl;
use telegl_tests::noise;

use super::script::{Scripted, floats, framebuffer_object};

#[test]
fn pixels_outside_a_framebuffer_object_are_left_as_they_were() {
    let mut gl = Scripted::sized(16, 16);
    gl.run(&framebuffer_object("RGBA8", 0, 3, 2));
    // The renderbuffer outlives its name, and the colour is one of the marks with which the size is tried.
    gl.run("BindFramebuffer FRAMEBUFFER 0; DeleteRenderbuffers 1 [1]; BindFramebuffer FRAMEBUFFER 1");
    gl.run("DrawPixels 3 2 LUMINANCE UNSIGNED_BYTE #a5a5a500a5a5a5");
    let mut buffer = [7; 12];
    gl.context.read_pixels(1, 0, 4, 3, gl::RED, gl::UNSIGNED_BYTE, &mut buffer).unwrap();
    assert_eq!(buffer, [0xA5, 0xA5, 7, 7, 0xA5, 0xA5, 7, 7, 7, 7, 7, 7]);
    for corner in [i32::MIN, i32::MAX, 3] {
        assert!(gl.context.stream_pixels(corner, corner, 2, 2, gl::RED, gl::BYTE).unwrap().rectangle().width == 0);
    }
}

#[test]
fn padded_and_overlapping_rows_stream_as_they_would_lie_in_memory() {
    let (mut gl, image) = (Scripted::sized(701, 500), noise(3, 701 * 500));
    gl.run("PixelStorei UNPACK_ALIGNMENT 1");
    gl.context.draw_pixels(701, 500, gl::RED, gl::UNSIGNED_BYTE, &image).unwrap();
    for row_length in [701, 5000, 300] {
        gl.run(&format!("PixelStorei PACK_ROW_LENGTH {row_length}; PixelStorei PACK_SKIP_ROWS 200"));
        let stride = usize::next_multiple_of(row_length, 4);
        let mut expected = vec![0; 699 * stride + 701];
        for (nth, row) in image.chunks(701).enumerate() {
            expected[(200 + nth) * stride..][..701].copy_from_slice(row);
        }
        assert!(gl.bytes(gl::RED) == expected, "{row_length}");
    }
}

#[test]
fn a_multisampled_default_framebuffer_resolves() {
    let options = ContextOptions::new(1, 1).samples(4);
    for options in [options.clone().profile(Profile::Es), options.clone().profile(Profile::Es).opaque(true)] {
        assert_eq!(
            Scripted::new(options).run("ClearBufferfv COLOR 0 [1,0,0,1]; ReadPixels 0 0 1 1 RGBA UNSIGNED_BYTE"),
            [255, 0, 0, 255]
        );
    }
    let mut gl = Scripted::new(options);
    gl.run("Rectf -1 -1 0 1");
    let [read, captured] = [gl.bytes(gl::RED)[0], gl.context.capture(Plane::Color, None).unwrap().pixels[0]];
    assert!(matches!(read, 127 | 128) && captured == read, "{read}, {captured}");
    assert_eq!(
        gl.run("CopyTexImage2D TEXTURE_2D 0 RGBA8 0 0 1 1 0; GetTexImage TEXTURE_2D 0 RED UNSIGNED_BYTE"),
        [read]
    );
}

#[test]
fn an_opaque_framebuffer_has_an_alpha_of_one() {
    let mut gl = Scripted::new(ContextOptions::new(1, 1).opaque(true));
    gl.run("DrawPixels 1 1 RGBA UNSIGNED_BYTE #01020304");
    assert_eq!(gl.bytes(gl::RGBA), [1, 2, 3, 255]);
}

#[test]
fn the_read_buffer_selects_the_colours() {
    let mut gl = Scripted::new(ContextOptions::new(1, 1).double_buffered(true));
    gl.run(
        "DrawBuffer FRONT; DrawPixels 1 1 RED UNSIGNED_BYTE #01; DrawBuffer BACK; DrawPixels 1 1 RED UNSIGNED_BYTE #02",
    );
    assert_eq!(gl.bytes(gl::RED), [2]);
    gl.run("ReadBuffer FRONT");
    assert_eq!(gl.bytes(gl::RED), [1]);
    assert_eq!(gl.run("ReadBuffer NONE; ReadPixels 0 0 1 1 DEPTH_COMPONENT UNSIGNED_BYTE"), [255]);
}

#[test]
fn integers_saturate_to_their_type() {
    let mut gl = Scripted::sized(1, 1);
    gl.run(&framebuffer_object("RGBA32I", 0, 1, 1));
    gl.run("ClearBufferiv COLOR 0 [-5,300,7,-200]; PixelTransferf BLUE_SCALE 2");
    assert_eq!(gl.run("ReadPixels 0 0 1 1 BGRA_INTEGER UNSIGNED_BYTE"), [7, 255, 0, 0]);
    assert_eq!(gl.run("ReadPixels 0 0 1 1 RGBA_INTEGER BYTE"), [251, 127, 7, 128]);
}

#[test]
fn es_accepts_the_pairs_of_each_buffer_and_no_other() {
    let mut gl = Scripted::es(1, 1);
    let (normal, integer) = ("ClearBufferfv COLOR 0 [1,0,1,1]", "COLOR 0 [1,2,3,4]");
    let words = |words: [u32; 4]| words.map(u32::to_le_bytes).concat();
    let bytes = ((gl::RGBA, gl::UNSIGNED_BYTE), vec![255, 0, 255, 255]);
    let packed = ((gl::RGBA, gl::UNSIGNED_INT_2_10_10_10_REV), 0xFFF0_03FF_u32.to_le_bytes().to_vec());
    for (format, clear, always) in [
        ("RGBA8", normal, vec![bytes.clone()]),
        ("RGB565", normal, vec![bytes.clone()]),
        ("RGB10_A2", normal, vec![bytes.clone(), packed]),
        ("RGBA16F", normal, vec![((gl::RGBA, gl::FLOAT), words([1.0, 0.0, 1.0, 1.0].map(f32::to_bits)))]),
        ("RGBA8I", &format!("ClearBufferiv {integer}"), vec![((gl::RGBA_INTEGER, gl::INT), words([1, 2, 3, 4]))]),
        (
            "RG16UI",
            &format!("ClearBufferuiv {integer}"),
            vec![((gl::RGBA_INTEGER, gl::UNSIGNED_INT), words([1, 2, 0, 1]))],
        ),
    ] {
        gl.run(&format!("{}; {clear}", framebuffer_object(format, 0, 1, 1)));
        let chosen = ["FORMAT", "TYPE"].map(|it| gl.get(&format!("IMPLEMENTATION_COLOR_READ_{it}"))[0] as u32);
        let pairs = telegl_pixels::PixelFormat::all(telegl_pixels::Profile::Es);
        for pair in pairs.map(|pixel| (pixel.format().to_gl(), pixel.ty().to_gl())) {
            let result = gl.attempt(&format!("ReadPixels 0 0 1 1 {} {}", pair.0, pair.1));
            let error = result.gl_error.map(|error| error.code);
            match always.iter().find(|(accepted, _)| *accepted == pair) {
                Some((_, expected)) => assert_eq!((error, &result.data[..]), (None, &expected[..]), "{format}"),
                None => {
                    assert_eq!(error, (pair != chosen.into()).then_some(gl::INVALID_OPERATION), "{format} {pair:x?}")
                }
            }
        }
    }
}

#[test]
fn a_float_capture_takes_the_whole_bound_framebuffer() {
    let mut gl = Scripted::es(8, 8);
    for samples in [0, 4] {
        gl.run(&format!("{}; ClearBufferfv COLOR 0 [4,-1,0.5,1]", framebuffer_object("RGBA16F", samples, 3, 5)));
        let capture = gl.context.capture(Plane::ColorFloat, None).unwrap();
        assert_eq!((capture.width, capture.height), (3, 5));
        assert_eq!(floats(&capture.pixels), [4.0, -1.0, 0.5, 1.0].repeat(15));
    }
}

//! Each rule that a read or a draw can break, in the order in which they are tested.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use telegl_client::{ContextOptions, Profile};
use telegl_commands::gl::*;
use telegl_pixels::{Format, Type};
use telegl_proto::v1 as proto;
use telegl_tests::Server;

use super::script::{Scripted, framebuffer_object};

/// A call of 1 row, into or from [`ROOM`] bytes, that breaks a rule.
struct Case {
    profile: Profile,
    setup: String,
    width: i32,
    format: u32,
    ty: u32,
    /// The error of the read, and of the draw.
    errors: [u32; 2],
}

const ROOM: usize = 16;

fn cases() -> Vec<Case> {
    use Profile::*;
    let (empty, none) = ("BindFramebuffer FRAMEBUFFER 1", "ReadBuffer NONE");
    let (bytes, integers) = (framebuffer_object("RGBA8", 0, 1, 1), framebuffer_object("RGBA8UI", 0, 1, 1));
    let (unattached, multisampled) =
        (format!("{bytes}; ReadBuffer COLOR_ATTACHMENT1"), framebuffer_object("RGBA8", 4, 1, 1));
    let (operation, enumeration) = ([INVALID_OPERATION; 2], [INVALID_ENUM; 2]);
    [
        // Several also break a later rule, which must not show.
        (Compatibility, "Begin POINTS", -1, RGBA, UNSIGNED_BYTE, operation),
        (Compatibility, empty, -1, RGBA, UNSIGNED_BYTE, [INVALID_VALUE; 2]),
        (Compatibility, empty, 1, BLEND, UNSIGNED_BYTE, [INVALID_FRAMEBUFFER_OPERATION; 2]),
        (Compatibility, none, 1, RGBA, BLEND, [INVALID_OPERATION, INVALID_ENUM]),
        (Compatibility, &unattached, 1, RGBA, UNSIGNED_BYTE, [INVALID_OPERATION, NO_ERROR]),
        (Compatibility, &multisampled, 1, BLEND, UNSIGNED_BYTE, enumeration),
        (Compatibility, "Flush", 1, RGBA, BLEND, enumeration),
        (Compatibility, "Flush", 1, RGBA, BITMAP, enumeration),
        (Classic, "Flush", 1, RG, UNSIGNED_BYTE, enumeration),
        (Core, "Flush", 1, LUMINANCE, UNSIGNED_BYTE, [INVALID_ENUM, INVALID_OPERATION]),
        (Compatibility, "Flush", 1, RGBA, UNSIGNED_SHORT_5_6_5, operation),
        (Es, "Flush", 1, RGBA, FLOAT, operation),
        (Compatibility, &multisampled, 1, RGBA, UNSIGNED_BYTE, [INVALID_OPERATION, NO_ERROR]),
        (Compatibility, &bytes, 1, DEPTH_COMPONENT, FLOAT, operation),
        (Compatibility, &bytes, 1, STENCIL_INDEX, UNSIGNED_BYTE, operation),
        (Compatibility, "Flush", 1, COLOR_INDEX, UNSIGNED_BYTE, [INVALID_OPERATION, NO_ERROR]),
        (Compatibility, "Flush", 1, RGBA_INTEGER, UNSIGNED_BYTE, operation),
        (Compatibility, &integers, 1, RGBA, UNSIGNED_BYTE, operation),
        (Compatibility, "Flush", 5, RGBA, UNSIGNED_BYTE, operation),
    ]
    .map(|(profile, setup, width, format, ty, errors)| Case { profile, setup: setup.into(), width, format, ty, errors })
    .into()
}

fn context_for(server: &Server, case: &Case) -> Scripted {
    let mut gl = Scripted::on(server, ContextOptions::new(1, 1).profile(case.profile));
    gl.run(&case.setup);
    gl
}

fn code(outcome: telegl_client::Result<()>) -> u32 {
    outcome.map_or_else(|error| error.gl_code().unwrap_or_else(|| panic!("{error}")), |()| NO_ERROR)
}

#[test]
fn each_broken_rule_has_its_error_in_the_client_and_by_name() {
    let server = Server::start(&[]);
    for case @ Case { width, format, ty, errors, .. } in &cases() {
        let (mut gl, mut buffer) = (context_for(&server, case), [0xEE; ROOM]);
        let what = format!("{}: {width}, {format:#x}, {ty:#x}", case.setup);
        let read = code(gl.context.read_pixels(0, 0, *width, 1, *format, *ty, &mut buffer));
        let drawn = code(gl.context.draw_pixels(*width, 1, *format, *ty, &buffer));
        assert_eq!(([read, drawn], buffer), (*errors, [0xEE; ROOM]), "{what}");
        let read = gl.error(&format!("ReadnPixels 0 0 {width} 1 {format} {ty} {ROOM}"));
        let drawn = gl.error(&format!("DrawPixels {width} 1 {format} {ty} #{}", "00".repeat(ROOM)));
        assert_eq!([read, drawn], *errors, "{what}");
    }
}

#[test]
fn each_broken_rule_has_its_error_in_the_typed_read() {
    let (server, runtime) = (Server::start(&[]), tokio::runtime::Runtime::new().unwrap());
    let mut stub = runtime.block_on(server.stub());
    for case in cases() {
        let gl = context_for(&server, &case);
        let Case { width, format, ty, .. } = case;
        let (context_id, buf_size) = (gl.context.id().into(), Some(ROOM as i64));
        let request = proto::ReadPixelsRequest {
            context_id,
            width,
            height: 1,
            format,
            r#type: ty,
            buf_size,
            ..Default::default()
        };
        let mut replies = runtime.block_on(stub.read_pixels(request)).unwrap().into_inner();
        let first = runtime.block_on(replies.message()).unwrap().and_then(|reply| reply.part);
        let Some(proto::read_pixels_response::Part::Header(header)) = first else { panic!("{first:?}") };
        let error = header.gl_error.unwrap();
        assert_eq!(error.code, case.errors[0], "{}", error.message);
        assert!(error.message.starts_with("glRead"), "{}", error.message);
        assert_eq!(runtime.block_on(replies.message()).unwrap(), None);
    }
}

#[test]
fn a_pack_buffer_must_hold_the_image_at_an_aligned_offset() {
    let server = Server::start(&[]);
    for profile in [Profile::Compatibility, Profile::Es] {
        let mut gl = Scripted::on(&server, ContextOptions::new(1, 1).profile(profile));
        gl.run(&framebuffer_object("RGBA32F", 0, 1, 1));
        gl.run("BindBuffer PIXEL_PACK_BUFFER 1; BufferData PIXEL_PACK_BUFFER 20 null STREAM_READ");
        let errors = [8, 2, 4].map(|offset| gl.error(&format!("ReadPixels 0 0 1 1 RGBA FLOAT {offset}")));
        assert_eq!(errors, [INVALID_OPERATION, INVALID_OPERATION, NO_ERROR]);
        let mapped = "MapBufferRange PIXEL_PACK_BUFFER 0 4 MAP_READ_BIT; ReadPixels 0 0 1 1 RGBA FLOAT 0";
        assert_eq!(gl.error(mapped), INVALID_OPERATION);
    }
}

#[test]
fn the_client_and_the_server_give_the_same_error_for_the_same_call() {
    let (server, mut random) = (Server::start(&[]), StdRng::seed_from_u64(4));
    let formats: Vec<_> = Format::ALL.iter().map(|format| format.to_gl()).chain([0, BLEND]).collect();
    let types: Vec<_> = Type::ALL.iter().map(|ty| ty.to_gl()).chain([0, DOUBLE]).collect();
    let options = |profile| ContextOptions::new(2, 2).profile(profile);
    for options in [
        options(Profile::Compatibility),
        options(Profile::Classic).depth_bits(0).stencil_bits(0),
        options(Profile::Classic).color_index(true),
        options(Profile::Core),
        options(Profile::Es),
    ] {
        // This handle has made no call by name, so it judges for itself.
        let mut judging = server.blocking_client().create_context(&options).unwrap();
        let mut asking = Scripted::on(&server, options);
        for _ in 0..150 {
            let [width, height] = [(); 2].map(|()| random.random_range(-1..8));
            let [format, ty] = [&formats, &types].map(|values| *values.choose(&mut random).unwrap());
            let mut buffer = vec![0; random.random_range(1..200)];
            let call = format!("{width} {height} {format} {ty}");
            let read = code(judging.read_pixels(0, 0, width, height, format, ty, &mut buffer));
            assert_eq!(read, asking.error(&format!("ReadnPixels 0 0 {call} {}", buffer.len())), "{call}");
            let drawn = code(judging.draw_pixels(width, height, format, ty, &buffer));
            assert_eq!(drawn, asking.error(&format!("DrawPixels {call} #{}", "00".repeat(buffer.len()))), "{call}");
        }
    }
}

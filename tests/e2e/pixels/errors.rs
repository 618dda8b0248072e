//! Each rule that a read or a draw can break, in the order in which they are tested.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use telegl_client::gl::{Gl, PixelPackData};
use telegl_client::{ContextOptions, Profile};
use telegl_commands::gl::*;
use telegl_pixels::{Format, Type};
use telegl_proto::v1 as proto;
use telegl_tests::Server;

use super::script::{Scripted, framebuffer_object};

/// The state in which a call is made.
#[derive(Clone, Copy, Debug)]
enum Setup {
    Initial,
    InsideBegin,
    NoReadBuffer,
    EmptyObject,
    Object { format: u32, samples: u32, read_buffer: u32 },
}

impl Setup {
    fn script(self) -> String {
        match self {
            Self::Initial => "Flush".into(),
            Self::InsideBegin => "Begin POINTS".into(),
            Self::NoReadBuffer => "ReadBuffer NONE".into(),
            Self::EmptyObject => "BindFramebuffer FRAMEBUFFER 1".into(),
            Self::Object { format, samples, read_buffer } => {
                format!("{}; ReadBuffer {read_buffer}", framebuffer_object(&format.to_string(), samples, 1, 1))
            }
        }
    }

    /// The error of `call` in this state, through the command stream.
    fn error_of(self, server: &Server, profile: Profile, call: impl FnOnce(&Gl)) -> u32 {
        let gl = server.blocking_client().create_gl(&ContextOptions::new(1, 1).profile(profile)).unwrap();
        match self {
            Self::Initial => {}
            Self::InsideBegin => gl.begin(POINTS),
            Self::NoReadBuffer => gl.read_buffer(NONE),
            Self::EmptyObject => gl.bind_framebuffer(FRAMEBUFFER, gl.create_framebuffer().ok()),
            Self::Object { format, samples, read_buffer } => {
                let renderbuffer = gl.create_renderbuffer().ok();
                gl.bind_framebuffer(FRAMEBUFFER, gl.create_framebuffer().ok());
                gl.bind_renderbuffer(RENDERBUFFER, renderbuffer);
                gl.renderbuffer_storage_multisample(RENDERBUFFER, samples as i32, format, 1, 1);
                gl.framebuffer_renderbuffer(FRAMEBUFFER, COLOR_ATTACHMENT0, RENDERBUFFER, renderbuffer);
                gl.read_buffer(read_buffer);
            }
        }
        call(&gl);
        if matches!(self, Self::InsideBegin) {
            gl.end();
        }
        gl.get_error()
    }
}

/// A call of 1 row, into or from [`ROOM`] bytes, that breaks a rule.
struct Case {
    profile: Profile,
    setup: Setup,
    width: i32,
    format: u32,
    ty: u32,
    /// The error of the read, and of the draw.
    errors: [u32; 2],
}

const ROOM: usize = 16;

fn cases() -> Vec<Case> {
    use Profile::*;
    use Setup::*;
    let object = |format, samples, read_buffer| Object { format, samples, read_buffer };
    let (bytes, integers) = (object(RGBA8, 0, COLOR_ATTACHMENT0), object(RGBA8UI, 0, COLOR_ATTACHMENT0));
    let (unattached, multisampled) = (object(RGBA8, 0, COLOR_ATTACHMENT1), object(RGBA8, 4, COLOR_ATTACHMENT0));
    let (operation, enumeration) = ([INVALID_OPERATION; 2], [INVALID_ENUM; 2]);
    [
        // Several also break a later rule, which must not show.
        (Compatibility, InsideBegin, -1, RGBA, UNSIGNED_BYTE, operation),
        (Compatibility, EmptyObject, -1, RGBA, UNSIGNED_BYTE, [INVALID_VALUE; 2]),
        (Compatibility, EmptyObject, 1, BLEND, UNSIGNED_BYTE, [INVALID_FRAMEBUFFER_OPERATION; 2]),
        (Compatibility, NoReadBuffer, 1, RGBA, BLEND, [INVALID_OPERATION, INVALID_ENUM]),
        (Compatibility, unattached, 1, RGBA, UNSIGNED_BYTE, [INVALID_OPERATION, NO_ERROR]),
        (Compatibility, multisampled, 1, BLEND, UNSIGNED_BYTE, enumeration),
        (Compatibility, Initial, 1, RGBA, BLEND, enumeration),
        (Compatibility, Initial, 1, RGBA, BITMAP, enumeration),
        (Classic, Initial, 1, RG, UNSIGNED_BYTE, enumeration),
        (Core, Initial, 1, LUMINANCE, UNSIGNED_BYTE, [INVALID_ENUM, INVALID_OPERATION]),
        (Compatibility, Initial, 1, RGBA, UNSIGNED_SHORT_5_6_5, operation),
        (Es, Initial, 1, RGBA, FLOAT, operation),
        (Compatibility, multisampled, 1, RGBA, UNSIGNED_BYTE, [INVALID_OPERATION, NO_ERROR]),
        (Compatibility, bytes, 1, DEPTH_COMPONENT, FLOAT, operation),
        (Compatibility, bytes, 1, STENCIL_INDEX, UNSIGNED_BYTE, operation),
        (Compatibility, Initial, 1, COLOR_INDEX, UNSIGNED_BYTE, [INVALID_OPERATION, NO_ERROR]),
        (Compatibility, Initial, 1, RGBA_INTEGER, UNSIGNED_BYTE, operation),
        (Compatibility, integers, 1, RGBA, UNSIGNED_BYTE, operation),
        (Compatibility, Initial, 5, RGBA, UNSIGNED_BYTE, operation),
    ]
    .map(|(profile, setup, width, format, ty, errors)| Case { profile, setup, width, format, ty, errors })
    .into()
}

fn context_for(server: &Server, case: &Case) -> Scripted {
    let mut gl = Scripted::on(server, ContextOptions::new(1, 1).profile(case.profile));
    gl.run(&case.setup.script());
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
        let what = format!("{:?}: {width}, {format:#x}, {ty:#x}", case.setup);
        let read = code(gl.context.read_pixels(0, 0, *width, 1, *format, *ty, &mut buffer));
        let drawn = code(gl.context.draw_pixels(*width, 1, *format, *ty, &buffer));
        assert_eq!(([read, drawn], buffer), (*errors, [0xEE; ROOM]), "{what}");
        let read = gl.error(&format!("ReadnPixels 0 0 {width} 1 {format} {ty} {ROOM}"));
        let drawn = gl.error(&format!("DrawPixels {width} 1 {format} {ty} #{}", "00".repeat(ROOM)));
        assert_eq!([read, drawn], *errors, "{what}");
    }
}

#[test]
fn each_broken_rule_has_its_error_in_the_command_stream() {
    let server = Server::start(&[]);
    for Case { profile, setup, width, format, ty, errors } in cases() {
        let mut buffer = [0xEE; ROOM];
        let read = setup.error_of(&server, profile, |gl| gl.read_pixels(0, 0, width, 1, format, ty, &mut buffer));
        let drawn = setup.error_of(&server, profile, |gl| gl.draw_pixels(width, 1, format, ty, &buffer));
        assert_eq!(([read, drawn], buffer), (errors, [0xEE; ROOM]), "{setup:?}: {width}, {format:#x}, {ty:#x}");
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

        let setup = Setup::Object { format: RGBA32F, samples: 0, read_buffer: COLOR_ATTACHMENT0 };
        let errors = [(8, false), (2, false), (0, true), (4, false)].map(|(offset, mapped)| {
            setup.error_of(&server, profile, |gl| {
                gl.bind_buffer(PIXEL_PACK_BUFFER, gl.create_buffer().ok());
                gl.buffer_data_size(PIXEL_PACK_BUFFER, 20, STREAM_READ);
                assert!(!mapped || !gl.map_buffer_range(PIXEL_PACK_BUFFER, 0, 4, MAP_READ_BIT).is_null());
                gl.read_pixels(0, 0, 1, 1, RGBA, FLOAT, PixelPackData::BufferOffset(offset));
            })
        });
        assert_eq!(errors, [INVALID_OPERATION, INVALID_OPERATION, INVALID_OPERATION, NO_ERROR]);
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

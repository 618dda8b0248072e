//! `Call`'s arguments and results.

use prost_types::value::Kind;
use telegl_client::{Command, Error, Profile, gl};
use telegl_tests::Server;

use super::{context, error, last, numbers, pixel, script};

#[test]
fn a_malformed_command_shows_the_signature_and_stops_the_whole_request() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    for (wrong, says) in [
        ("glViewport 0 0 4", "glViewport(x: i32, y: i32, width: i32, height: i32)"),
        ("glclear 0", "did you mean glClear(mask: u32)?"),
        ("glClear GL_COLOUR_BUFFER_BIT", "there is no enum \"GL_COLOUR_BUFFER_BIT\""),
        ("glViewport 0 0 4.5 4", "`width`: 4.5 is no 32-bit integer"),
        ("glColor3fv [1 1]", "it has 2 values, not 3"),
        ("glUniform2fv 0 2 [1 2 3]", "has 3 values, but the other arguments call for 4"),
        ("glLightfv GL_LIGHT0 GL_POSITION [1]", "call for 4"),
        ("glGenTextures 1000000", "at most 65536 names"),
        ("SelectContext 1", "there is no command"),
    ] {
        let refusal = context.call(script(&format!("glClearColor 1 1 1 1; glClear GL_COLOR_BUFFER_BIT; {wrong}")));
        assert!(
            matches!(&refusal, Err(Error::Invalid(why)) if why.contains(says) && why.contains("command 2")),
            "{refusal:?}"
        );
    }
    assert_eq!(pixel(&mut context, ""), [0; 4]);
}

#[test]
fn counts_and_result_arguments_may_be_given_or_left_out() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    assert_eq!(numbers(&mut context, "glGenTextures 3"), [1.0, 2.0, 3.0]);
    assert_eq!(numbers(&mut context, "glGenTextures 1 null"), [4.0]);
    for delete in ["glDeleteTextures 1 [2]", "glDeleteTextures [2]"] {
        assert_eq!(numbers(&mut context, "glBindTexture TEXTURE_2D 2; glIsTexture 2"), [1.0]);
        assert_eq!(numbers(&mut context, &format!("{delete}; glIsTexture 2")), [0.0]);
    }
    assert_eq!(numbers(&mut context, "glGetIntegerv GL_VIEWPORT"), [0.0, 0.0, 4.0, 4.0]);
    assert_eq!(
        pixel(&mut context, "glClearColor 1 0 1 1; glClear GL_COLOR_BUFFER_BIT|GL_DEPTH_BUFFER_BIT"),
        [255, 0, 255, 255]
    );
}

#[test]
fn text_and_bytes_travel_both_ways() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Core);
    let (source, bytes) = ("// ünïcode \"and\" <markup>\n".repeat(200), [1, 2, 3, 4, 5]);
    let shader = numbers(&mut context, "glCreateShader GL_VERTEX_SHADER")[0];
    last(&mut context, "glGenBuffers 1; glBindBuffer GL_ARRAY_BUFFER 1");
    let commands = [
        Command::new("glShaderSource").arg(shader).arg(&*source),
        Command::new("glBufferData").arg("GL_ARRAY_BUFFER").arg(5).arg("GL_STATIC_DRAW").data(bytes.to_vec()),
        Command::new("glGetShaderSource").arg(shader),
        Command::new("glGetBufferSubData").arg("GL_ARRAY_BUFFER").args([1, 3]),
    ];
    let results = context.call(commands).unwrap();
    assert_eq!(results[2].values[0].kind, Some(Kind::StringValue(source)));
    assert_eq!(results[3].data, bytes[1..4]);
}

#[test]
fn each_command_has_its_own_error_and_none_stays_pending() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    let results = context.call(script("glEnable 4660; glLineWidth -1; glFlush")).unwrap();
    let errors: Vec<_> =
        results.iter().map(|result| result.gl_error.as_ref().map(|it| (it.code, &*it.message))).collect();
    assert_eq!(errors[0], Some((gl::INVALID_ENUM, "glEnable: 0x1234 is no enum of this context")));
    assert!(matches!(errors[1], Some((gl::INVALID_VALUE, message)) if message.starts_with("glLineWidth: ")));
    assert_eq!(errors[2], None);
    assert_eq!(numbers(&mut context, "glGetError"), [0.0]);
}

#[test]
fn a_result_too_large_for_a_message_is_an_error_of_its_command() {
    let server = Server::start(&[]);
    let mut context = context(&server, Profile::Compatibility);
    assert_eq!(error(&mut context, "glReadPixels 0 0 2048 2048 GL_RGBA GL_UNSIGNED_BYTE"), gl::OUT_OF_MEMORY);
    let results = context.call(script(&"glGetString GL_EXTENSIONS;".repeat(2000))).unwrap();
    assert_eq!(
        (&results[0].gl_error, results[1999].gl_error.as_ref().map(|it| it.code)),
        (&None, Some(gl::OUT_OF_MEMORY))
    );
}

//! `CreateContext` agrees on the GL version and the opcodes.

use telegl_client::{Error, Profile, gl};
use telegl_commands::Op;
use telegl_proto::v1::{self, CreateContextRequest, CreateContextResponse, GlVersion};
use telegl_tests::Server;
use tonic::Code;

use super::{assert_error, mock::Mock, options, start};

fn version(major: u32, minor: u32) -> Option<GlVersion> {
    Some(GlVersion { major, minor })
}

#[tokio::test]
async fn the_server_answers_with_what_both_ends_support() {
    let server = Server::start(&[]);
    let mut stub = server.stub().await;
    let mut agree = async |profile: v1::Profile, max_gl_version, opcode_count| {
        let (profile, surfaceless) = (profile.into(), true);
        let request = CreateContextRequest { profile, surfaceless, max_gl_version, opcode_count, ..Default::default() };
        let response = stub.create_context(request).await.map_err(|status| status.code())?.into_inner();
        Ok((response.gl_version, response.opcode_count))
    };
    assert_eq!(agree(v1::Profile::Unspecified, None, 0).await, Ok((version(3, 3), 771)));
    assert_eq!(agree(v1::Profile::Es, None, 500).await, Ok((version(3, 0), 500)));
    assert_eq!(agree(v1::Profile::Core, version(9, 0), 30_000).await, Ok((version(3, 3), Op::all().len() as u32)));
    assert_eq!(agree(v1::Profile::Core, version(3, 2), 0).await, Err(Code::InvalidArgument));
}

#[test]
fn a_context_has_the_agreed_version_or_with_an_older_server_the_baseline() {
    let older = Mock::start(CreateContextResponse::default());
    for (profile, version) in [(Profile::Core, (3, 3)), (Profile::Es, (3, 0))] {
        assert_eq!(start(profile).1.version_numbers(), version);
        assert_eq!(older.client().create_gl(&options().profile(profile)).unwrap().version_numbers(), version);
    }
}

#[test]
fn an_answer_that_the_client_cannot_work_with_is_refused() {
    for (gl_version, opcode_count) in [(version(9, 0), 0), (None, 3)] {
        let mock = Mock::start(CreateContextResponse { gl_version, opcode_count, ..Default::default() });
        assert!(matches!(mock.client().create_gl(&options()), Err(Error::Protocol(_))));
    }
}

#[test]
fn a_command_that_was_not_agreed_is_an_error_and_is_not_sent() {
    let mock = Mock::start(CreateContextResponse { opcode_count: Op::BufferData as u32, ..Default::default() });
    let gl = mock.client().create_gl(&options()).unwrap();
    gl.buffer_data_u8_slice(gl::ARRAY_BUFFER, &vec![1; 1 << 20], gl::STATIC_DRAW);
    gl.use_program(None);
    gl.clear(gl::COLOR_BUFFER_BIT);
    gl.get_buffer_parameter_i32(gl::ARRAY_BUFFER, gl::BUFFER_SIZE);
    gl.finish();
    let received = Vec::from_iter(mock.received().into_iter().filter(|op| *op != Op::SelectContext));
    assert_eq!(received, [Op::RaiseError, Op::RaiseError, Op::Clear, Op::RaiseError, Op::Finish]);
    assert_error(&gl, gl::INVALID_OPERATION, "glBufferData: the server does not support it");
    assert!(gl.check().is_ok());
}

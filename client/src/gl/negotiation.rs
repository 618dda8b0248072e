//! What the client offers in `CreateContext`, and its check of the answer.

use telegl_commands::Op;
use telegl_proto::v1::{CreateContextRequest, CreateContextResponse, GlVersion};
use telegl_state::Version;

use crate::{Error, Profile, Result};

pub(super) fn offer(request: &mut CreateContextRequest) {
    let Version { major, minor, .. } = Version::supported(Profile::from(request.profile()).into());
    request.max_gl_version = Some(GlVersion { major: major.into(), minor: minor.into() });
    request.opcode_count = Op::all().len() as u32;
}

pub(super) fn check(request: &CreateContextRequest, response: &CreateContextResponse) -> Result<()> {
    let (version, limit) = (response.agreed_version(request.profile()), request.version_limit());
    if version.exceeds(limit) {
        return Err(Error::Protocol(format!(
            "the context has version {version}, but the client supports only {limit}"
        )));
    }
    // The client needs telegl's first commands to run the stream, and to report that it lacks any other.
    match response.agreed_opcode_count() {
        count if count > Op::DescribeProgram as u32 => Ok(()),
        count => Err(Error::Protocol(format!("the server knows only {count} opcodes"))),
    }
}

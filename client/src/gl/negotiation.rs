//! What the client offers in `CreateContext`, and its check of the answer.

use telegl_commands::Op;
use telegl_proto::v1::{CreateContextRequest, CreateContextResponse, GlVersion, Profile};

use crate::{Error, Result};

pub(super) fn offer(request: &mut CreateContextRequest) {
    let is_es = request.profile() == Profile::Es;
    request.max_gl_version =
        GlVersion::parse(if is_es { env!("TELEGL_ES_VERSION") } else { env!("TELEGL_GL_VERSION") });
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

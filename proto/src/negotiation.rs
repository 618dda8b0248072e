//! What `CreateContext` agrees on, and what stands in for the fields that an older peer leaves out.

use std::fmt;

use crate::v1::{CreateContextRequest, CreateContextResponse, GlVersion, Profile};

/// The opcodes of a peer that does not say how many it knows.
const BASELINE_OPCODE_COUNT: u32 = 771;

fn opcode_count_or_baseline(count: u32) -> u32 {
    if count == 0 { BASELINE_OPCODE_COUNT } else { count }
}

impl GlVersion {
    /// The version that every client and server supports.
    pub fn baseline(profile: Profile) -> Self {
        Self { major: 3, minor: if profile == Profile::Es { 0 } else { 3 } }
    }

    /// Reads the numbers of a `GL_VERSION` string.
    pub fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.trim_start_matches("OpenGL ES ").split(['.', ' ']).map(str::parse);
        Some(Self { major: numbers.next()?.ok()?, minor: numbers.next()?.ok()? })
    }

    /// Whether it is a later version than `other`.
    pub fn exceeds(self, other: Self) -> bool {
        (self.major, self.minor) > (other.major, other.minor)
    }
}

impl fmt::Display for GlVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}

impl CreateContextRequest {
    /// The highest version that the context may have.
    pub fn version_limit(&self) -> GlVersion {
        self.max_gl_version.unwrap_or(GlVersion::baseline(self.profile()))
    }

    /// The number of opcodes that the client shares with a server that knows `known`.
    pub fn shared_opcode_count(&self, known: u32) -> u32 {
        opcode_count_or_baseline(self.opcode_count).min(known)
    }
}

impl CreateContextResponse {
    /// The version of the context, which has this profile.
    pub fn agreed_version(&self, profile: Profile) -> GlVersion {
        self.gl_version.unwrap_or(GlVersion::baseline(profile))
    }

    /// The client may send the opcodes below this number.
    pub fn agreed_opcode_count(&self) -> u32 {
        opcode_count_or_baseline(self.opcode_count)
    }
}

//! How many values a caller of glGet* has memory for, and the answers by which it sizes its memory for later queries.

use telegl_commands::{counts::query_count, gl::*};

use crate::gl::Encoder;

/// The values of a query. The length of a list is a constant, so the caller has been told the same.
pub(super) fn query_capacity(encoder: &mut Encoder, pname: u32) -> usize {
    let length = match pname {
        COMPRESSED_TEXTURE_FORMATS => NUM_COMPRESSED_TEXTURE_FORMATS,
        PROGRAM_BINARY_FORMATS => NUM_PROGRAM_BINARY_FORMATS,
        SHADER_BINARY_FORMATS => NUM_SHADER_BINARY_FORMATS,
        _ if query_count(pname) == 0 => return encoder.debug_query(pname).iter().len(),
        _ => return query_count(pname),
    };
    encoder.integer(length).map_or(0, |length| length.max(0) as usize)
}

/// Notes the answer to a glGet* of context state.
pub(super) fn note_state(encoder: &mut Encoder, pname: u32, values: impl Iterator<Item = i32>) {
    if let PIXEL_MAP_I_TO_I_SIZE..=PIXEL_MAP_A_TO_A_SIZE = pname {
        encoder.note_reported_map(pname - PIXEL_MAP_I_TO_I_SIZE + PIXEL_MAP_I_TO_I, values.take(1));
    }
}

//! Whether two outcomes of a call agree. Every way in which they may differ is here.

use std::ffi::CStr;

use telegl_client::gl::*;
use telegl_commands::Space;
use telegl_registry::{Kind, Scalar, snake_case};

use crate::{
    call::Call,
    side::{Outcome, Side, size},
};

/// Queries whose answers are telegl's own by design, or are times or addresses. Only their errors are compared.
const OWN_ANSWERS: [u32; 20] = [
    MAJOR_VERSION,
    MINOR_VERSION,
    NUM_EXTENSIONS,
    CONTEXT_FLAGS,
    NUM_COMPRESSED_TEXTURE_FORMATS,
    COMPRESSED_TEXTURE_FORMATS,
    NUM_PROGRAM_BINARY_FORMATS,
    PROGRAM_BINARY_FORMATS,
    PROGRAM_BINARY_LENGTH,
    NUM_SHADER_BINARY_FORMATS,
    SHADER_BINARY_FORMATS,
    VERSION,
    SHADING_LANGUAGE_VERSION,
    EXTENSIONS,
    IMPLEMENTATION_COLOR_READ_FORMAT,
    IMPLEMENTATION_COLOR_READ_TYPE,
    TIMESTAMP,
    SELECTION_BUFFER_POINTER,
    FEEDBACK_BUFFER_POINTER,
    BUFFER_MAP_POINTER,
];

/// The local side comes first in each pair.
pub fn compare(call: &Call, sides: [&Side; 2], outcomes: &[Outcome; 2]) -> Result<(), String> {
    let pname = ["pname", "name"].iter().find_map(|it| call.enumerant(it));
    let pname = pname.or_else(|| call.enumerant("target").filter(|_| call.name().ends_with("i_v")));
    if pname.is_some_and(|pname| OWN_ANSWERS.contains(&pname)) {
        return Ok(());
    }
    // The driver forgets to answer for strides.
    if call.name() == "GetInteger64v" && outcomes[0].is_untouched() {
        return Ok(());
    }
    let same_object = |spaces: &[String], names: [u64; 2]| {
        let mut pairs = sides[0].made.iter().zip(&sides[1].made);
        names[0] == names[1]
            || pairs.any(|(local, remote)| spaces.iter().any(|it| it == local.0) && [local.1, remote.1] == names)
    };
    let spaces = spaces_named(call, pname);

    let returned = outcomes.each_ref().map(|outcome| outcome.returned);
    let agrees = match call.command.returns.as_ref().map(|it| &it.kind) {
        Some(Kind::NewName(_) | Kind::Out(..)) => (returned[0] == 0) == (returned[1] == 0),
        Some(Kind::OutText(_)) if !returned.contains(&0) => {
            // SAFETY: glGetString gives C strings.
            unsafe { CStr::from_ptr(returned[0] as _) == CStr::from_ptr(returned[1] as _) }
        }
        _ => same_object(&spaces, returned),
    };
    if !agrees {
        return Err(format!("it returns {:#x} locally and {:#x} remotely", returned[0], returned[1]));
    }

    for (index, parameter) in call.command.parameters.iter().enumerate() {
        let written = outcomes.each_ref().map(|outcome| &outcome.written[index]);
        let scalar = if let Kind::Out(scalar, _) = parameter.kind { scalar } else { Scalar::U8 };
        if written[0] != written[1] {
            let [local, remote] = written.map(|words| values(words, scalar));
            let differs = |&at: &usize| !same_object(&spaces, [local[at], remote[at]].map(|it| whole(it, scalar)));
            let at = if spaces.is_empty() {
                (0..).find(|&at| local.get(at) != remote.get(at))
            } else {
                (0..16).find(differs)
            };
            if let Some(at) = at {
                let [local, remote] = [local, remote].map(|values| Vec::from_iter(values.into_iter().skip(at).take(8)));
                return Err(format!("{}[{at}..] is {local:x?} locally and {remote:x?} remotely", parameter.name));
            }
        }
    }
    if call.name() == "RenderMode" && sides[0].lent != sides[1].lent {
        return Err("the selection or feedback buffer differs".into());
    }
    Ok(())
}

/// The kinds of object that a query's answer may name.
fn spaces_named(call: &Call, pname: Option<u32>) -> Vec<String> {
    match (call.name(), pname) {
        ("GetAttachedShaders" | "GetHandleARB", _) => vec!["program".into()],
        (_, Some(FRAMEBUFFER_ATTACHMENT_OBJECT_NAME)) => vec!["texture".into(), "renderbuffer".into()],
        _ => Vec::from_iter(pname.and_then(Space::of_query).map(|space| snake_case(&format!("{space:?}")))),
    }
}

fn values(words: &[u64], scalar: Scalar) -> Vec<u64> {
    let bits = 8 * size(scalar);
    words
        .iter()
        .flat_map(|word| (0..64).step_by(bits).map(move |shift| word >> shift & u64::MAX >> (64 - bits)))
        .collect()
}

fn whole(bits: u64, scalar: Scalar) -> u64 {
    match scalar {
        Scalar::F32 => f32::from_bits(bits as u32) as u64,
        Scalar::F64 => f64::from_bits(bits) as u64,
        _ => bits,
    }
}

//! How many values a command reads or writes, where an enum among its arguments decides that.

use crate::{Space, gl::*};

include!(concat!(env!("OUT_DIR"), "/queries.rs"));

/// What a query answers for one `pname`, as the registry's `queries.txt` declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Query {
    /// The type in which GL keeps each value.
    pub ty: QueryType,
    /// The number of values. `None` for a list, whose length varies.
    pub count: Option<usize>,
}

/// The type of a query's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum QueryType {
    Bool,
    Enum,
    Int,
    Int64,
    Float,
    /// A colour, a normal or a depth, which an integer query scales to the whole range of integers.
    Normalized,
    String,
    Pointer,
    /// An object's name.
    Name(Space),
}

/// The values that travel with a command such as glLightfv. The wire format has one for any `pname` that is no vector,
/// including one that the command refuses.
pub fn parameter_count(pname: u32) -> usize {
    vector_length(pname).unwrap_or(1)
}

/// The values that a query writes for `pname`: 0 if no query takes it, and for a list, whose length is not known here.
pub fn query_count(pname: u32) -> usize {
    query(pname).and_then(|query| query.count).unwrap_or(0)
}

/// Whether glGet* always gives the same answer for `pname` in one context.
pub fn is_constant(pname: u32) -> bool {
    CONSTANTS.binary_search(&pname).is_ok()
}

/// The bytes of one index of a glDrawElements call.
pub fn index_size(ty: u32) -> Option<usize> {
    match ty {
        UNSIGNED_BYTE => Some(1),
        UNSIGNED_SHORT => Some(2),
        UNSIGNED_INT => Some(4),
        _ => None,
    }
}

/// The indices in `bytes`, each `size` bytes long.
pub fn indices(bytes: &[u8], size: usize) -> impl Iterator<Item = u32> {
    bytes.chunks_exact(size).map(|index| index.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)))
}

/// The bytes of one list name of a glCallLists call.
pub fn list_name_size(ty: u32) -> Option<usize> {
    match ty {
        BYTE | UNSIGNED_BYTE => Some(1),
        SHORT | UNSIGNED_SHORT | GL_2_BYTES => Some(2),
        GL_3_BYTES => Some(3),
        INT | UNSIGNED_INT | FLOAT | GL_4_BYTES => Some(4),
        _ => None,
    }
}

/// The values in one control point of an evaluator.
pub fn evaluator_components(target: u32) -> Option<usize> {
    let first = if target < MAP2_COLOR_4 { MAP1_COLOR_4 } else { MAP2_COLOR_4 };
    [4, 1, 3, 1, 2, 3, 4, 3, 4].get(target.checked_sub(first)? as usize).copied()
}

/// An order above that of any driver's evaluators.
pub const EVALUATOR_ORDER_LIMIT: i32 = 64;

/// The values that glMap1 or glMap2 reads, given the stride and the order of each axis. `None` if GL refuses those.
pub fn evaluator_span(target: u32, axes: &[(i32, i32)]) -> Option<usize> {
    let components = evaluator_components(target)?;
    axes.iter().try_fold(components, |span, &(stride, order)| {
        let stride = usize::try_from(stride).ok().filter(|&stride| stride >= components)?;
        let steps = (1..=EVALUATOR_ORDER_LIMIT).contains(&order).then(|| order as usize - 1)?;
        span.checked_add(stride.checked_mul(steps)?)
    })
}

/// Whether a texture target only asks if an image would fit, and so takes no data.
pub fn is_proxy(target: u32) -> bool {
    matches!(
        target,
        PROXY_TEXTURE_1D
            | PROXY_TEXTURE_2D
            | PROXY_TEXTURE_3D
            | PROXY_TEXTURE_1D_ARRAY
            | PROXY_TEXTURE_2D_ARRAY
            | PROXY_TEXTURE_2D_MULTISAMPLE
            | PROXY_TEXTURE_2D_MULTISAMPLE_ARRAY
            | PROXY_TEXTURE_CUBE_MAP
            | PROXY_TEXTURE_CUBE_MAP_ARRAY_ARB
            | PROXY_TEXTURE_RECTANGLE
    )
}

/// The query for the buffer that is bound to `target`.
pub fn buffer_binding(target: u32) -> Option<u32> {
    Some(match target {
        ARRAY_BUFFER => ARRAY_BUFFER_BINDING,
        ELEMENT_ARRAY_BUFFER => ELEMENT_ARRAY_BUFFER_BINDING,
        PIXEL_PACK_BUFFER => PIXEL_PACK_BUFFER_BINDING,
        PIXEL_UNPACK_BUFFER => PIXEL_UNPACK_BUFFER_BINDING,
        TRANSFORM_FEEDBACK_BUFFER => TRANSFORM_FEEDBACK_BUFFER_BINDING,
        UNIFORM_BUFFER => UNIFORM_BUFFER_BINDING,
        COPY_READ_BUFFER | COPY_WRITE_BUFFER | TEXTURE_BUFFER => target,
        _ => return None,
    })
}

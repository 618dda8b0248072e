//! The OpenGL command table of telegl, its wire encoding and its size rules.
//!
//! Clients [`encode`] commands and the worker [`decode`]s them. Both halves are generated from the Khronos registry, so
//! they cannot disagree. A decoder takes no size on the sender's word: it gives an array only if that is as long as the
//! command's other arguments say. The crate does no I/O and knows no driver.
//!
//! ```
//! use telegl_commands::{Header, Op, decode, encode};
//!
//! let mut stream = Vec::new();
//! encode::scissor(&mut stream, 0, 0, 640, 480);
//! let header = Header::read(&stream)?.expect("a whole header");
//! assert_eq!(header.op, Op::Scissor);
//! assert_eq!(decode::scissor(&stream[header.size..])?, (0, 0, 640, 480));
//! # Ok::<(), telegl_commands::Malformed>(())
//! ```

#![forbid(unsafe_code)]

#[cfg(target_endian = "big")]
compile_error!("telegl's wire format and pixel rows are little-endian");

pub mod arrays;
pub mod counts;
mod memory;
mod names;
mod op;
pub mod reply;
mod stream;
mod wire;

pub use memory::{Destination, Placement, Shape, Source};
pub use names::{NamePool, Space};
pub use op::{Op, Traits};
pub use stream::{Assembler, Body, Commands, Header};
pub use wire::{Malformed, Output, put, size};

include!(concat!(env!("OUT_DIR"), "/versions.rs"));

/// The enums of every supported version and extension, without their `GL_`.
#[allow(non_upper_case_globals)]
pub mod gl {
    include!(concat!(env!("OUT_DIR"), "/gl.rs"));
}

/// A function for each command, which writes it to an [`Output`].
#[allow(clippy::too_many_arguments)]
pub mod encode {
    use crate::{Destination, Op, Output, Source, put, size};

    include!(concat!(env!("OUT_DIR"), "/encode.rs"));
}

/// A function for each command, which reads its arguments from its body.
#[allow(clippy::type_complexity, unused_mut)]
pub mod decode {
    use std::borrow::Cow;

    use crate::wire::{Reader, counted, named};
    use crate::{Destination, Malformed, Op, Source};

    include!(concat!(env!("OUT_DIR"), "/decode.rs"));
}

/// A flag in the `samples` of `CreateSurface`: its colours can be encoded as sRGB. A server that does not know the flag
/// refuses the surface, as it has none with that many samples.
pub const SRGB_SURFACE: u32 = 1 << 16;
/// The same for a surface that has an accumulation buffer.
pub const ACCUMULATION_SURFACE: u32 = 1 << 17;

//! The safe methods of [`Gl`]: one or more for every command, named and shaped as glow's.
//!
//! The regular ones are generated (`build/safe.rs`). The others are in this folder, each with its command's name as a
//! doc alias, which is how the generator knows that it exists. Nothing here keeps state or checks a GL rule: it turns
//! slices, strings and handles into the encoder's arguments, and its results back.

#![allow(clippy::too_many_arguments, reason = "they are GL's")]

mod buffers;
mod data;
mod debug;
#[cfg(feature = "glow")]
mod glow;
mod handles;
mod legacy;
mod programs;
mod slices;
mod state;

mod generated {
    use telegl_commands::counts::parameter_count;

    use super::{Gl, data::*, handles::*, slices::*};
    use crate::Result;

    include!(concat!(env!("OUT_DIR"), "/safe.rs"));
}

pub use self::{
    data::{ArrayData, CompressedPixelUnpackData, PixelPackData, PixelUnpackData},
    handles::{
        Buffer, Fence, Framebuffer, Program, Query, Renderbuffer, Sampler, Shader, Texture, TransformFeedback,
        UniformLocation, VertexArray,
    },
    legacy::RenderModeOutput,
    programs::{ActiveAttribute, ActiveTransformFeedback, ActiveUniform, ProgramBinary, ShaderPrecisionFormat},
};
use super::Gl;

//! Object names, with a type for each kind of object.

use std::num::NonZeroU32;

use telegl_commands::gl;

use super::{Gl, slices::first};
use crate::{Error, GlError, Result};

macro_rules! handles {
    ($($handle:ident: $what:literal $(, $getter:ident)?;)*) => {$(
        #[doc = concat!("The name of ", $what, ". Dropping it deletes nothing.")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $handle(pub NonZeroU32);

        $(impl Gl {
            #[doc = concat!("Reads a state variable that names ", $what, ", through `glGetIntegerv`.")]
            #[track_caller]
            pub fn $getter(&self, pname: u32) -> Option<$handle> {
                NonZeroU32::new(first(self.with(|c| c.get_integerv(pname))).cast_unsigned()).map($handle)
            }
        })?
    )*};
}

handles! {
    Buffer: "a buffer", get_parameter_buffer;
    Fence: "a sync object";
    Framebuffer: "a framebuffer", get_parameter_framebuffer;
    Program: "a program", get_parameter_program;
    Query: "a query";
    Renderbuffer: "a renderbuffer", get_parameter_renderbuffer;
    Sampler: "a sampler", get_parameter_sampler;
    Shader: "a shader";
    Texture: "a texture", get_parameter_texture;
    TransformFeedback: "a transform feedback object", get_parameter_transform_feedback;
    VertexArray: "a vertex array object", get_parameter_vertex_array;
}

/// Where a uniform is in a linked program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct UniformLocation(pub u32);

impl Gl {
    /// The name that `command` has made, or why it has made none. A GL error stays pending.
    pub(super) fn made(&self, command: &str, name: u32) -> Result<NonZeroU32> {
        if let Some(lost) = self.session().lost() {
            return Err(lost);
        }
        NonZeroU32::new(name).ok_or_else(|| {
            let message = format!("{command} made no object; `Gl::check` tells why");
            Error::Gl(GlError { code: gl::INVALID_OPERATION, message })
        })
    }
}

//! Shaders and programs: their sources, their status, and what linking found in them.

use std::num::NonZeroU32;

use telegl_commands::gl;

use super::{
    Gl, Program, Shader, UniformLocation,
    slices::{first, text},
};

macro_rules! variables {
    ($($what:literal, $variable:ident, $ty:ident, $method:ident, $command:ident, $c_name:literal;)*) => {$(
        #[doc = concat!("A linked program's ", $what, ".")]
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $variable {
            /// Its elements: 1 unless it is an array.
            pub size: i32,
            /// Its type, such as `FLOAT_VEC3`.
            pub $ty: u32,
            /// Its name in the shader.
            pub name: String,
        }

        impl Gl {
            #[doc = concat!("The ", $what, " with this index, or `None` after an error.")]
            #[doc(alias = $c_name)]
            #[track_caller]
            pub fn $method(&self, program: Program, index: u32) -> Option<$variable> {
                let (size, ty, name) = self.with(|c| c.$command(program.0.get(), index, i32::MAX))?;
                Some($variable { size: first(Some(size)), $ty: first(Some(ty)), name: text(Some(name)) })
            }
        }
    )*};
}

variables! {
    "active attribute", ActiveAttribute, atype, get_active_attribute, get_active_attrib, "glGetActiveAttrib";
    "active uniform", ActiveUniform, utype, get_active_uniform, get_active_uniform, "glGetActiveUniform";
    "recorded output", ActiveTransformFeedback, tftype, get_transform_feedback_varying,
        get_transform_feedback_varying, "glGetTransformFeedbackVarying";
}

/// The range and the precision of one of the shading language's types, as powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShaderPrecisionFormat {
    /// The magnitude of the lowest value.
    pub range_min: i32,
    /// The magnitude of the highest value.
    pub range_max: i32,
    /// The bits of precision; 0 for an integer.
    pub precision: i32,
}

/// A linked program in a driver's own format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProgramBinary {
    /// The program.
    pub buffer: Vec<u8>,
    /// One of `PROGRAM_BINARY_FORMATS`.
    pub format: u32,
}

impl Gl {
    /// Replaces a shader's source.
    #[doc(alias = "glShaderSource")]
    #[track_caller]
    pub fn shader_source(&self, shader: Shader, source: &str) {
        self.with(|c| c.shader_source(shader.0.get(), 1, &[source.as_bytes()]));
    }

    /// Whether a shader has compiled. It waits for the server.
    #[track_caller]
    pub fn get_shader_compile_status(&self, shader: Shader) -> bool {
        self.get_shader_parameter_i32(shader, gl::COMPILE_STATUS) != 0
    }

    /// Whether a program has linked. It waits once after each link, and then the client knows the program's locations.
    #[track_caller]
    pub fn get_program_link_status(&self, program: Program) -> bool {
        self.get_program_parameter_i32(program, gl::LINK_STATUS) != 0
    }

    /// Whether [`validate_program`](Self::validate_program) found a program fit to run.
    #[track_caller]
    pub fn get_program_validate_status(&self, program: Program) -> bool {
        self.get_program_parameter_i32(program, gl::VALIDATE_STATUS) != 0
    }

    /// How many active attributes a program has.
    #[track_caller]
    pub fn get_active_attributes(&self, program: Program) -> u32 {
        self.get_program_parameter_i32(program, gl::ACTIVE_ATTRIBUTES).cast_unsigned()
    }

    /// How many active uniforms a program has.
    #[track_caller]
    pub fn get_active_uniforms(&self, program: Program) -> u32 {
        self.get_program_parameter_i32(program, gl::ACTIVE_UNIFORMS).cast_unsigned()
    }

    /// The shaders that are attached to a program.
    #[doc(alias = "glGetAttachedShaders")]
    #[track_caller]
    pub fn get_attached_shaders(&self, program: Program) -> Vec<Shader> {
        let names = self.with(|c| c.get_attached_shaders(program.0.get(), i32::MAX)).unwrap_or_default();
        names.into_iter().filter_map(NonZeroU32::new).map(Shader).collect()
    }

    /// The location of an attribute, if it is active.
    #[doc(alias = "glGetAttribLocation")]
    #[track_caller]
    pub fn get_attrib_location(&self, program: Program, name: &str) -> Option<u32> {
        self.with(|c| c.get_attrib_location(program.0.get(), name.as_bytes())).try_into().ok()
    }

    /// The location of a uniform, if it is active and in no block.
    #[doc(alias = "glGetUniformLocation")]
    #[track_caller]
    pub fn get_uniform_location(&self, program: Program, name: &str) -> Option<UniformLocation> {
        self.with(|c| c.get_uniform_location(program.0.get(), name.as_bytes())).try_into().ok().map(UniformLocation)
    }

    /// The index of a uniform block, if it is active.
    #[doc(alias = "glGetUniformBlockIndex")]
    #[track_caller]
    pub fn get_uniform_block_index(&self, program: Program, name: &str) -> Option<u32> {
        valid_index(self.with(|c| c.get_uniform_block_index(program.0.get(), name.as_bytes())))
    }

    /// For each name, the index of that uniform if it is active.
    #[doc(alias = "glGetUniformIndices")]
    #[track_caller]
    pub fn get_uniform_indices(&self, program: Program, names: &[&str]) -> Vec<Option<u32>> {
        let Some(count) = self.count("glGetUniformIndices", [names.len()], 1) else { return Vec::new() };
        let names = Vec::from_iter(names.iter().map(|name| name.as_bytes()));
        match self.with(|c| c.get_uniform_indices(program.0.get(), count, &names)) {
            Some(indices) => indices.into_iter().map(valid_index).collect(),
            None => vec![None; names.len()],
        }
    }

    /// One fact about each of these uniforms; zeros after an error.
    #[doc(alias = "glGetActiveUniformsiv")]
    #[track_caller]
    pub fn get_active_uniforms_parameter(&self, program: Program, uniforms: &[u32], pname: u32) -> Vec<i32> {
        let Some(count) = self.count("glGetActiveUniformsiv", [uniforms.len()], 1) else { return Vec::new() };
        let answer = self.with(|c| c.get_active_uniformsiv(program.0.get(), count, uniforms, pname));
        answer.unwrap_or_else(|| vec![0; uniforms.len()])
    }

    /// What a precision qualifier means in a kind of shader, or `None` after an error.
    #[doc(alias = "glGetShaderPrecisionFormat")]
    #[track_caller]
    pub fn get_shader_precision_format(&self, shader_type: u32, precision_type: u32) -> Option<ShaderPrecisionFormat> {
        let (range, precision) = self.with(|c| c.get_shader_precision_format(shader_type, precision_type))?;
        let [range_min, range_max] = range.try_into().ok()?;
        Some(ShaderPrecisionFormat { range_min, range_max, precision: first(Some(precision)) })
    }

    /// Says whether a program's binary will be asked for.
    #[track_caller]
    pub fn program_binary_retrievable_hint(&self, program: Program, value: bool) {
        self.program_parameter_i32(program, gl::PROGRAM_BINARY_RETRIEVABLE_HINT, value.into());
    }

    /// A program's binary. It always fails, since a telegl context has no binary formats.
    #[doc(alias = "glGetProgramBinary")]
    #[track_caller]
    pub fn get_program_binary(&self, program: Program) -> Option<ProgramBinary> {
        let (format, buffer) = self.with(|c| c.get_program_binary(program.0.get(), i32::MAX))?;
        Some(ProgramBinary { buffer, format: first(Some(format)) })
    }

    /// Loads a program's binary. It always fails, since a telegl context has no binary formats.
    #[doc(alias = "glProgramBinary")]
    #[track_caller]
    pub fn program_binary(&self, program: Program, binary: &ProgramBinary) {
        let Some(length) = self.count("glProgramBinary", [binary.buffer.len()], 1) else { return };
        self.with(|c| c.program_binary(program.0.get(), binary.format, &binary.buffer, length));
    }
}

fn valid_index(index: u32) -> Option<u32> {
    (index != gl::INVALID_INDEX).then_some(index)
}

//! The program in use, and how much of a caller's memory its uniforms take.

use telegl_commands::{Space, gl::*};

use super::{
    Encoder,
    interface::{Interface, Uniform},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CurrentProgram {
    Known(u32),
    /// It was given to glUseProgram, which has failed only if it is not a linked program.
    Requested(u32),
    Unknown,
}

impl Encoder<'_> {
    #[inline]
    pub(super) fn note_program(&mut self, program: u32) {
        self.group.list_effects.program |= self.state.is_compiling;
        // A deleted program is described for as long as it is in use.
        if let CurrentProgram::Known(old @ 1..) = self.state.program
            && !self.pool(Space::Program).contains(old)
        {
            self.forget_program(old);
        }
        self.state.program = match program {
            _ if !self.runs_now() || self.state.may_be_capturing => CurrentProgram::Unknown,
            0 => CurrentProgram::Known(0),
            _ => CurrentProgram::Requested(program),
        };
    }

    pub(super) fn note_link(&mut self, program: u32) {
        if self.state.program == CurrentProgram::Requested(program) {
            self.state.program = CurrentProgram::Unknown;
        }
    }

    /// Notes that transform feedback starts or stops. While it runs, glUseProgram fails.
    pub(super) fn note_capture(&mut self, starts: bool) {
        self.group.list_effects.capture |= starts && self.state.is_compiling;
        if starts || self.runs_now() {
            self.state.may_be_capturing = starts;
        }
    }

    /// `None` between glBegin and glEnd, where the server cannot be asked.
    pub(super) fn current_program(&mut self) -> Option<u32> {
        let current = self.state.program;
        let program = match current {
            CurrentProgram::Known(program) => program,
            _ if self.is_inside_begin_end() => return None,
            CurrentProgram::Requested(program) if self.interface(program).is_some() => program,
            _ => self.integer(CURRENT_PROGRAM)?.cast_unsigned(),
        };
        self.state.program = CurrentProgram::Known(program);
        Some(program)
    }

    /// `None` if the program is not linked. It waits only if the program has not been queried since it was linked.
    pub(super) fn interface(&mut self, program: u32) -> Option<&mut Interface> {
        if !self.group.interfaces.contains_key(&program) {
            if self.is_inside_begin_end() {
                return None;
            }
            let interface = Interface::read(program, self.description(program)?);
            self.group.interfaces.insert(program, interface);
        }
        self.group.interfaces.get_mut(&program)?.as_mut()
    }

    /// The uniform at a location, if the program's [`interface`](Self::interface) has been read.
    fn uniform(&self, program: u32, location: i32) -> Option<Uniform> {
        self.group.interfaces.get(&program)?.as_ref()?.uniform(location, self.group.programs.get(&program)?)
    }

    /// The count to send for a glUniform*v whose elements have this many components, and whether GL reads the values.
    #[inline]
    pub(in crate::gl) fn uniform_upload(&mut self, location: i32, count: i32, components: usize) -> (i32, bool) {
        match location {
            -1 => (count.min(0), false),
            // A display list keeps every value, for whichever program is in use when it is called.
            _ if count <= 1 || self.state.is_compiling => (count, true),
            _ => self.uniform_array_upload(location, count, components),
        }
    }

    fn uniform_array_upload(&mut self, location: i32, count: i32, components: usize) -> (i32, bool) {
        let Some(program @ 1..) = self.current_program() else { return (0, false) };
        // A program whose latest link has failed stays in use as it was, and cannot be asked what that is.
        if self.interface(program).is_none() {
            return (count, true);
        }
        match self.uniform(program, location) {
            Some(uniform) if uniform.is_array && uniform.components == components => {
                (count.min(uniform.elements), true)
            }
            // The driver raises the error for the wrong count, type or location.
            Some(_) => (2, false),
            None => (0, false),
        }
    }

    /// The values that glGetUniform may write.
    pub(in crate::gl) fn uniform_capacity(&mut self, program: u32, location: i32) -> usize {
        self.interface(program);
        self.uniform(program, location).map_or(1, |uniform| uniform.components)
    }

    /// Notes an answer to `GL_UNIFORM_BLOCK_ACTIVE_UNIFORMS`.
    pub(in crate::gl) fn note_block_size(&mut self, program: u32, block: u32, uniforms: i32) {
        if let Some(interface) = self.interface(program) {
            interface.block_sizes.insert(block, uniforms.max(0) as usize);
        }
    }

    /// The values that glGetActiveUniformBlockiv may write.
    pub(in crate::gl) fn block_capacity(&mut self, program: u32, block: u32, pname: u32) -> usize {
        if pname != UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES {
            return 1;
        }
        self.interface(program).map_or(0, |it| it.block_sizes.get(&block).copied().unwrap_or(it.uniform_count))
    }
}

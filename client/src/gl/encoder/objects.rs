//! Object names. The client picks them, so making an object waits for nothing.

use telegl_commands::{NamePool, Op, Space, encode, gl::*};
use telegl_pixels::Profile;
use telegl_state::rules;

use super::{Encoder, state::Names};
use crate::gl::wire::Wire;

impl Encoder<'_> {
    pub(super) fn names(&mut self, space: Space) -> &mut Names {
        let names = if space.is_shared() { &mut self.group.names } else { &mut self.state.names };
        &mut names[space as usize]
    }

    pub(super) fn pool(&mut self, space: Space) -> &mut NamePool {
        &mut self.names(space).pool
    }

    pub(super) fn pick(&mut self, space: Space, names: &mut [u32]) {
        // Between glBegin and glEnd no object is made, and a name in the pool must be one that the server knows.
        if !self.is_inside_begin_end() {
            let first = self.pool(space).allocate(names.len() as u32);
            names.iter_mut().zip(first..).for_each(|(name, picked)| *name = picked);
        }
    }

    /// Notes a name that is being bound. Outside the core profile that makes an object, whose name must not be picked.
    #[inline]
    pub(super) fn claim(&mut self, space: Space, name: u32) {
        if name != 0 && rules::binding_creates_objects(self.state.profile) && !self.pool(space).contains(name) {
            self.pool(space).insert(name, 1);
        }
    }

    pub(super) fn release(&mut self, space: Space, names: &[u32]) {
        names.iter().for_each(|&name| self.release_range(space, name, 1));
    }

    pub(super) fn release_range(&mut self, space: Space, first: u32, count: u32) {
        let Names { pool, labels } = self.names(space);
        pool.remove(first, count);
        if let Some(last) = count.checked_sub(1).map(|more| first.saturating_add(more)) {
            labels.extract_if(first..=last, |_, _| true).for_each(drop);
        }
    }

    /// Makes `count` objects with names in a row, and gives the first; 0 if that fails.
    pub(super) fn create(
        &mut self,
        space: Space,
        count: u32,
        op: Op,
        is_valid: bool,
        encode: impl FnOnce(&mut Wire, u32),
    ) -> u32 {
        let name = self.pool(space).allocate(count);
        if self.send_confirmed(op, is_valid, |out| encode(out, name)) {
            return name;
        }
        self.pool(space).remove(name, count);
        0
    }

    pub(in crate::gl) fn is_shader_or_program(&mut self, name: u32) -> bool {
        self.pool(Space::Program).contains(name)
    }

    pub fn create_program(&mut self) -> u32 {
        self.create(Space::Program, 1, Op::CreateProgram, true, encode::create_program)
    }

    pub fn create_shader(&mut self, ty: u32) -> u32 {
        let is_valid = matches!(ty, VERTEX_SHADER | FRAGMENT_SHADER)
            || (ty == GEOMETRY_SHADER && self.state.profile != Profile::Es);
        self.create(Space::Program, 1, Op::CreateShader, is_valid, |out, name| encode::create_shader(out, ty, name))
    }

    pub fn fence_sync(&mut self, condition: u32, flags: u32) -> u32 {
        let is_valid = (condition, flags) == (SYNC_GPU_COMMANDS_COMPLETE, 0);
        self.create(Space::Sync, 1, Op::FenceSync, is_valid, |out, name| {
            encode::fence_sync(out, condition, flags, name)
        })
    }

    fn delete(&mut self, space: Space, name: u32, op: Op, encode: impl FnOnce(&mut Wire, u32)) {
        self.release(space, &[name]);
        if space == Space::Program {
            self.forget_program(name);
        }
        self.send(op, name == 0, |out| encode(out, name));
    }

    pub fn delete_program(&mut self, program: u32) {
        self.delete(Space::Program, program, Op::DeleteProgram, encode::delete_program);
    }

    pub fn delete_shader(&mut self, shader: u32) {
        self.delete(Space::Program, shader, Op::DeleteShader, encode::delete_shader);
    }

    pub fn delete_object_arb(&mut self, object: u32) {
        self.delete(Space::Program, object, Op::DeleteObjectARB, encode::delete_object_arb);
    }

    pub fn delete_sync(&mut self, sync: u32) {
        self.delete(Space::Sync, sync, Op::DeleteSync, encode::delete_sync);
    }
}

//! Shaders and programs: their names, the queries whose size depends on them, and what clients cache of them.

use bytemuck::Pod;
use telegl_commands::{Space, encode, gl::*, reply};

use crate::{
    driver::{first, marshal::QUERY_CAPACITY, plain},
    executor::{Executor, Fault, Outcome},
};

impl Executor<'_> {
    fn adopt_program(&mut self, name: u32, object: u32) -> Outcome {
        self.adopt_names(Space::Program, &[name], &[object]);
        self.sweep_programs();
        Ok(())
    }

    pub fn create_program(&mut self, name: u32) -> Outcome {
        self.adopt_program(name, plain!(self.gl.create_program()))
    }

    pub fn create_shader(&mut self, ty: u32, name: u32) -> Outcome {
        self.adopt_program(name, plain!(self.gl.create_shader(ty)))
    }

    /// One that is in use keeps its name until the driver lets go of it.
    fn delete_with(&mut self, name: u32, delete: impl FnOnce(u32)) -> Outcome {
        let (gl, object) = (self.gl, self.driver_name(Space::Program, name));
        delete(object);
        self.check()?;
        if plain!(gl.is_program(object)) + plain!(gl.is_shader(object)) == 0 {
            self.forget_names(Space::Program, &[name]);
        }
        Ok(())
    }

    pub fn delete_program(&mut self, name: u32) -> Outcome {
        let gl = self.gl;
        self.delete_with(name, |object| plain!(gl.delete_program(object)))
    }

    pub fn delete_shader(&mut self, name: u32) -> Outcome {
        let gl = self.gl;
        self.delete_with(name, |object| plain!(gl.delete_shader(object)))
    }

    pub fn delete_object_arb(&mut self, name: u32) -> Outcome {
        let gl = self.gl;
        self.delete_with(name, |object| plain!(gl.delete_object_arb(object)))
    }

    pub fn get_handle_arb(&mut self, pname: u32) -> Outcome {
        let name = self.client_name(Space::Program, plain!(self.gl.get_handle_arb(pname)));
        self.reply.values(&[name]);
        Ok(())
    }

    fn program_parameter(&self, object: u32, pname: u32) -> Outcome<i32> {
        // SAFETY: the array is longer than any answer.
        let [value] = first(|value| unsafe { self.gl.get_programiv(object, pname, value) });
        self.check().map(|()| value)
    }

    pub fn get_attached_shaders(&mut self, program: u32, capacity: i32) -> Outcome {
        let object = self.driver_name(Space::Program, program);
        let capacity =
            if capacity < 0 { capacity } else { capacity.min(self.program_parameter(object, ATTACHED_SHADERS)?) };
        let (mut shaders, mut count) = (vec![0; capacity.max(0) as usize], 0);
        // SAFETY: the array holds `capacity` names.
        unsafe { self.gl.get_attached_shaders(object, capacity, &mut count, shaders.as_mut_ptr()) };
        let names = shaders.iter().take(count as usize).map(|&shader| self.client_name(Space::Program, shader));
        self.reply.values(&Vec::from_iter(names));
        Ok(())
    }

    /// The values of a uniform are those that come out the same over two different fillings.
    fn get_uniform<T: Pod>(&mut self, program: u32, ask: impl Fn(u32, *mut T)) -> Outcome {
        let object = self.driver_name(Space::Program, program);
        // Mesa answers from freed memory if the program once linked and now does not.
        if self.program_parameter(object, LINK_STATUS)? == 0 {
            return Err(Fault::operation("the program is not linked"));
        }
        let [low, high] = [0, u32::MAX].map(|filling| {
            let mut values = [filling; QUERY_CAPACITY];
            ask(object, bytemuck::cast_slice_mut(&mut values).as_mut_ptr());
            values
        });
        self.reply.values(&low[..low.iter().zip(high).take_while(|(low, high)| *low == high).count()]);
        Ok(())
    }

    pub fn get_uniformfv(&mut self, program: u32, location: i32) -> Outcome {
        let gl = self.gl;
        // SAFETY: the array is longer than any uniform.
        self.get_uniform(program, |object, values| unsafe { gl.get_uniformfv(object, location, values) })
    }

    pub fn get_uniformiv(&mut self, program: u32, location: i32) -> Outcome {
        let gl = self.gl;
        // SAFETY: the array is longer than any uniform.
        self.get_uniform(program, |object, values| unsafe { gl.get_uniformiv(object, location, values) })
    }

    pub fn get_uniformuiv(&mut self, program: u32, location: i32) -> Outcome {
        let gl = self.gl;
        // SAFETY: the array is longer than any uniform.
        self.get_uniform(program, |object, values| unsafe { gl.get_uniformuiv(object, location, values) })
    }

    pub fn get_active_uniform_blockiv(&mut self, program: u32, block: u32, pname: u32) -> Outcome {
        let (gl, object) = (self.gl, self.driver_name(Space::Program, program));
        let ask = |pname, count: usize| {
            let mut values = vec![0; count + QUERY_CAPACITY];
            // SAFETY: the array holds one value, or as many as the driver has said.
            unsafe { gl.get_active_uniform_blockiv(object, block, pname, values.as_mut_ptr()) };
            values.truncate(count);
            values
        };
        let is_list = pname == UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES;
        let count = if is_list { ask(UNIFORM_BLOCK_ACTIVE_UNIFORMS, 1)[0] as usize } else { 1 };
        self.reply.values(&ask(pname, count));
        Ok(())
    }

    /// There are no binary formats: a binary is code that the driver would run unchecked.
    pub fn get_program_binary(&mut self, program: u32, capacity: i32) -> Outcome {
        self.program_parameter(self.driver_name(Space::Program, program), LINK_STATUS)?;
        Err(Fault::new(if capacity < 0 { INVALID_VALUE } else { INVALID_OPERATION }, "there are no binary formats"))
    }

    pub fn program_binary(&mut self, program: u32, _format: u32, _binary: &[u8], length: i32) -> Outcome {
        self.program_parameter(self.driver_name(Space::Program, program), LINK_STATUS)?;
        Err(Fault::new(if length < 0 { INVALID_VALUE } else { INVALID_ENUM }, "there are no binary formats"))
    }

    pub fn shader_binary(&mut self, count: i32, _: &[u32], _format: u32, _binary: &[u8], length: i32) -> Outcome {
        Err(Fault::new(if count.min(length) < 0 { INVALID_VALUE } else { INVALID_ENUM }, "there are no binary formats"))
    }

    /// Answers, unasked, what a program will want to know of a program that it has linked.
    pub fn describe_program(&mut self, program: u32) -> Outcome {
        let mut answers = Vec::new();
        let mut ask = |x: &mut Self, query: &dyn Fn(&mut Vec<u8>)| x.answer_unasked(&mut answers, query);
        let last = |parts: Vec<u8>| reply::parts(&parts).last().unwrap_or_default().to_vec();
        let mut is_linked = true;
        let [_, attributes, uniforms, blocks, varyings, ..] = reply::PROGRAM_FACTS.map(|pname| {
            let value = is_linked.then(|| ask(self, &|out| encode::get_programiv(out, program, pname))).flatten();
            let value = value.map(last).and_then(|value| value.try_into().ok()).map_or(0, u32::from_le_bytes);
            // Mesa can crash when it is asked about a program that once linked and now does not.
            is_linked &= pname != LINK_STATUS || value != 0;
            value
        });
        let spellings = |name: Vec<u8>| {
            name.strip_suffix(b"[0]").map(<[u8]>::to_vec).into_iter().chain([name.clone()]).collect::<Vec<_>>()
        };
        for index in 0..attributes {
            let name = ask(self, &|out| encode::get_active_attrib(out, program, index, i32::MAX)).map(last);
            for name in name.into_iter().flat_map(spellings) {
                ask(self, &|out| encode::get_attrib_location(out, program, &name));
            }
        }
        for index in 0..uniforms {
            let name = ask(self, &|out| encode::get_active_uniform(out, program, index, i32::MAX)).map(last);
            for name in name.into_iter().flat_map(spellings) {
                ask(self, &|out| encode::get_uniform_location(out, program, &name));
            }
        }
        for index in 0..blocks {
            let name = ask(self, &|out| encode::get_active_uniform_block_name(out, program, index, i32::MAX)).map(last);
            ask(self, &|out| encode::get_uniform_block_index(out, program, name.as_deref().unwrap_or_default()));
        }
        for index in 0..varyings {
            ask(self, &|out| encode::get_transform_feedback_varying(out, program, index, i32::MAX));
        }
        self.reply.values(&answers);
        Ok(())
    }
}

//! The commands that bind and attach objects. Each that the driver accepts is told to the model.

use std::cell::RefMut;

use telegl_commands::{Space, gl::*};
use telegl_state::{Attachment, Buffer, BufferTarget, ImageTarget, Object, ShareGroup, TextureTarget};

use super::Charge;
use crate::{
    driver::{Driver, plain},
    executor::{Executor, Fault, Outcome},
};

impl Executor<'_> {
    pub(super) fn objects(&self) -> RefMut<'_, ShareGroup<Charge>> {
        RefMut::map(self.context.group.borrow_mut(), |group| &mut group.objects)
    }

    pub fn active_texture(&mut self, texture: u32) -> Outcome {
        plain!(self.gl.active_texture(texture));
        self.check().map(|()| self.context.model.unit = texture.wrapping_sub(TEXTURE0))
    }

    pub fn bind_texture(&mut self, target: u32, name: u32) -> Outcome {
        let name = self.name_to_bind(Space::Texture, name);
        plain!(self.gl.bind_texture(target, name));
        self.check()?;
        if let Some(target) = TextureTarget::from_gl(target) {
            let texture = self.objects().textures.object(name);
            self.context.model.bind_texture(target, texture);
        }
        Ok(())
    }

    pub fn bind_renderbuffer(&mut self, target: u32, name: u32) -> Outcome {
        let name = self.name_to_bind(Space::Renderbuffer, name);
        plain!(self.gl.bind_renderbuffer(target, name));
        self.check()?;
        let renderbuffer = self.objects().renderbuffers.object(name);
        self.context.model.renderbuffer = renderbuffer;
        Ok(())
    }

    pub fn bind_framebuffer(&mut self, target: u32, name: u32) -> Outcome {
        let name = self.name_to_bind(Space::Framebuffer, name);
        plain!(self.gl.bind_framebuffer(target, name));
        self.check().map(|()| self.context.model.bind_framebuffer(target, name))
    }

    pub fn bind_vertex_array(&mut self, name: u32) -> Outcome {
        let name = self.driver_name(Space::VertexArray, name);
        plain!(self.gl.bind_vertex_array(name));
        self.check().map(|()| self.context.model.bind_vertex_array(name))
    }

    pub fn bind_transform_feedback(&mut self, target: u32, name: u32) -> Outcome {
        let name = self.driver_name(Space::TransformFeedback, name);
        plain!(self.gl.bind_transform_feedback(target, name));
        self.check()?;
        self.context.model.bind_transform_feedback(name);
        // Versions of the specifications differ on whether this binding belongs to the object.
        self.restore_buffer_binding(BufferTarget::TransformFeedback);
        Ok(())
    }

    pub(super) fn buffer_target(&self, target: u32) -> Outcome<BufferTarget> {
        BufferTarget::from_gl(target).ok_or_else(|| {
            let given = self.context.unknown_enum.get().unwrap_or(target);
            Fault::enumeration(format!("{given:#06X} is no buffer target"))
        })
    }

    /// Has the driver bind a buffer, and gives the object.
    fn bound(&mut self, name: u32, bind: impl FnOnce(&Driver, u32)) -> Outcome<Option<Object<Buffer<Charge>>>> {
        let name = self.name_to_bind(Space::Buffer, name);
        bind(self.gl, name);
        self.check().map(|()| self.objects().buffers.object(name))
    }

    pub fn bind_buffer(&mut self, target: u32, name: u32) -> Outcome {
        let target = self.buffer_target(target)?;
        let buffer = self.bound(name, |gl, name| plain!(gl.bind_buffer(target.to_gl(), name)))?;
        self.context.model.bind_buffer(target, buffer);
        Ok(())
    }

    fn bind_indexed(&mut self, target: u32, index: u32, name: u32, bind: impl FnOnce(&Driver, u32)) -> Outcome {
        let target = self.buffer_target(target)?;
        self.bound(name, bind).map(|buffer| self.context.model.bind_indexed_buffer(target, index, buffer))
    }

    pub fn bind_buffer_base(&mut self, target: u32, index: u32, name: u32) -> Outcome {
        self.bind_indexed(target, index, name, |gl, name| plain!(gl.bind_buffer_base(target, index, name)))
    }

    pub fn bind_buffer_range(&mut self, target: u32, index: u32, name: u32, offset: i64, size: i64) -> Outcome {
        self.bind_indexed(target, index, name, |gl, name| {
            plain!(gl.bind_buffer_range(target, index, name, offset as isize, size as isize))
        })
    }

    pub fn bind_buffer_offset_ext(&mut self, target: u32, index: u32, name: u32, offset: i64) -> Outcome {
        self.bind_indexed(target, index, name, |gl, name| {
            plain!(gl.bind_buffer_offset_ext(target, index, name, offset as isize))
        })
    }

    pub fn tex_buffer(&mut self, target: u32, format: u32, name: u32) -> Outcome {
        let name = self.driver_name(Space::Buffer, name);
        plain!(self.gl.tex_buffer(target, format, name));
        self.check()?;
        let buffer = self.objects().buffers.object(name);
        self.context.model.texture(TextureTarget::Buffer).lock().buffer = buffer;
        Ok(())
    }

    pub fn framebuffer_renderbuffer(&mut self, target: u32, point: u32, kind: u32, name: u32) -> Outcome {
        let name = self.driver_name(Space::Renderbuffer, name);
        plain!(self.gl.framebuffer_renderbuffer(target, point, kind, name));
        self.check()?;
        let attachment = self.objects().renderbuffers.object(name).map(Attachment::Renderbuffer);
        self.context.model.attach(target, point, attachment);
        Ok(())
    }

    /// `image` is the texture's name, its target if the command has one, and the level.
    fn attach_texture(
        &mut self,
        [target, point]: [u32; 2],
        (name, image_target, level): (u32, u32, i32),
        attach: impl FnOnce(&Driver, u32),
    ) -> Outcome {
        let name = self.driver_name(Space::Texture, name);
        attach(self.gl, name);
        self.check()?;
        let (face, level) = (ImageTarget::from_gl(image_target).map_or(0, |it| *it.faces.start()), level as u8);
        let texture = self.objects().textures.object(name);
        self.context.model.attach(target, point, texture.map(|texture| Attachment::Texture { texture, face, level }));
        Ok(())
    }

    pub fn framebuffer_texture(&mut self, target: u32, point: u32, name: u32, level: i32) -> Outcome {
        self.attach_texture([target, point], (name, NONE, level), |gl, name| {
            plain!(gl.framebuffer_texture(target, point, name, level))
        })
    }

    pub fn framebuffer_texture_1d(&mut self, target: u32, point: u32, of: u32, name: u32, level: i32) -> Outcome {
        self.attach_texture([target, point], (name, of, level), |gl, name| {
            plain!(gl.framebuffer_texture_1d(target, point, of, name, level))
        })
    }

    pub fn framebuffer_texture_2d(&mut self, target: u32, point: u32, of: u32, name: u32, level: i32) -> Outcome {
        self.attach_texture([target, point], (name, of, level), |gl, name| {
            plain!(gl.framebuffer_texture_2d(target, point, of, name, level))
        })
    }

    pub fn framebuffer_texture_3d(
        &mut self,
        target: u32,
        point: u32,
        of: u32,
        name: u32,
        level: i32,
        layer: i32,
    ) -> Outcome {
        self.attach_texture([target, point], (name, of, level), |gl, name| {
            plain!(gl.framebuffer_texture_3d(target, point, of, name, level, layer))
        })
    }

    pub fn framebuffer_texture_layer(&mut self, target: u32, point: u32, name: u32, level: i32, layer: i32) -> Outcome {
        self.attach_texture([target, point], (name, NONE, level), |gl, name| {
            plain!(gl.framebuffer_texture_layer(target, point, name, level, layer))
        })
    }
}

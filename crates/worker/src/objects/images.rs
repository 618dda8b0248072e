//! `EGLImage`s, through which contexts that share no objects share the storage of a texture or a renderbuffer.
//!
//! That storage lasts as long as the image or any object that was given it, so each of them is charged for all of it.

use std::ffi::c_void;

use khronos_egl as egl;
use telegl_commands::{Space, gl::*};
use telegl_state::{Image, Part, TextureTarget};

use super::{Charge, storage::bytes};
use crate::{
    driver::Driver,
    executor::{Executor, Fault, Outcome},
    platform::NativeImage,
};

/// What the driver may keep for an image, however small that is.
const LEAST_BYTES: u64 = 4096;

pub(crate) struct SharedImage {
    native: NativeImage,
    image: Image,
    charge: Charge,
}

impl Executor<'_> {
    /// Replies with EGL's error code. `target` is EGL's too.
    pub fn create_image(&mut self, number: u64, target: u32, name: u32, level: u32) -> Outcome {
        let created = self.new_image(target as egl::Int, name, level);
        let code = created.map(|image| drop(self.host.images.insert(number, image))).err().unwrap_or(egl::SUCCESS);
        // A driver may flush, and fail, inside the call.
        self.check()?;
        self.reply.values(&[code as u32]);
        Ok(())
    }

    fn new_image(&mut self, target: egl::Int, name: u32, level: u32) -> Result<SharedImage, egl::Int> {
        let level = u8::try_from(level).ok().filter(|&level| level < 16).ok_or(egl::BAD_MATCH)?;
        let is_renderbuffer = target == egl::GL_RENDERBUFFER;
        let space = if is_renderbuffer { Space::Renderbuffer } else { Space::Texture };
        let name = self.driver_name(space, name);
        // Mesa calls an unknown renderbuffer a lack of memory.
        if self.client_name(space, name) == 0 {
            return Err(egl::BAD_PARAMETER);
        }
        let (face, faces) = match target {
            egl::GL_TEXTURE_2D | egl::GL_RENDERBUFFER => (0, 1),
            egl::GL_TEXTURE_CUBE_MAP_POSITIVE_X..=egl::GL_TEXTURE_CUBE_MAP_NEGATIVE_Z => {
                ((target - egl::GL_TEXTURE_CUBE_MAP_POSITIVE_X) as u8, 6)
            }
            _ => return Err(egl::BAD_PARAMETER),
        };
        let native = self.context.native.image(target, name, level.into())?;
        let image = match is_renderbuffer {
            true => self.objects().renderbuffers.object(name).map(|it| it.lock().image),
            false => self.objects().textures.object(name).map(|it| it.lock().image(face, level)),
        };
        let image = image.ok_or(egl::BAD_PARAMETER)?;
        // The driver keeps the whole texture: the larger levels, the smaller ones, and the other faces.
        let [width, height] = image.size.map(|side| (side + u32::from(level > 0)).cast_signed() << level);
        let whole = bytes(image.format, &[width, height, faces]) / 3 * 4;
        let charge = self.host.budget.charge(whole.max(LEAST_BYTES)).or(Err(egl::BAD_ALLOC))?;
        Ok(SharedImage { native, image, charge })
    }

    pub fn destroy_image(&mut self, number: u64) -> Outcome {
        self.host.images.remove(&number);
        Ok(())
    }

    /// The driver's handle of an image, what it holds, and its charge.
    fn shared_image(&self, number: u64) -> Outcome<(*const c_void, Image, u64)> {
        if !self.context.features.extensions.contains(&"GL_OES_EGL_image") {
            return Err(Fault::operation("the driver lacks GL_OES_EGL_image"));
        }
        let found = self.host.images.get(&number).ok_or_else(|| Fault::value("the session has no such image"))?;
        Ok((found.native.as_ptr(), found.image, found.charge.bytes()))
    }

    pub fn egl_image_target_texture_2does(&mut self, target: u32, number: u64) -> Outcome {
        if target != TEXTURE_2D {
            return Err(Fault::enumeration("the target is not GL_TEXTURE_2D"));
        }
        let ((handle, image, bytes), texture) =
            (self.shared_image(number)?, self.context.model.texture(TextureTarget::D2));
        // SAFETY: the handle is that of a live image.
        let give = |gl: &Driver| unsafe { gl.egl_image_target_texture_2does(target, handle) };
        self.allocate(texture.lock().charge(Part::Image(0, 0)), bytes, give)?;
        texture.lock().specify(0, 0, image);
        Ok(())
    }

    pub fn egl_image_target_renderbuffer_storage_oes(&mut self, target: u32, number: u64) -> Outcome {
        let (handle, image, bytes) = self.shared_image(number)?;
        let renderbuffer = self.context.model.renderbuffer.clone();
        let renderbuffer = renderbuffer.ok_or_else(|| Fault::operation("no renderbuffer is bound"))?;
        // SAFETY: the handle is that of a live image.
        let give = |gl: &Driver| unsafe { gl.egl_image_target_renderbuffer_storage_oes(target, handle) };
        self.allocate(&mut renderbuffer.lock().charge, bytes, give)?;
        renderbuffer.lock().image = image;
        Ok(())
    }
}

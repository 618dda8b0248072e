//! The driver's `EGLImage`s.

use std::{ffi::c_void, ptr};

use khronos_egl as egl;

use super::{NativeContext, Platform};

/// An `EGLImage`.
pub struct NativeImage {
    platform: &'static Platform,
    handle: egl::Image,
}

impl NativeContext {
    /// Makes an image of one of its textures or renderbuffers, whose contents are kept. The error is EGL's code.
    pub fn image(&self, target: egl::Int, name: u32, level: egl::Attrib) -> Result<NativeImage, egl::Int> {
        let mut attributes = vec![egl::IMAGE_PRESERVED as egl::Attrib, 1];
        attributes.extend((level > 0).then_some([egl::GL_TEXTURE_LEVEL as egl::Attrib, level]).into_iter().flatten());
        attributes.push(egl::ATTRIB_NONE);
        // SAFETY: with these targets, the buffer is an object's name and no address.
        let buffer = unsafe { egl::ClientBuffer::from_ptr(ptr::without_provenance_mut(name as usize)) };
        let Platform { egl, display, .. } = self.platform;
        let handle = egl.create_image(*display, self.handle, target as egl::Enum, buffer, &attributes)?;
        Ok(NativeImage { platform: self.platform, handle })
    }
}

impl NativeImage {
    /// The `GLeglImageOES`.
    pub fn as_ptr(&self) -> *const c_void {
        self.handle.as_ptr()
    }
}

impl Drop for NativeImage {
    fn drop(&mut self) {
        // It fails only for a handle that is not valid.
        let _ = self.platform.egl.destroy_image(self.platform.display, self.handle);
    }
}

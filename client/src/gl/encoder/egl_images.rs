//! `EGLImage`s, for the vendor library.

use rustc_hash::FxHashMap;
use telegl_commands::{
    Op, encode,
    gl::{TEXTURE_2D, TEXTURE_CUBE_MAP_POSITIVE_X},
};

use super::{Encoder, extent::Extent, sizes::Owner};

const EGL_SUCCESS: u32 = 0x3000;
const EGL_BAD_PARAMETER: u32 = 0x300C;
const EGL_GL_TEXTURE_2D: u32 = 0x30B1;
const EGL_GL_FIRST_FACE: u32 = 0x30B3;
const EGL_GL_LAST_FACE: u32 = 0x30B8;

/// The largest that each image of the session can be, by its number.
#[derive(Default)]
pub(crate) struct EglImages(FxHashMap<u64, Extent>);

impl Encoder<'_> {
    pub fn create_image(&mut self, number: u64, target: u32, name: u32, level: u32) -> Result<(), u32> {
        let create = |out: &mut _| encode::create_image(out, number, target, name, level);
        match self.allows(Op::CreateImage).then(|| self.ask(create)?.value()).flatten() {
            Some(EGL_SUCCESS) => {}
            code => return Err(code.unwrap_or(EGL_BAD_PARAMETER)),
        }
        let sizes = &self.group.sizes;
        let of_texture = |target| sizes.bound(Owner::Texture(name), (target, level.cast_signed()));
        let extent = match target {
            EGL_GL_TEXTURE_2D => of_texture(TEXTURE_2D),
            EGL_GL_FIRST_FACE..=EGL_GL_LAST_FACE => {
                of_texture(TEXTURE_CUBE_MAP_POSITIVE_X + target - EGL_GL_FIRST_FACE)
            }
            _ => sizes.largest_renderbuffer,
        };
        self.egl_images.0.insert(number, extent);
        Ok(())
    }

    /// Notes that the bound texture gets the storage of an image.
    pub(super) fn note_egl_image(&mut self, target: u32, number: u64) {
        if let Some(&extent) = self.egl_images.0.get(&number) {
            self.note_texture_image(target, 0, extent);
        }
    }

    pub fn destroy_image(&mut self, number: u64) {
        self.egl_images.0.remove(&number);
        encode::destroy_image(self.wire, number);
    }
}

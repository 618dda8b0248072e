//! `EGLImage`s, for the vendor library.

use telegl_commands::{Op, encode};

use super::Encoder;

const EGL_SUCCESS: u32 = 0x3000;
const EGL_BAD_PARAMETER: u32 = 0x300C;

impl Encoder<'_> {
    pub fn create_image(&mut self, number: u64, target: u32, name: u32, level: u32) -> Result<(), u32> {
        let create = |out: &mut _| encode::create_image(out, number, target, name, level);
        match self.allows(Op::CreateImage).then(|| self.ask(create)?.value()).flatten() {
            Some(EGL_SUCCESS) => Ok(()),
            code => Err(code.unwrap_or(EGL_BAD_PARAMETER)),
        }
    }

    pub fn destroy_image(&mut self, number: u64) {
        encode::destroy_image(self.wire, number);
    }
}

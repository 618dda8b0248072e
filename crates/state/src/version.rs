//! Versions of OpenGL and OpenGL ES.

use telegl_commands::{ES_VERSION, GL_VERSION};
use telegl_pixels::Profile;

/// A version of OpenGL, or of OpenGL ES.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Version {
    pub is_es: bool,
    pub major: u8,
    pub minor: u8,
}

impl Version {
    /// The newest that the command table covers.
    pub fn supported(profile: Profile) -> Self {
        let is_es = profile == Profile::Es;
        let (major, minor) = if is_es { ES_VERSION } else { GL_VERSION };
        Self { is_es, major, minor }
    }

    /// How `GL_VERSION` starts (OpenGL 4.6, section 22.2; OpenGL ES 3.2, section 20.2).
    pub fn gl_string(self) -> String {
        format!("{}{}.{}", if self.is_es { "OpenGL ES " } else { "" }, self.major, self.minor)
    }

    /// `GL_SHADING_LANGUAGE_VERSION`.
    pub fn glsl_string(self) -> String {
        format!("{}{}.{}0", if self.is_es { "OpenGL ES GLSL ES " } else { "" }, self.major, self.minor)
    }
}

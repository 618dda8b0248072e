//! EGL's error codes.

use khronos_egl as egl;
use telegl_winsys as winsys;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Error {
    NotInitialized = egl::NOT_INITIALIZED,
    BadAccess = egl::BAD_ACCESS,
    BadAlloc = egl::BAD_ALLOC,
    BadAttribute = egl::BAD_ATTRIBUTE,
    BadConfig = egl::BAD_CONFIG,
    BadContext = egl::BAD_CONTEXT,
    BadCurrentSurface = egl::BAD_CURRENT_SURFACE,
    BadDisplay = egl::BAD_DISPLAY,
    BadMatch = egl::BAD_MATCH,
    BadNativePixmap = egl::BAD_NATIVE_PIXMAP,
    BadNativeWindow = egl::BAD_NATIVE_WINDOW,
    BadParameter = egl::BAD_PARAMETER,
    BadSurface = egl::BAD_SURFACE,
    ContextLost = egl::CONTEXT_LOST,
    /// `EGL_BAD_DEVICE_EXT`.
    BadDevice = 0x322B,
}

pub type Result<T = ()> = std::result::Result<T, Error>;

impl From<winsys::Error> for Error {
    fn from(error: winsys::Error) -> Self {
        match error {
            winsys::Error::NoServer => Self::NotInitialized,
            winsys::Error::SessionLost => Self::ContextLost,
            winsys::Error::Allocation => Self::BadAlloc,
            winsys::Error::CurrentElsewhere => Self::BadAccess,
            winsys::Error::NoWindow => Self::BadNativeWindow,
            winsys::Error::NoPixmap => Self::BadNativePixmap,
            winsys::Error::UnsupportedDepth | winsys::Error::InvalidContext | winsys::Error::UnsupportedContext => {
                Self::BadMatch
            }
        }
    }
}

pub fn require(condition: bool, error: Error) -> Result {
    if condition { Ok(()) } else { Err(error) }
}

//! X errors, and the requests that they are reported for.

use std::ffi::c_ulong;

use telegl_winsys::{self as winsys, x11::Display};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    BadValue,
    BadWindow,
    BadPixmap,
    BadFont,
    BadMatch,
    BadAccess,
    BadAlloc,
    GlxBadContext,
    GlxBadContextState,
    GlxBadDrawable,
    GlxBadPixmap,
    GlxBadFbConfig,
    GlxBadPbuffer,
    GlxBadWindow,
    GlxBadProfile,
    /// The function fails with no X error, whose default handler would end the program.
    Unreported,
}

pub type Result<T = ()> = std::result::Result<T, Error>;

/// The minor opcodes of the GLX protocol.
#[derive(Clone, Copy)]
pub enum Opcode {
    CreateContext = 3,
    DestroyContext = 4,
    MakeCurrent = 5,
    CopyContext = 10,
    SwapBuffers = 11,
    UseXFont = 12,
    CreateGlxPixmap = 13,
    DestroyGlxPixmap = 15,
    VendorPrivate = 16,
    GetFbConfigs = 21,
    CreatePixmap = 22,
    DestroyPixmap = 23,
    CreateNewContext = 24,
    MakeContextCurrent = 26,
    CreatePbuffer = 27,
    DestroyPbuffer = 28,
    GetDrawableAttributes = 29,
    ChangeDrawableAttributes = 30,
    CreateWindow = 31,
    DestroyWindow = 32,
    CreateContextAttribs = 34,
}

impl Error {
    /// Calls the program's error handler, which may exit.
    pub fn raise(self, display: &Display, opcode: Opcode, resource: c_ulong) {
        let extension = display.ask(|x| x.extension("GLX"));
        // GLX's own errors have no numbers on a server that lacks the extension, and come as `BadValue` there.
        let of_glx = |offset: u8| extension.map_or(2, |(_, first)| first + offset);
        let code = match self {
            Self::BadValue => 2,
            Self::BadWindow => 3,
            Self::BadPixmap => 4,
            Self::BadFont => 7,
            Self::BadMatch => 8,
            Self::BadAccess => 10,
            Self::BadAlloc => 11,
            Self::GlxBadContext => of_glx(0),
            Self::GlxBadContextState => of_glx(1),
            Self::GlxBadDrawable => of_glx(2),
            Self::GlxBadPixmap => of_glx(3),
            Self::GlxBadFbConfig => of_glx(9),
            Self::GlxBadPbuffer => of_glx(10),
            Self::GlxBadWindow => of_glx(12),
            Self::GlxBadProfile => of_glx(13),
            Self::Unreported => return,
        };
        display.raise(code, (extension.map_or(0, |(major, _)| major), opcode as u8), resource);
    }
}

impl From<winsys::Error> for Error {
    fn from(error: winsys::Error) -> Self {
        match error {
            winsys::Error::NoServer | winsys::Error::SessionLost => Self::Unreported,
            winsys::Error::Allocation => Self::BadAlloc,
            winsys::Error::CurrentElsewhere => Self::BadAccess,
            winsys::Error::NoWindow => Self::GlxBadWindow,
            winsys::Error::NoPixmap => Self::BadPixmap,
            winsys::Error::UnsupportedDepth | winsys::Error::InvalidContext => Self::BadMatch,
            winsys::Error::UnsupportedContext => Self::GlxBadFbConfig,
        }
    }
}

pub fn require(condition: bool, error: Error) -> Result {
    if condition { Ok(()) } else { Err(error) }
}

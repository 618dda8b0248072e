//! Contexts: which of telegl's profiles a program's request means.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use khronos_egl::{self as egl, Enum, Int};
use telegl_client::Profile;
use telegl_winsys::{self as winsys, log};

use crate::{
    boundary::{Pairs, boolean},
    config::Config,
    error::{Error, Result, require},
};

const FLAGS_KHR: Int = 0x30FC;
const DEBUG_BIT: Int = 1;
const FORWARD_COMPATIBLE_BIT: Int = 2;
const ROBUST_ACCESS_BIT: Int = 4;

/// What an `EGLContext` names.
pub struct Context {
    pub inner: Arc<winsys::Context>,
    pub config: Option<Config>,
    pub api: Enum,
    pub major_version: Int,
}

/// What the attributes of `eglCreateContext` ask for.
#[derive(Debug)]
pub struct Request {
    pub api: Enum,
    pub version: (Int, Int),
    profile_mask: Int,
    pub forward_compatible: bool,
    robust: bool,
    pub debug: bool,
}

impl Request {
    pub fn parse(api: Enum, attributes: impl Pairs) -> Result<Self> {
        let (desktop, profile_mask) = (api == egl::OPENGL_API, egl::CONTEXT_OPENGL_CORE_PROFILE_BIT);
        let mut request =
            Self { api, version: (1, 0), profile_mask, forward_compatible: false, robust: false, debug: false };
        for (name, value) in attributes {
            match name {
                egl::CONTEXT_MAJOR_VERSION => request.version.0 = value,
                egl::CONTEXT_MINOR_VERSION => request.version.1 = value,
                egl::CONTEXT_OPENGL_PROFILE_MASK if desktop => request.profile_mask = value,
                egl::CONTEXT_OPENGL_FORWARD_COMPATIBLE if desktop => request.forward_compatible |= boolean(value)?,
                egl::CONTEXT_OPENGL_ROBUST_ACCESS => request.robust |= boolean(value)?,
                egl::CONTEXT_OPENGL_DEBUG => request.debug |= boolean(value)?,
                egl::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY => match value {
                    egl::NO_RESET_NOTIFICATION => {}
                    egl::LOSE_CONTEXT_ON_RESET => request.robust = true,
                    _ => return Err(Error::BadAttribute),
                },
                FLAGS_KHR => {
                    let known = DEBUG_BIT | if desktop { FORWARD_COMPATIBLE_BIT | ROBUST_ACCESS_BIT } else { 0 };
                    require(value & !known == 0, Error::BadAttribute)?;
                    request.forward_compatible |= value & FORWARD_COMPATIBLE_BIT != 0;
                    request.debug |= value & DEBUG_BIT != 0;
                    request.robust |= value & ROBUST_ACCESS_BIT != 0;
                }
                _ => return Err(Error::BadAttribute),
            }
        }
        Ok(request)
    }

    pub fn profile(&self) -> Result<Profile> {
        if self.robust {
            return Err(self.refuse("robust "));
        }
        match (self.api, self.version) {
            (egl::OPENGL_ES_API, (2 | 3, 0)) => Ok(Profile::Es),
            (egl::OPENGL_ES_API, _) => Err(self.refuse("")),
            (_, (1, 0..=5) | (2, 0..=1)) if self.forward_compatible => Err(Error::BadMatch),
            (_, (1, 0..=5) | (2, 0..=1)) => Ok(Profile::Compatibility),
            (_, (3, 0)) if !self.forward_compatible => Ok(Profile::Compatibility),
            // As in Mesa, 3.1 comes without GL_ARB_compatibility.
            (_, (3, 0..=1)) => Ok(Profile::Core),
            (_, (3, 2..=3)) => match self.profile_mask {
                egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT if !self.forward_compatible => Ok(Profile::Compatibility),
                egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT | egl::CONTEXT_OPENGL_CORE_PROFILE_BIT => {
                    Ok(Profile::Core)
                }
                _ => Err(Error::BadMatch),
            },
            _ => Err(self.refuse("")),
        }
    }

    /// Says why, but only once: many programs try one version after another.
    fn refuse(&self, kind: &str) -> Error {
        static SAID: AtomicBool = AtomicBool::new(false);
        let (api, (major, minor)) = (if self.api == egl::OPENGL_API { "OpenGL" } else { "OpenGL ES" }, self.version);
        if !SAID.swap(true, Relaxed) {
            log(format_args!(
                "the program asked for a {kind}context of {api} {major}.{minor}; \
                 telegl carries OpenGL up to 3.3 and OpenGL ES 2.0 and 3.0"
            ));
        }
        Error::BadMatch
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile(api: Enum, (major, minor): (Int, Int), more: &[(Int, Int)]) -> Result<Profile> {
        let version = [(egl::CONTEXT_MAJOR_VERSION, major), (egl::CONTEXT_MINOR_VERSION, minor)];
        Request::parse(api, [&version, more].concat())?.profile()
    }

    #[test]
    fn a_profile_counts_from_3_2_on() {
        let compatibility = [(egl::CONTEXT_OPENGL_PROFILE_MASK, egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT)];
        assert_eq!(profile(egl::OPENGL_API, (2, 1), &[]), Ok(Profile::Compatibility));
        assert_eq!(profile(egl::OPENGL_API, (3, 2), &[]), Ok(Profile::Core));
        assert_eq!(profile(egl::OPENGL_API, (3, 3), &compatibility), Ok(Profile::Compatibility));
        assert_eq!(profile(egl::OPENGL_ES_API, (3, 0), &compatibility), Err(Error::BadAttribute));
    }

    #[test]
    fn a_version_that_is_not_carried_is_refused() {
        for version in [(0, 9), (1, 6), (2, 2), (3, 4), (4, 0)] {
            assert_eq!(profile(egl::OPENGL_API, version, &[]), Err(Error::BadMatch));
        }
        for version in [(1, 1), (2, 1), (3, 1)] {
            assert_eq!(profile(egl::OPENGL_ES_API, version, &[]), Err(Error::BadMatch));
        }
    }
}

//! Contexts, and what their attributes ask for.

use std::sync::Arc;

use khronos_egl::{self as egl, Enum, Int};
use telegl_client::Profile;
use telegl_winsys::{self as winsys, Request};

use crate::{
    boundary::{Pairs, boolean},
    config::Config,
    error::{Error, Result, require},
};

const RELEASE_BEHAVIOR: Int = 0x2097;
const RELEASE_BEHAVIOR_NONE: Int = 0;
const RELEASE_BEHAVIOR_FLUSH: Int = 0x2098;
const ROBUST_ACCESS_EXT: Int = 0x30BF;
const RESET_NOTIFICATION_STRATEGY_EXT: Int = 0x3138;
const NO_ERROR: Int = 0x31B3;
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

/// Reads the attributes of `eglCreateContext`.
pub fn parse(api: Enum, attributes: impl Pairs) -> Result<Request> {
    let (desktop, mut mask) = (api == egl::OPENGL_API, egl::CONTEXT_OPENGL_CORE_PROFILE_BIT);
    let mut request = Request::default();
    for (name, value) in attributes {
        match (name, value) {
            (egl::CONTEXT_MAJOR_VERSION, _) => request.version.0 = value,
            (egl::CONTEXT_MINOR_VERSION, _) => request.version.1 = value,
            (egl::CONTEXT_OPENGL_PROFILE_MASK, _) if desktop => mask = value,
            (egl::CONTEXT_OPENGL_FORWARD_COMPATIBLE, _) if desktop => request.forward_compatible |= boolean(value)?,
            (egl::CONTEXT_OPENGL_ROBUST_ACCESS | ROBUST_ACCESS_EXT, _) => request.robust_access |= boolean(value)?,
            (egl::CONTEXT_OPENGL_DEBUG, _) => request.debug |= boolean(value)?,
            (
                egl::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY | RESET_NOTIFICATION_STRATEGY_EXT,
                egl::NO_RESET_NOTIFICATION | egl::LOSE_CONTEXT_ON_RESET,
            ) => request.reset_notification = value == egl::LOSE_CONTEXT_ON_RESET,
            (NO_ERROR, _) => request.no_error = boolean(value)?,
            (RELEASE_BEHAVIOR, RELEASE_BEHAVIOR_NONE | RELEASE_BEHAVIOR_FLUSH) => {
                request.flush_on_release = value == RELEASE_BEHAVIOR_FLUSH;
            }
            (FLAGS_KHR, _) => {
                let known = DEBUG_BIT | if desktop { FORWARD_COMPATIBLE_BIT | ROBUST_ACCESS_BIT } else { 0 };
                require(value & !known == 0, Error::BadAttribute)?;
                request.forward_compatible |= value & FORWARD_COMPATIBLE_BIT != 0;
                request.debug |= value & DEBUG_BIT != 0;
                request.robust_access |= value & ROBUST_ACCESS_BIT != 0;
            }
            _ => return Err(Error::BadAttribute),
        }
    }
    request.profile = match mask {
        _ if !desktop => Profile::Es,
        _ if request.version < (3, 1) => Profile::Compatibility,
        // As in Mesa, 3.1 comes without GL_ARB_compatibility.
        _ if request.version == (3, 1) => Profile::Core,
        egl::CONTEXT_OPENGL_CORE_PROFILE_BIT => Profile::Core,
        egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT => Profile::Compatibility,
        _ => return Err(Error::BadMatch),
    };
    Ok(request)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile(api: Enum, (major, minor): (Int, Int), more: &[(Int, Int)]) -> Result<Profile> {
        let version = [(egl::CONTEXT_MAJOR_VERSION, major), (egl::CONTEXT_MINOR_VERSION, minor)];
        parse(api, [&version, more].concat()).map(|request| request.profile)
    }

    #[test]
    fn a_profile_counts_from_3_2_on() {
        let compatibility = [(egl::CONTEXT_OPENGL_PROFILE_MASK, egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT)];
        assert_eq!(profile(egl::OPENGL_API, (2, 1), &[]), Ok(Profile::Compatibility));
        assert_eq!(profile(egl::OPENGL_API, (3, 2), &[]), Ok(Profile::Core));
        assert_eq!(profile(egl::OPENGL_API, (3, 3), &compatibility), Ok(Profile::Compatibility));
        assert_eq!(profile(egl::OPENGL_ES_API, (3, 0), &compatibility), Err(Error::BadAttribute));
    }
}

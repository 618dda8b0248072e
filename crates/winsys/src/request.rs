//! What a program asks of a new context, in the terms that EGL and GLX share.

use std::fmt;

use telegl_client::{ContextOptions, Profile};

use crate::error::{Error, Result, require};

/// The attributes of a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    /// [`Profile::Classic`] stands for colour-index mode.
    pub profile: Profile,
    /// The least version.
    pub version: (i32, i32),
    /// Whether deprecated features are removed.
    pub forward_compatible: bool,
    /// Whether it starts with its debug output enabled.
    pub debug: bool,
    /// Whether access out of bounds must do no harm.
    pub robust_access: bool,
    /// Whether the program is to be told of resets.
    pub reset_notification: bool,
    /// Whether the program promises to cause no errors. They are checked for all the same.
    pub no_error: bool,
    /// Whether it is flushed when it stops being current.
    pub flush_on_release: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            profile: Profile::Compatibility,
            version: (1, 0),
            forward_compatible: false,
            debug: false,
            robust_access: false,
            reset_notification: false,
            no_error: false,
            flush_on_release: true,
        }
    }
}

impl Request {
    /// Whether Khronos has defined its version.
    pub fn names_a_version(&self) -> bool {
        match self.profile {
            Profile::Es => matches!(self.version, (1, 0..=1) | (2, 0) | (3, 0..=2)),
            Profile::Classic => matches!(self.version, (1, 0..=5) | (2, 0..=1)),
            _ => matches!(self.version, (1, 0..=5) | (2, 0..=1) | (3, 0..=3) | (4, 0..=6)),
        }
    }

    /// Checks the rules that hold on any server.
    pub(crate) fn validate(&self, share: Option<&Self>) -> Result {
        let agrees = |other: &Self| {
            (other.granted_profile() == Profile::Es, other.reset_notification, other.no_error)
                == (self.granted_profile() == Profile::Es, self.reset_notification, self.no_error)
        };
        let is_valid = self.names_a_version()
            && !(self.forward_compatible && (self.version < (3, 0) || self.profile == Profile::Es))
            && !(self.no_error && (self.debug || self.robust_access))
            && share.is_none_or(agrees);
        require(is_valid, Error::InvalidContext)
    }

    /// The profile of the context that it gets.
    pub(crate) fn granted_profile(&self) -> Profile {
        match self.profile {
            _ if self.forward_compatible => Profile::Core,
            _ if self.is_es1() => Profile::Compatibility,
            profile => profile,
        }
    }

    pub(crate) fn is_es1(&self) -> bool {
        self.profile == Profile::Es && self.version < (2, 0)
    }

    pub(crate) fn options(&self) -> ContextOptions {
        ContextOptions::surfaceless()
            .profile(self.granted_profile())
            .color_index(self.profile == Profile::Classic)
            .forward_compatible(self.forward_compatible)
            .debug(self.debug)
            .robust_access(self.robust_access)
            .reset_notification(self.reset_notification)
            .no_error(self.no_error)
            .flush_on_release(self.flush_on_release)
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let api = if self.profile == Profile::Es { "OpenGL ES" } else { "OpenGL" };
        write!(f, "{api} {}.{}", self.version.0, self.version.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(profile: Profile, version: (i32, i32)) -> Request {
        Request { profile, version, ..Request::default() }
    }

    #[test]
    fn a_version_that_does_not_exist_is_invalid() {
        for version in [(0, 9), (1, -1), (1, 6), (2, 2), (3, 4), (4, 7)] {
            assert_eq!(of(Profile::Core, version).validate(None), Err(Error::InvalidContext));
        }
        assert_eq!(of(Profile::Es, (2, 1)).validate(None), Err(Error::InvalidContext));
        assert_eq!(of(Profile::Classic, (3, 0)).validate(None), Err(Error::InvalidContext));
        assert_eq!(of(Profile::Core, (4, 6)).validate(None), Ok(()));
    }

    #[test]
    fn attributes_must_agree_with_each_other_and_with_the_share_context() {
        let plain = Request::default();
        let bad = [Request { forward_compatible: true, ..plain }, Request { no_error: true, debug: true, ..plain }];
        assert!(bad.iter().all(|request| request.validate(None).is_err()));
        let others = [of(Profile::Es, (2, 0)), Request { reset_notification: true, ..plain }];
        assert!(others.iter().all(|other| other.validate(None).is_ok() && plain.validate(Some(other)).is_err()));
    }
}

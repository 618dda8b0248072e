//! Contexts, and what their attributes ask for.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use telegl_client::Profile;
use telegl_winsys::{self as winsys, Request};

use crate::{
    boundary::Handle,
    config::Config,
    error::{Error, Result, require},
    objects::CONTEXTS,
    screen::Screen,
    tokens::*,
};

/// What a `GLXContext` names.
pub struct Context {
    pub handle: Handle,
    pub inner: Arc<winsys::Context>,
    pub screen: Arc<Screen>,
    pub config: Option<Config>,
    is_destroyed: AtomicBool,
}

impl Context {
    pub fn create(screen: Arc<Screen>, config: Option<Config>, request: Request, share: Handle) -> Result<Handle> {
        let is_indexed = config.is_some_and(|config| config.buffers.indexed);
        require(is_indexed == (request.profile == Profile::Classic), Error::BadMatch)?;
        let share = (share != 0).then(|| Self::find(share)).transpose()?;
        winsys::note_glx();
        let inner = Arc::new(winsys::Context::new(&screen.connection, request, share.as_ref().map(|it| &*it.inner))?);
        // The byte is never freed, so that a stale handle never names a later context.
        let handle = Box::into_raw(Box::new(0_u8)).addr();
        Ok(CONTEXTS.insert(Self { handle, inner, screen, config, is_destroyed: false.into() }, |_| false).handle)
    }

    pub fn find(handle: Handle) -> Result<Arc<Self>> {
        CONTEXTS.find(|context| context.handle == handle).ok_or(Error::GlxBadContext)
    }

    /// Destroys it. Its handle works for as long as it is current.
    pub fn destroy(&self) {
        self.is_destroyed.store(true, Relaxed);
        Self::drop_destroyed();
    }

    /// Frees the contexts that are destroyed and no longer current.
    pub fn drop_destroyed() {
        CONTEXTS.remove(|context| context.is_destroyed.load(Relaxed) && !context.inner.is_current());
    }

    pub fn render_type(&self) -> i32 {
        self.config.map_or(RGBA_TYPE, |config| config.render_type())
    }
}

/// Reads the attributes of `glXCreateContextAttribsARB`.
pub fn parse(attributes: impl IntoIterator<Item = (i32, i32)>) -> Result<Request> {
    const FLAGS: i32 = CONTEXT_DEBUG_BIT | CONTEXT_FORWARD_COMPATIBLE_BIT | CONTEXT_ROBUST_ACCESS_BIT;
    let (mut request, mut mask, mut render_type) = (Request::default(), CONTEXT_CORE_PROFILE_BIT, RGBA_TYPE);
    for (name, value) in attributes {
        match (name, value) {
            (CONTEXT_MAJOR_VERSION, _) => request.version.0 = value,
            (CONTEXT_MINOR_VERSION, _) => request.version.1 = value,
            (CONTEXT_PROFILE_MASK, _) => mask = value,
            (CONTEXT_FLAGS, _) if value & !FLAGS == 0 => {
                request.debug = value & CONTEXT_DEBUG_BIT != 0;
                request.forward_compatible = value & CONTEXT_FORWARD_COMPATIBLE_BIT != 0;
                request.robust_access = value & CONTEXT_ROBUST_ACCESS_BIT != 0;
            }
            (CONTEXT_RESET_NOTIFICATION_STRATEGY, NO_RESET_NOTIFICATION | LOSE_CONTEXT_ON_RESET) => {
                request.reset_notification = value == LOSE_CONTEXT_ON_RESET;
            }
            (CONTEXT_RELEASE_BEHAVIOR, CONTEXT_RELEASE_BEHAVIOR_NONE | CONTEXT_RELEASE_BEHAVIOR_FLUSH) => {
                request.flush_on_release = value == CONTEXT_RELEASE_BEHAVIOR_FLUSH;
            }
            (CONTEXT_OPENGL_NO_ERROR, _) => request.no_error = value != 0,
            (RENDER_TYPE, RGBA_TYPE | COLOR_INDEX_TYPE) => render_type = value,
            (SCREEN, _) => {}
            _ => return Err(Error::BadValue),
        }
    }
    request.profile = match mask {
        _ if render_type == COLOR_INDEX_TYPE => Profile::Classic,
        CONTEXT_ES_PROFILE_BIT => Profile::Es,
        _ if request.version < (3, 2) => Profile::Compatibility,
        CONTEXT_CORE_PROFILE_BIT => Profile::Core,
        CONTEXT_COMPATIBILITY_PROFILE_BIT => Profile::Compatibility,
        _ => return Err(Error::GlxBadProfile),
    };
    require(request.profile != Profile::Es || request.names_a_version(), Error::GlxBadProfile).map(|()| request)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile((major, minor): (i32, i32), mask: i32) -> Result<Profile> {
        let attributes = [(CONTEXT_MAJOR_VERSION, major), (CONTEXT_MINOR_VERSION, minor), (CONTEXT_PROFILE_MASK, mask)];
        parse(attributes).map(|request| request.profile)
    }

    #[test]
    fn a_profile_counts_from_3_2_on_unless_it_is_that_of_es() {
        assert_eq!(profile((3, 1), CONTEXT_CORE_PROFILE_BIT), Ok(Profile::Compatibility));
        assert_eq!(profile((3, 2), CONTEXT_CORE_PROFILE_BIT), Ok(Profile::Core));
        assert_eq!(profile((3, 2), 3), Err(Error::GlxBadProfile));
        assert_eq!(profile((2, 0), CONTEXT_ES_PROFILE_BIT), Ok(Profile::Es));
        assert_eq!(profile((2, 1), CONTEXT_ES_PROFILE_BIT), Err(Error::GlxBadProfile));
    }

    #[test]
    fn an_unknown_name_or_value_is_refused() {
        for bad in [(WIDTH, 1), (CONTEXT_FLAGS, 8), (RENDER_TYPE, RGBA_BIT), (CONTEXT_RELEASE_BEHAVIOR, 1)] {
            assert_eq!(parse([bad]), Err(Error::BadValue));
        }
    }
}

//! Fence sync objects.

use khronos_egl::{self as egl, Attrib, Boolean, Int};
use telegl_winsys::{Fence, current};

use crate::{
    boundary::{Attributes, Handle, Out, Pairs, call, check, put},
    display::Display,
    error::{Error, Result, require},
};

fn insert(handle: Handle, kind: Int, attributes: impl Pairs, unknown_kind: Error) -> Result<Handle> {
    let display = Display::find(handle)?;
    require(kind == egl::SYNC_FENCE, unknown_kind)?;
    require(attributes.into_iter().next().is_none(), Error::BadAttribute)?;
    let binding = current::binding().filter(|it| it.display == handle).ok_or(Error::BadMatch)?;
    Ok(display.fences.insert(Fence::new(binding.context)?))
}

pub extern "C" fn create(display: Handle, kind: Int, attributes: Attributes<Attrib>) -> Handle {
    call(|| insert(display, kind, attributes.pairs(), Error::BadParameter))
}

pub extern "C" fn destroy(display: Handle, fence: Handle) -> Boolean {
    check(|| Display::find(display)?.fences.remove(fence).map(drop))
}

pub extern "C" fn client_wait(display: Handle, fence: Handle, _flags: Int, nanoseconds: u64) -> Int {
    call(|| {
        let signaled = Display::find(display)?.fences.get(fence)?.wait(nanoseconds)?;
        Ok(if signaled { egl::CONDITION_SATISFIED } else { egl::TIMEOUT_EXPIRED })
    })
}

pub extern "C" fn server_wait(display: Handle, fence: Handle, flags: Int) -> Boolean {
    check(|| {
        let fence = Display::find(display)?.fences.get(fence)?;
        let waiter = current::binding().filter(|it| it.display == display).ok_or(Error::BadMatch)?.context;
        require(flags == 0, Error::BadParameter)?;
        Ok(fence.order_before(&waiter)?)
    })
}

pub extern "C" fn get_attribute<T: From<u16>>(display: Handle, fence: Handle, name: Int, value: Out<T>) -> Boolean {
    check(|| {
        let fence = Display::find(display)?.fences.get(fence)?;
        let answer = match name {
            egl::SYNC_TYPE => egl::SYNC_FENCE,
            egl::SYNC_CONDITION => egl::SYNC_PRIOR_COMMANDS_COMPLETE,
            egl::SYNC_STATUS if fence.wait(0)? => egl::SIGNALED,
            egl::SYNC_STATUS => egl::UNSIGNALED,
            _ => return Err(Error::BadAttribute),
        };
        put(value, (answer as u16).into())
    })
}

/// `EGL_KHR_fence_sync` and `EGL_KHR_wait_sync`.
pub mod khr {
    use super::*;
    use crate::glvnd::claim_error;

    pub extern "C" fn create(display: Handle, kind: Int, attributes: Attributes) -> Handle {
        claim_error();
        call(|| insert(display, kind, attributes.pairs(), Error::BadAttribute))
    }

    pub extern "C" fn destroy(display: Handle, fence: Handle) -> Boolean {
        claim_error();
        super::destroy(display, fence)
    }

    pub extern "C" fn client_wait(display: Handle, fence: Handle, flags: Int, nanoseconds: u64) -> Int {
        claim_error();
        super::client_wait(display, fence, flags, nanoseconds)
    }

    pub extern "C" fn server_wait(display: Handle, fence: Handle, flags: Int) -> Boolean {
        claim_error();
        super::server_wait(display, fence, flags)
    }

    pub extern "C" fn get_attribute(display: Handle, fence: Handle, name: Int, value: Out<Int>) -> Boolean {
        claim_error();
        super::get_attribute(display, fence, name, value)
    }
}

//! Swapping, and the three extensions that set its interval.

use std::sync::Arc;

use telegl_winsys::{contain, current};

use crate::{
    boundary::{Dpy, Xid},
    drawable::{Drawable, Kind},
    error::{Error, Opcode},
    objects::DRAWABLES,
    tokens::{BAD_CONTEXT, BAD_VALUE},
};

pub const MAX_INTERVAL: u32 = 1000;

/// The drawable need not be current.
pub extern "C" fn buffers(dpy: Dpy, id: Xid) {
    dpy.call(Opcode::SwapBuffers, id, |display| {
        let drawable = Drawable::find(display, id)?;
        let surface = drawable.state.lock().surface.clone();
        if let Some(surface) = surface.filter(|_| !matches!(drawable.kind, Kind::Pixmap { .. })) {
            // A window that the user has just closed is no fault of the program's, and a loss shows in GL's errors.
            surface.present(current::binding().as_ref().map(|binding| &*binding.context)).ok();
        }
        Ok(())
    });
}

pub extern "C" fn set_interval(dpy: Dpy, id: Xid, interval: i32) {
    dpy.call(Opcode::VendorPrivate, id, |display| {
        let interval = u32::try_from(interval).or(Err(Error::BadValue))?;
        Drawable::find(display, id).or(Err(Error::BadWindow))?.set_swap_interval(interval.min(MAX_INTERVAL));
        Ok(())
    });
}

fn current_drawable() -> Option<Arc<Drawable>> {
    let draw = current::binding()?.draw()?.clone();
    DRAWABLES.all().into_iter().find(|it| it.state.lock().surface.as_ref().is_some_and(|its| Arc::ptr_eq(its, &draw)))
}

/// SGI's function takes intervals from 1, and Mesa's from 0.
pub extern "C" fn set_current_interval<const LEAST: i32>(interval: i32) -> i32 {
    if interval < LEAST {
        return BAD_VALUE;
    }
    let set = || current_drawable().map(|it| it.set_swap_interval(interval.cast_unsigned().min(MAX_INTERVAL)));
    contain(set).flatten().map_or(BAD_CONTEXT, |()| 0)
}

pub extern "C" fn current_interval() -> u32 {
    contain(|| current_drawable().map(|drawable| drawable.state.lock().swap_interval)).flatten().unwrap_or(0)
}

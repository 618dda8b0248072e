//! Creating and querying contexts.

use std::sync::Arc;

use khronos_egl::{self as egl, Boolean, Int};
use telegl_winsys::{self as winsys, DrawsTo, x11::Kind};

use crate::{
    boundary::{Attributes, Handle, Out, call, check, put},
    context::{Context, parse},
    display::Display,
    error::Error,
    glvnd,
};

pub extern "C" fn create(display: Handle, config: Handle, share: Handle, attributes: Attributes) -> Handle {
    call(|| {
        let display = Display::find(display)?;
        let config = (config != 0).then(|| display.config(config)).transpose()?;
        let share = display.contexts.optional(share)?;
        let api = glvnd::current_api();
        let request = parse(api, attributes.pairs())?;
        let share = share.as_ref().map(|share| &*share.inner);
        let inner = Arc::new(winsys::Context::new(&display.connection, request, share)?);
        Ok(display.contexts.insert(Context { inner, config, api, major_version: request.version.0 }))
    })
}

pub extern "C" fn destroy(display: Handle, context: Handle) -> Boolean {
    check(|| Display::find(display)?.contexts.remove(context).map(drop))
}

pub extern "C" fn query(display: Handle, context: Handle, name: Int, value: Out<Int>) -> Boolean {
    check(|| {
        let context = Display::find(display)?.contexts.get(context)?;
        let answer = match name {
            egl::CONFIG_ID => context.config.map_or(0, |config| config.id),
            egl::CONTEXT_CLIENT_TYPE => context.api.cast_signed(),
            egl::CONTEXT_CLIENT_VERSION => context.major_version,
            egl::RENDER_BUFFER => match context.inner.draws_to() {
                DrawsTo::Nothing => egl::NONE,
                DrawsTo::Drawable(Kind::Pixmap) => egl::SINGLE_BUFFER,
                DrawsTo::Drawable(Kind::Window) | DrawsTo::Pbuffer => egl::BACK_BUFFER,
            },
            _ => return Err(Error::BadAttribute),
        };
        put(value, answer)
    })
}

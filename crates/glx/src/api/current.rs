//! Making a context current, and waiting for what is.

use std::sync::Arc;

use telegl_winsys::{
    contain,
    current::{self, Binding},
    x11::Display,
};

use crate::{
    boundary::{Bool, Dpy, Handle, Xid},
    context::Context,
    drawable::Drawable,
    error::{Error, Opcode, Result, require},
    objects::SCREENS,
};

pub extern "C" fn make(dpy: Dpy, drawable: Xid, context: Handle) -> Bool {
    switch(dpy, Opcode::MakeCurrent, [drawable; 2], context)
}

pub extern "C" fn make_with_read(dpy: Dpy, draw: Xid, read: Xid, context: Handle) -> Bool {
    switch(dpy, Opcode::MakeContextCurrent, [draw, read], context)
}

fn switch(dpy: Dpy, opcode: Opcode, drawables: [Xid; 2], context: Handle) -> Bool {
    // libglvnd passes no display if another thread has closed it.
    if context == 0 {
        return contain(|| (current::release(), Context::drop_destroyed())).is_some().into();
    }
    dpy.call(opcode, drawables[0], |display| {
        bind(display, drawables, context)?;
        Context::drop_destroyed();
        Ok(1)
    })
}

fn bind(display: &Arc<Display>, drawables: [Xid; 2], context: Handle) -> Result {
    let context = Context::find(context)?;
    let config = context.config;
    let surface = |id| {
        let drawable = Drawable::find(display, id)?;
        let surface = drawable.surface(config)?;
        let is_indexed = drawable.state.lock().config.buffers.indexed;
        require(config.is_some_and(|it| it.buffers.indexed) == is_indexed, Error::BadMatch).map(|()| surface)
    };
    let surfaces = match drawables {
        [0, 0] => None,
        [0, _] | [_, 0] => return Err(Error::BadMatch),
        [draw, read] => Some([surface(draw)?, surface(read)?]),
    };
    Ok(current::make(Binding { display: display.address(), context: context.inner.clone(), surfaces })?)
}

pub extern "C" fn wait_for_gl() {
    contain(current::wait_for_gl);
}

pub extern "C" fn wait_for_x() {
    contain(|| {
        let binding = current::binding()?;
        SCREENS.find(|screen| screen.display.address() == binding.display)?.display.sync();
        binding.draw()?.follow_window().ok()
    });
}

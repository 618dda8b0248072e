//! Creating, querying and destroying contexts.

use telegl_winsys::{log, x11::VisualInfo};

use crate::{
    boundary::{Attributes, Bool, Dpy, Handle, Out, Xid, put},
    context::{Context, parse},
    drawable::Drawable,
    error::{Error, Opcode, require},
    screen::Screen,
    tokens::{BAD_ATTRIBUTE, BAD_CONTEXT, FBCONFIG_ID, RENDER_TYPE, SCREEN, VISUAL_ID},
};

pub extern "C" fn for_visual(dpy: Dpy, visual: Option<&VisualInfo>, share: Handle, _direct: Bool) -> Handle {
    dpy.call(Opcode::CreateContext, visual.map_or(0, |visual| visual.id), |display| {
        let (screen, config) = Screen::with_visual(display, visual)?;
        Context::create(screen, Some(config), parse([(RENDER_TYPE, config.render_type())])?, share)
    })
}

pub extern "C" fn for_config(dpy: Dpy, config: Handle, render_type: i32, share: Handle, _direct: Bool) -> Handle {
    dpy.call(Opcode::CreateNewContext, 0, |display| {
        let (screen, config) = Screen::with_config(display, config)?;
        Context::create(screen, Some(config), parse([(RENDER_TYPE, render_type)])?, share)
    })
}

pub extern "C" fn with_attributes(dpy: Dpy, config: Handle, share: Handle, _direct: Bool, list: Attributes) -> Handle {
    dpy.call(Opcode::CreateContextAttribs, 0, |display| {
        let (screen, config) = match list.pairs().find(|&(name, _)| name == SCREEN) {
            Some((_, number)) if config == 0 => (Screen::of(display, number)?, None),
            _ => Screen::with_config(display, config).map(|(screen, config)| (screen, Some(config)))?,
        };
        Context::create(screen, config, parse(list.pairs())?, share)
    })
}

pub extern "C" fn destroy(dpy: Dpy, context: Handle) {
    // libglvnd has checked the handle, so one that is missing went with its display.
    dpy.call(Opcode::DestroyContext, 0, |display| {
        Context::find(context).inspect(|context| context.destroy()).ok();
        Drawable::drop_destroyed_windows(display);
        Ok(())
    });
}

pub extern "C" fn query(dpy: Dpy, context: Handle, name: i32, value: Out<i32>) -> i32 {
    let Some(context) = dpy.query(|_| Context::find(context)) else { return BAD_CONTEXT };
    let answer = match name {
        FBCONFIG_ID | VISUAL_ID => context.config.and_then(|config| config.get(name)).unwrap_or(0),
        RENDER_TYPE => context.render_type(),
        SCREEN => context.screen.number as i32,
        _ => return BAD_ATTRIBUTE,
    };
    put(value, answer);
    0
}

/// No command passes through the X server.
pub extern "C" fn is_direct(_: Dpy, _context: Handle) -> Bool {
    1
}

/// It fails as on Mesa, where only indirect contexts can be copied.
pub extern "C" fn copy(dpy: Dpy, source: Handle, destination: Handle, _mask: Xid) {
    dpy.call(Opcode::CopyContext, 0, |_| {
        Context::find(source)?;
        require(!Context::find(destination)?.inner.is_current(), Error::BadAccess)?;
        log("the program called glXCopyContext, which telegl does not support");
        Err::<(), _>(Error::BadMatch)
    });
}

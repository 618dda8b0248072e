//! Creating, querying and destroying windows, pixmaps and pbuffers.

use std::sync::Arc;

use telegl_winsys::{
    MAX_SIDE,
    x11::{self, Description, Display, VisualInfo},
};

use super::swap::MAX_INTERVAL;
use crate::{
    boundary::{Attributes, Dpy, Handle, Out, Xid, put},
    config::Config,
    drawable::{Drawable, Kind},
    error::{Error, Opcode, Result, require},
    objects::DRAWABLES,
    screen::Screen,
    tokens::*,
};

/// Checks that `id` names an X drawable of this kind, to which the config can draw.
fn native(display: &Display, config: Config, id: Xid, kind: x11::Kind) -> Result<u32> {
    let missing = if kind == x11::Kind::Window { Error::BadWindow } else { Error::BadPixmap };
    let id = id.try_into().or(Err(missing))?;
    let Description { screen, depth, .. } =
        display.ask(|x| x.describe(id)).filter(|it| it.kind == kind).ok_or(missing)?;
    let is_deep_enough = matches!(depth, 24 | 32) || depth == 8 && config.buffers.indexed;
    require(config.visual.is_some() && screen == config.screen && is_deep_enough, Error::BadMatch).map(|()| id)
}

fn add(drawable: Drawable) -> Xid {
    DRAWABLES.insert(drawable, |_| false).id.into()
}

pub extern "C" fn window(dpy: Dpy, config: Handle, window: Xid, _: Attributes) -> Xid {
    dpy.call(Opcode::CreateWindow, window, |display| {
        let (screen, config) = Screen::with_config(display, config)?;
        let id = native(display, config, window, x11::Kind::Window)?;
        DRAWABLES.remove(|it| it.kind == Kind::PlainWindow(id) && it.is_named(display, window));
        require(DRAWABLES.find(|it| it.is_named(display, window)).is_none(), Error::BadAlloc)?;
        Drawable::new(screen, config, Kind::Window(id)).map(add)
    })
}

fn add_pixmap((screen, config): (Arc<Screen>, Config), pixmap: Xid) -> Result<Xid> {
    let id = native(&screen.display, config, pixmap, x11::Kind::Pixmap)?;
    let size = screen.display.ask(|x| x.size(id)).ok_or(Error::BadPixmap)?;
    let drawable = Drawable::new(screen, config, Kind::Pixmap { id, size })?;
    // The program may free the X pixmap before it draws.
    drawable.surface(None)?;
    Ok(add(drawable))
}

pub extern "C" fn pixmap(dpy: Dpy, config: Handle, pixmap: Xid, _: Attributes) -> Xid {
    dpy.call(Opcode::CreatePixmap, pixmap, |display| add_pixmap(Screen::with_config(display, config)?, pixmap))
}

pub extern "C" fn pixmap_for_visual(dpy: Dpy, visual: Option<&VisualInfo>, pixmap: Xid) -> Xid {
    dpy.call(Opcode::CreateGlxPixmap, pixmap, |display| add_pixmap(Screen::with_visual(display, visual)?, pixmap))
}

pub extern "C" fn pbuffer(dpy: Dpy, config: Handle, attributes: Attributes) -> Xid {
    dpy.call(Opcode::CreatePbuffer, 0, |display| {
        let (screen, config) = Screen::with_config(display, config)?;
        let value = |wanted| attributes.pairs().filter(|&(name, _)| name == wanted).last().map_or(0, |pair| pair.1);
        let (sides, largest) = ([PBUFFER_WIDTH, PBUFFER_HEIGHT].map(value), value(LARGEST_PBUFFER) != 0);
        require(sides.iter().all(|&side| side >= 0), Error::BadValue)?;
        require(largest || sides.iter().all(|&side| side <= MAX_SIDE), Error::BadAlloc)?;
        let [mut width, mut height] = sides.map(|side| side.min(MAX_SIDE).cast_unsigned());
        loop {
            let drawable = Drawable::new(screen.clone(), config, Kind::Pbuffer { size: (width, height), largest })?;
            if !largest || width.max(height) <= 1 || !drawable.surface(None)?.was_refused() {
                return Ok(add(drawable));
            }
            (width, height) = (width.div_ceil(2), height.div_ceil(2));
        }
    })
}

fn destroy(dpy: Dpy, opcode: Opcode, id: Xid, is_kind: fn(Kind) -> bool, missing: Error) {
    dpy.call(opcode, id, |display| {
        let removed = DRAWABLES.remove(|it| Xid::from(it.id) == id && is_kind(it.kind) && it.is_named(display, id));
        let drawable = removed.first().ok_or(missing)?;
        let surface = drawable.state.lock().surface.take();
        // It may stay current, but the program is now free to destroy the X drawable.
        surface.inspect(|surface| surface.catch_up());
        // A GLXWindow ends with its X window.
        require(drawable.window().is_none_or(|window| display.ask(|x| x.size(window)).is_some()), missing)
    });
}

pub extern "C" fn destroy_window(dpy: Dpy, id: Xid) {
    destroy(dpy, Opcode::DestroyWindow, id, |kind| matches!(kind, Kind::Window(_)), Error::GlxBadWindow);
}

pub extern "C" fn destroy_pixmap(dpy: Dpy, id: Xid) {
    destroy(dpy, Opcode::DestroyPixmap, id, |kind| matches!(kind, Kind::Pixmap { .. }), Error::GlxBadPixmap);
}

pub extern "C" fn destroy_pixmap_for_visual(dpy: Dpy, id: Xid) {
    destroy(dpy, Opcode::DestroyGlxPixmap, id, |kind| matches!(kind, Kind::Pixmap { .. }), Error::GlxBadPixmap);
}

pub extern "C" fn destroy_pbuffer(dpy: Dpy, id: Xid) {
    destroy(dpy, Opcode::DestroyPbuffer, id, |kind| matches!(kind, Kind::Pbuffer { .. }), Error::GlxBadPbuffer);
}

/// An attribute that the drawable lacks is no error, and the value is left alone.
pub extern "C" fn query(dpy: Dpy, id: Xid, name: i32, value: Out<u32>) {
    let answer = dpy.call(Opcode::GetDrawableAttributes, id, |display| {
        let drawable = Drawable::find(display, id)?;
        Ok(match (name, drawable.kind) {
            (WIDTH, _) => Some(drawable.size()?.0),
            (HEIGHT, _) => Some(drawable.size()?.1),
            (FBCONFIG_ID | SCREEN, _) => drawable.state.lock().config.get(name).map(i32::cast_unsigned),
            (EVENT_MASK, _) => Some(drawable.state.lock().event_mask as u32),
            (SWAP_INTERVAL, _) => Some(drawable.state.lock().swap_interval),
            (MAX_SWAP_INTERVAL, _) => Some(MAX_INTERVAL),
            (PRESERVED_CONTENTS, Kind::Pbuffer { .. }) => Some(1),
            (LARGEST_PBUFFER, Kind::Pbuffer { largest, .. }) => Some(largest.into()),
            _ => None,
        })
    });
    answer.inspect(|&answer| put(value, answer));
}

/// No buffer is ever clobbered, so there is no event to send.
pub extern "C" fn select_events(dpy: Dpy, id: Xid, mask: Xid) {
    dpy.call(Opcode::ChangeDrawableAttributes, id, |display| {
        Drawable::find(display, id).map(|drawable| drawable.state.lock().event_mask = mask)
    });
}

pub extern "C" fn selected_events(dpy: Dpy, id: Xid, mask: Out<Xid>) {
    let ask = |display: &_| Drawable::find(display, id).map(|drawable| drawable.state.lock().event_mask);
    put(mask, dpy.call(Opcode::GetDrawableAttributes, id, ask));
}

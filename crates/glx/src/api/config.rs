//! Listing, choosing and querying configs and visuals.

use std::ptr;

use telegl_winsys::x11::VisualInfo;

use crate::{
    boundary::{Attributes, Dpy, Handle, Out, put},
    choice,
    config::Config,
    error::Opcode,
    screen::Screen,
    tokens::{BAD_ATTRIBUTE, BAD_VISUAL, USE_GL},
};

/// Their handles, in memory that the program frees with `XFree`. It is null if there are none.
fn deliver(configs: &[Config], count: Out<i32>) -> *mut Handle {
    // SAFETY: it has no preconditions.
    let allocate = || unsafe { libc::calloc(configs.len(), size_of::<Handle>()) }.cast::<Handle>();
    let handles = if configs.is_empty() { ptr::null_mut() } else { allocate() };
    let configs = if handles.is_null() { &[] } else { configs };
    for (index, config) in configs.iter().enumerate() {
        // SAFETY: there is room for each.
        unsafe { handles.add(index).write(config.handle()) };
    }
    put(count, configs.len() as i32);
    handles
}

pub extern "C" fn list(dpy: Dpy, screen: i32, count: Out<i32>) -> *mut Handle {
    deliver(&dpy.call(Opcode::GetFbConfigs, 0, |display| Ok(Screen::of(display, screen)?.configs.clone())), count)
}

pub extern "C" fn choose(dpy: Dpy, screen: i32, wanted: Attributes, count: Out<i32>) -> *mut Handle {
    if wanted.is_null() {
        return list(dpy, screen, count);
    }
    let found = dpy.query(|display| Ok(choice::configs(&Screen::of(display, screen)?.configs, wanted.pairs())));
    deliver(&found.unwrap_or_default(), count)
}

pub extern "C" fn get(dpy: Dpy, config: Handle, name: i32, value: Out<i32>) -> i32 {
    let found = dpy.query(|display| Screen::with_config(display, config));
    found.map_or(BAD_VISUAL, |(_, config)| answer(config, name, value))
}

fn answer(config: Config, name: i32, value: Out<i32>) -> i32 {
    config.get(name).map(|answer| put(value, answer)).map_or(BAD_ATTRIBUTE, |()| 0)
}

pub extern "C" fn visual(dpy: Dpy, config: Handle) -> *mut VisualInfo {
    let describe = |display: &_| Screen::with_config(display, config).map(|(on, config)| on.describe_visual(config));
    dpy.query(describe).unwrap_or_default()
}

pub extern "C" fn choose_visual(dpy: Dpy, screen: i32, wanted: Attributes) -> *mut VisualInfo {
    let choose = |display: &_| {
        let screen = Screen::of(display, screen)?;
        let config = choice::visual(&screen.configs, wanted.with_flags(choice::is_flag));
        Ok(config.map(|config| screen.describe_visual(config)))
    };
    dpy.query(choose).flatten().unwrap_or_default()
}

pub extern "C" fn get_of_visual(dpy: Dpy, visual: Option<&VisualInfo>, name: i32, value: Out<i32>) -> i32 {
    match dpy.query(|display| Screen::with_visual(display, visual)) {
        Some((_, config)) => answer(config, name, value),
        None if name == USE_GL => {
            put(value, 0);
            0
        }
        None => BAD_VISUAL,
    }
}

//! The process's screens, contexts and drawables. Each lasts at most as long as the display that it was made on.

use std::{mem, sync::Arc};

use telegl_winsys::{current, fork::Global, x11::Display};

use crate::{context::Context, drawable::Drawable, screen::Screen};

pub static SCREENS: Table<Screen> = Table::new();
pub static CONTEXTS: Table<Context> = Table::new();
pub static DRAWABLES: Table<Drawable> = Table::new();

/// Objects of one kind. One that is removed lasts as long as it is in use.
pub struct Table<T>(Global<Vec<Arc<T>>>);

impl<T> Table<T> {
    const fn new() -> Self {
        Self(Global::new(Vec::new()))
    }

    /// The first that passes a test, which must not wait for anything.
    pub fn find(&self, test: impl Fn(&T) -> bool) -> Option<Arc<T>> {
        self.0.with(|objects| objects.iter().find(|object| test(object)).cloned())
    }

    pub fn all(&self) -> Vec<Arc<T>> {
        self.0.with(|objects| objects.clone())
    }

    /// Adds an object, unless another thread has added one that `is_same` as it. It gives the one that stays.
    pub fn insert(&self, object: T, is_same: impl Fn(&T) -> bool) -> Arc<T> {
        let object = Arc::new(object);
        self.0.with(|objects| {
            let known = objects.iter().find(|other| is_same(other)).cloned();
            known.unwrap_or_else(|| objects.push_mut(object.clone()).clone())
        })
    }

    /// Takes out those that pass a test, to be dropped outside the lock.
    pub fn remove(&self, test: impl Fn(&T) -> bool) -> Vec<Arc<T>> {
        self.0.with(|objects| objects.extract_if(.., |object| test(object)).collect())
    }
}

/// Destroys what was made on a display that is being closed. libglvnd releases its context without telling us.
pub fn close(display: &Display) {
    if current::binding().is_some_and(|binding| binding.display == display.address()) {
        current::release();
    }
    DRAWABLES.remove(|drawable| drawable.screen.is_on(display));
    CONTEXTS.remove(|context| context.screen.is_on(display));
    SCREENS.remove(|screen| screen.is_on(display));
}

/// Has a forked child let go of its parent's objects, untouched.
pub extern "C" fn forget_all() {
    mem::forget((DRAWABLES.remove(|_| true), CONTEXTS.remove(|_| true), SCREENS.remove(|_| true)));
}

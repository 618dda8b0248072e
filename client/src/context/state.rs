//! What a handle knows of its context's state, and so which errors it can find without asking.
//!
//! An error is reported here only if the server would certainly report the same one. Otherwise the server is asked.

use std::collections::HashMap;

use telegl_pixels::{Framebuffer, Layout, Packing, PixelError, PixelStore, Rules};
use telegl_proto::v1 as proto;

use crate::{Error, GlError, Profile, Result};

/// The layout of a valid call, an error, or neither if only the server can tell which error comes first.
type Verdict = Result<Option<Layout>, GlError>;

pub(super) struct KnownState {
    /// The pixel-store state, while it is known.
    pub store: Option<PixelStore>,
    rules: Rules,
    /// Whether `rules` holds. Any command by name may bind a framebuffer or call glBegin.
    certain: bool,
    /// Whether others are expected to use the context too.
    shared: bool,
}

impl KnownState {
    /// The state of a context that has just been created.
    pub fn initial(context: &proto::Context) -> Self {
        let profile = Profile::from(context.profile()).into();
        let mut window = Framebuffer::window(context.color_index, context.depth_bits > 0, context.stencil_bits > 0);
        window.complete = context.width > 0;
        // Which further pair ES reads is the driver's choice.
        let framebuffer = (profile != telegl_pixels::Profile::Es).then_some(window);
        let rules = Rules { profile, inside_begin_end: false, framebuffer };
        Self { store: Some(PixelStore::default()), rules, certain: framebuffer.is_some(), shared: false }
    }

    /// The state of somebody else's context, of which only the profile is known.
    pub fn shared(context: &proto::Context) -> Self {
        let rules = Rules { profile: Profile::from(context.profile()).into(), ..Rules::default() };
        Self { store: None, rules, certain: false, shared: true }
    }

    /// The state under which pixels are drawn straight into a default framebuffer.
    pub fn direct() -> Self {
        Self { store: None, rules: Rules::default(), certain: false, shared: true }
    }

    /// Forgets what a command of this name may change.
    pub fn forget(&mut self, command: &str) {
        self.certain = false;
        self.rules.framebuffer = None;
        if command.contains("PixelStore") || command.contains("ClientAttrib") {
            self.store = None;
        }
    }

    /// Takes the pixel-store state from the server's list of parameters.
    pub fn learn_store(&mut self, parameters: HashMap<u32, i32>) -> Result<PixelStore> {
        let mut store = PixelStore::default();
        let names: Vec<_> = store.parameters(self.rules.profile).map(|(pname, _)| pname).collect();
        for (pname, value) in parameters.into_iter().filter(|(pname, _)| names.contains(pname)) {
            store.set(self.rules.profile, pname, value).map_err(|error| Error::Protocol(error.to_string()))?;
        }
        self.store = (!self.shared).then_some(store);
        Ok(store)
    }

    /// The pixel-store state after a glPixelStorei, if that is known.
    pub fn with_parameter(&self, pname: u32, value: i32) -> Result<Option<PixelStore>, GlError> {
        let Some(mut store) = self.store else { return Ok(None) };
        let outcome = store.set(self.rules.profile, pname, value);
        self.verdict("glPixelStore", outcome.map(|()| store))
    }

    /// Validates glDrawPixels on `size` bytes.
    pub fn draw(&self, width: i32, height: i32, format: u32, ty: u32, unpack: &Packing, size: usize) -> Verdict {
        match self.rules.draw(width, height, format, ty, unpack) {
            // The server would take too few bytes for a broken upload.
            Ok(layout) => fits(layout, size).map(Some).map_err(|error| GlError::of("glDrawPixels", error)),
            refused => self.verdict("glDrawPixels", refused),
        }
    }

    /// Validates glReadPixels into `size` bytes.
    pub fn read(&self, width: i32, height: i32, format: u32, ty: u32, pack: &Packing, size: usize) -> Verdict {
        let outcome = self.rules.read(width, height, format, ty, pack).and_then(|layout| fits(layout, size));
        self.verdict("glReadPixels", outcome)
    }

    fn verdict<T>(&self, command: &str, outcome: Result<T, PixelError>) -> Result<Option<T>, GlError> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(error) if self.certain => Err(GlError::of(command, error)),
            Err(_) => Ok(None),
        }
    }
}

fn fits(layout: Layout, size: usize) -> Result<Layout, PixelError> {
    layout.check_size(size as u64).map(|()| layout)
}

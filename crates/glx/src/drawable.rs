//! GLX's drawables. Each gets its surface when that is first needed.

use std::sync::Arc;

use parking_lot::Mutex;
use telegl_winsys::{
    Buffers, Surface, Target, current,
    x11::{self, Display},
};

use crate::{
    boundary::Xid,
    config::Config,
    error::{Error, Result},
    objects::DRAWABLES,
    screen::Screen,
};

/// What a drawable draws to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An X window that is used as it is, as before GLX 1.3. Nothing tells us when it is destroyed.
    PlainWindow(u32),
    Window(u32),
    Pixmap {
        id: u32,
        size: (u32, u32),
    },
    Pbuffer {
        size: (u32, u32),
        largest: bool,
    },
}

/// What a `GLXDrawable` names.
pub struct Drawable {
    pub id: u32,
    pub kind: Kind,
    pub screen: Arc<Screen>,
    pub state: Mutex<State>,
}

pub struct State {
    pub config: Config,
    pub event_mask: Xid,
    pub swap_interval: u32,
    pub surface: Option<Arc<Surface>>,
}

impl Drawable {
    pub fn new(screen: Arc<Screen>, config: Config, kind: Kind) -> Result<Self> {
        let id = match kind {
            Kind::PlainWindow(id) => id,
            _ => screen.display.ask(x11::Connection::new_id).ok_or(Error::BadAlloc)?,
        };
        let state = State { config, event_mask: 0, swap_interval: x11::Drawable::default_interval(), surface: None };
        Ok(Self { id, kind, screen, state: Mutex::new(state) })
    }

    /// Whether a program that has this display open could mean it by this id. A `GLXWindow` also has its X window's.
    pub fn is_named(&self, display: &Display, id: Xid) -> bool {
        [Some(self.id), self.window()].into_iter().flatten().any(|its| Xid::from(its) == id)
            && self.screen.display.has_same_server(display)
    }

    /// Finds a drawable, or makes one of an X window.
    pub fn find(display: &Arc<Display>, id: Xid) -> Result<Arc<Self>> {
        let is_it = |drawable: &Self| drawable.is_named(display, id);
        if let Some(known) = DRAWABLES.find(is_it) {
            return Ok(known);
        }
        let window = u32::try_from(id).or(Err(Error::GlxBadDrawable))?;
        let found = display.ask(|x| x.describe(window));
        let (number, visual) = found.and_then(|it| Some((it.screen, it.visual?))).ok_or(Error::GlxBadDrawable)?;
        let screen = Screen::of(display, number)?;
        // A window of any other DirectColor visual shows colours through its colormap, which gives a gamma ramp.
        let config = screen.config_of(visual.into()).or(screen.configs.first().copied()).ok_or(Error::BadMatch)?;
        Self::drop_destroyed_windows(display);
        Ok(DRAWABLES.insert(Self::new(screen, config, Kind::PlainWindow(window))?, is_it))
    }

    /// Frees the surfaces of this display's plain windows that no longer exist.
    pub fn drop_destroyed_windows(display: &Display) {
        let is_gone = |drawable: &Arc<Self>| match drawable.kind {
            Kind::PlainWindow(id) => drawable.screen.is_on(display) && display.ask(|x| x.size(id)).is_none(),
            _ => false,
        };
        let gone = Vec::from_iter(DRAWABLES.all().into_iter().filter(is_gone));
        DRAWABLES.remove(|drawable| gone.iter().any(|other| std::ptr::eq(drawable, &**other)));
    }

    pub fn window(&self) -> Option<u32> {
        match self.kind {
            Kind::PlainWindow(id) | Kind::Window(id) => Some(id),
            _ => None,
        }
    }

    /// Its surface. A plain window takes on the config of the first context that draws to it.
    pub fn surface(&self, of_context: Option<Config>) -> Result<Arc<Surface>> {
        let state = &mut *self.state.lock();
        if let Some(surface) = state.surface.as_ref().filter(|surface| !surface.is_lost()) {
            return Ok(surface.clone());
        }
        if let (Kind::PlainWindow(_), Some(config)) = (self.kind, of_context) {
            state.config = config;
        }
        let open = |id: u32, kind| x11::Drawable::open(&self.screen.x11, id.into(), kind).map(Target::Drawable);
        let buffers = state.config.buffers;
        let (target, buffers) = match self.kind {
            Kind::PlainWindow(id) | Kind::Window(id) => (open(id, x11::Kind::Window)?, buffers),
            Kind::Pixmap { id, .. } => (open(id, x11::Kind::Pixmap)?, Buffers { double: false, ..buffers }),
            Kind::Pbuffer { size: (width, height), .. } => (Target::Pbuffer(width, height), buffers),
        };
        let surface = Surface::new(&self.screen.connection, buffers, target)?.for_many_threads();
        surface.window().inspect(|window| window.set_interval(state.swap_interval));
        Ok(state.surface.insert(Arc::new(surface)).clone())
    }

    pub fn size(&self) -> Result<(u32, u32)> {
        let surface = self.state.lock().surface.clone();
        let size = match (self.kind, surface) {
            (Kind::Pixmap { size, .. } | Kind::Pbuffer { size, .. }, _) => Some(size),
            (_, Some(surface)) => current::size_of(&surface).ok(),
            (Kind::PlainWindow(id) | Kind::Window(id), None) => self.screen.display.ask(|x| x.size(id)),
        };
        size.ok_or(Error::GlxBadDrawable)
    }

    pub fn set_swap_interval(&self, interval: u32) {
        let state = &mut *self.state.lock();
        state.swap_interval = interval;
        state.surface.as_ref().and_then(|surface| surface.window()).inspect(|window| window.set_interval(interval));
    }
}

//! An X screen with its configs, and which config a visual stands for.

use std::{
    ffi::c_ulong,
    ptr,
    sync::{Arc, OnceLock},
};

use parking_lot::Mutex;
use telegl_winsys::{
    Connection, Renderer, log,
    x11::{self, Display, Shows, VisualInfo},
};

use crate::{
    boundary::Handle,
    config::{Config, MAX_SCREENS},
    error::{Error, Result},
    objects::SCREENS,
};

/// How many of the descriptions of visuals that the program was given are remembered.
const REMEMBERED: usize = 256;

pub struct Screen {
    pub display: Arc<Display>,
    pub number: usize,
    pub x11: Arc<x11::Screen>,
    /// One for all screens and displays, so that any two contexts can share objects.
    pub connection: Arc<Connection>,
    pub configs: Vec<Config>,
    /// The addresses of the descriptions of visuals that the program was given, each with its config, oldest first.
    described: Mutex<Vec<(usize, Config)>>,
    renderer: OnceLock<Renderer>,
}

impl Screen {
    /// Finds a screen, or opens it and connects to the server.
    pub fn of(display: &Arc<Display>, number: impl TryInto<usize>) -> Result<Arc<Self>> {
        let number = number.try_into().ok().filter(|&number| number < MAX_SCREENS).ok_or(Error::BadValue)?;
        let is_it = |screen: &Self| screen.is_on(display) && screen.number == number;
        if let Some(known) = SCREENS.find(is_it) {
            return Ok(known);
        }
        let x11 = x11::Screen::of(Some(display.clone()), Some(number)).map_err(|error| {
            log(format_args!("cannot open the X display: {error}"));
            Error::Unreported
        })?;
        let connection = match SCREENS.find(|_| true) {
            Some(other) => other.connection.clone(),
            None => Arc::new(Connection::open()?),
        };
        let configs = Config::all(number, |shows| x11.visuals(shows).collect(), connection.max_samples());
        let (display, x11, described, renderer) = (display.clone(), Arc::new(x11), Mutex::default(), OnceLock::new());
        Ok(SCREENS.insert(Self { display, number, x11, connection, configs, described, renderer }, is_it))
    }

    /// The config that a handle names, with its screen.
    pub fn with_config(display: &Arc<Display>, handle: Handle) -> Result<(Arc<Self>, Config)> {
        let (number, id) = Config::locate(handle).ok_or(Error::GlxBadFbConfig)?;
        let screen = Self::of(display, number)?;
        let config = screen.configs.iter().find(|config| config.id == id).copied().ok_or(Error::GlxBadFbConfig)?;
        Ok((screen, config))
    }

    /// The config that a description of a visual stands for, with its screen.
    pub fn with_visual(display: &Arc<Display>, info: Option<&VisualInfo>) -> Result<(Arc<Self>, Config)> {
        let info = info.ok_or(Error::BadValue)?;
        let screen = Self::of(display, info.screen)?;
        let is_it =
            |&&(address, config): &&(usize, Config)| address == ptr::from_ref(info).addr() && has(&config, info.id);
        let described = screen.described.lock().iter().rfind(is_it).map(|&(_, config)| config);
        let config = described.or_else(|| screen.config_of(info.id)).ok_or(Error::BadValue)?;
        Ok((screen, config))
    }

    /// The config of a visual. Where several share it, that is the one which the program last got it for.
    pub fn config_of(&self, visual: c_ulong) -> Option<Config> {
        let last = self.described.lock().iter().map(|&(_, config)| config).rfind(|config| has(config, visual));
        let spare = || {
            let all = [Shows::Opaque, Shows::Translucent].into_iter().flat_map(|shows| self.x11.visuals(shows));
            let visual = all.into_iter().find(|it| c_ulong::from(it.id) == visual)?;
            let like = self.configs.iter().find(|config| config.visual.is_some_and(|it| it.shows == visual.shows))?;
            Some(Config { visual: Some(visual), ..*like })
        };
        last.or_else(|| self.configs.iter().find(|config| has(config, visual)).copied()).or_else(spare)
    }

    /// Describes a config's visual, in memory that the program frees. It is null if the config has none.
    pub fn describe_visual(&self, config: Config) -> *mut VisualInfo {
        let Some(visual) = config.visual else { return ptr::null_mut() };
        let (info, mut described) = (self.display.visual_info(self.number as i32, visual.id), self.described.lock());
        described.retain(|&(address, _)| address != info.addr());
        if described.len() == REMEMBERED {
            described.remove(0);
        }
        described.push((info.addr(), config));
        info
    }

    pub fn is_on(&self, display: &Display) -> bool {
        ptr::eq(&*self.display, display)
    }

    pub fn renderer(&self) -> Result<&Renderer> {
        match self.renderer.get() {
            Some(known) => Ok(known),
            None => Ok(Renderer::of(&self.connection).map(|found| self.renderer.get_or_init(|| found))?),
        }
    }
}

fn has(config: &Config, visual: c_ulong) -> bool {
    config.visual.is_some_and(|it| c_ulong::from(it.id) == visual)
}

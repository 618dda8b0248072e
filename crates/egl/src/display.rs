//! Displays: the platforms, and the objects that an initialised display owns.

use std::{
    collections::BTreeMap,
    mem,
    sync::{Arc, Once},
};

use parking_lot::Mutex;
use telegl_winsys::{
    Connection, Fence, Image,
    fork::{self, Global},
    log,
    x11::{self, Shows},
};

use crate::{
    boundary::{Handle, new_handle},
    config::Config,
    context::Context,
    error::{Error, Result, require},
    surface::Surface,
};

static SLOTS: Global<BTreeMap<Handle, Slot>> = Global::new(BTreeMap::new());

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Platform {
    /// X11 if there is an X server, and otherwise surfaceless.
    Default,
    Surfaceless,
    Device,
    X11(x11::Native),
}

impl Platform {
    /// Its `EGLDisplay`, which is the same each time.
    pub fn handle(self) -> Handle {
        SLOTS.with(|slots| {
            let known = slots.iter().find(|(_, slot)| slot.platform == self).map(|(&handle, _)| handle);
            let handle = known.unwrap_or_else(new_handle);
            slots.entry(handle).or_insert(Slot { platform: self, initialized: false, display: None });
            handle
        })
    }
}

/// What an `EGLDisplay` names. It lasts as long as the process.
struct Slot {
    platform: Platform,
    initialized: bool,
    /// A forked child lacks this until it uses the display.
    display: Option<Arc<Display>>,
}

/// Has a forked child let go of its parent's objects, untouched.
pub fn watch_forks() {
    extern "C" fn in_child() {
        SLOTS.with(|slots| slots.values_mut().for_each(|slot| mem::forget(slot.display.take())));
    }
    static ONCE: Once = Once::new();
    ONCE.call_once(|| fork::on_child(in_child));
}

/// A display, from `eglInitialize` to `eglTerminate`.
pub struct Display {
    pub configs: Vec<Config>,
    pub contexts: Table<Context>,
    pub surfaces: Table<Surface>,
    pub fences: Table<Fence>,
    pub images: Table<Image>,
    pub screen: Option<Arc<x11::Screen>>,
    pub connection: Connection,
}

impl Display {
    pub fn find(handle: Handle) -> Result<Arc<Self>> {
        let (initialized, display) = with_slot(handle, |slot| (slot.initialized, slot.display.clone()))?;
        require(initialized, Error::NotInitialized)?;
        display.map_or_else(|| Self::open(handle), Ok)
    }

    pub fn initialize(handle: Handle) -> Result {
        let known = with_slot(handle, |slot| slot.display.clone())?;
        // The program has closed its X display without terminating ours, and has opened another at the same address.
        let is_stale = known.as_ref().and_then(|it| it.screen.as_ref()).is_some_and(|screen| screen.is_closed());
        if is_stale {
            Self::terminate(handle)?;
        }
        if is_stale || known.is_none() {
            Self::open(handle)?;
        }
        Ok(())
    }

    pub fn terminate(handle: Handle) -> Result {
        let take = |slot: &mut Slot| {
            slot.initialized = false;
            slot.display.take()
        };
        with_slot(handle, take).map(drop)
    }

    fn open(handle: Handle) -> Result<Arc<Self>> {
        let screen = match with_slot(handle, |slot| slot.platform)? {
            Platform::Surfaceless | Platform::Device => None,
            Platform::Default => x11::Screen::open(x11::Native::default()).ok(),
            Platform::X11(native) => Some(x11::Screen::open(native).map_err(|error| {
                log(format_args!("cannot open the X display: {error}"));
                Error::NotInitialized
            })?),
        };
        let connection = Connection::open()?;
        let first = |shows| screen.as_ref()?.visuals(shows).next();
        let visuals = Vec::from_iter([Shows::Opaque, Shows::Translucent].into_iter().map_while(first));
        let display = Arc::new(Self {
            configs: Config::all(&visuals, connection.max_samples()),
            contexts: Table::new(Error::BadContext),
            surfaces: Table::new(Error::BadSurface),
            fences: Table::new(Error::BadParameter),
            images: Table::new(Error::BadParameter),
            screen: screen.map(Arc::new),
            connection,
        });
        // If another thread was quicker, ours is dropped after the lock is.
        with_slot(handle, |slot| {
            slot.initialized = true;
            slot.display.get_or_insert_with(|| display.clone()).clone()
        })
    }

    pub fn config(&self, handle: Handle) -> Result<Config> {
        self.configs.iter().find(|config| config.handle() == handle).copied().ok_or(Error::BadConfig)
    }
}

fn with_slot<T>(handle: Handle, body: impl FnOnce(&mut Slot) -> T) -> Result<T> {
    SLOTS.with(|slots| slots.get_mut(&handle).map(body)).ok_or(Error::BadDisplay)
}

/// A display's objects of one kind. One that is removed lasts as long as it is in use.
pub struct Table<T> {
    objects: Mutex<BTreeMap<Handle, Arc<T>>>,
    unknown: Error,
}

impl<T> Table<T> {
    fn new(unknown: Error) -> Self {
        Self { objects: Mutex::default(), unknown }
    }

    pub fn insert(&self, object: T) -> Handle {
        self.insert_as(new_handle(), object)
    }

    pub fn insert_as(&self, handle: Handle, object: T) -> Handle {
        self.objects.lock().insert(handle, Arc::new(object));
        handle
    }

    pub fn get(&self, handle: Handle) -> Result<Arc<T>> {
        self.objects.lock().get(&handle).cloned().ok_or(self.unknown)
    }

    /// As [`get`](Self::get), where 0 means none.
    pub fn optional(&self, handle: Handle) -> Result<Option<Arc<T>>> {
        (handle != 0).then(|| self.get(handle)).transpose()
    }

    pub fn remove(&self, handle: Handle) -> Result<Arc<T>> {
        self.objects.lock().remove(&handle).ok_or(self.unknown)
    }

    pub fn any(&self, test: impl Fn(&T) -> bool) -> bool {
        self.objects.lock().values().any(|object| test(object))
    }
}

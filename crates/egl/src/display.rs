//! Displays: the platforms, and the objects that an initialised display owns.

use std::{
    collections::BTreeMap,
    env,
    ffi::{CStr, c_char, c_void},
    mem,
    sync::Arc,
};

use khronos_egl::{self as egl, Attrib, Boolean, Enum, Int};
use parking_lot::Mutex;

use crate::{
    boundary::{Attributes, Error, Handle, Out, Result, call, check, log, new_handle, put, require, text},
    config::Config,
    context::Context,
    device,
    fence::Fence,
    process,
    remote::Remote,
    surface::Surface,
    x11,
};

pub const PLATFORMS: &CStr =
    c"EGL_EXT_platform_device EGL_EXT_platform_x11 EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless";
const CLIENT_EXTENSIONS: &CStr = c"EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration \
    EGL_EXT_device_query EGL_EXT_platform_base EGL_KHR_client_get_all_proc_addresses";
const EXTENSIONS: &CStr = c"EGL_KHR_create_context EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses \
    EGL_KHR_no_config_context EGL_KHR_surfaceless_context EGL_KHR_wait_sync EGL_MESA_configless_context";

/// What libglvnd passes for `eglGetDisplay(EGL_DEFAULT_DISPLAY)`.
const PLATFORM_DEFAULT: Enum = egl::NONE as Enum;
const PLATFORM_DEVICE: Enum = 0x313F;
const PLATFORM_X11: Enum = 0x31D5;
const PLATFORM_SURFACELESS: Enum = 0x31DD;
const PLATFORM_X11_SCREEN: Int = 0x31D6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Platform {
    /// X11 if there is an X server, and otherwise surfaceless.
    Default,
    Surfaceless,
    Device,
    X11(x11::Native),
}

/// What an `EGLDisplay` names. It lasts as long as the process.
pub struct Slot {
    platform: Platform,
    initialized: bool,
    /// A forked child lacks this until it uses the display.
    display: Option<Arc<Display>>,
}

impl Slot {
    /// Lets go of the parent's objects, in a forked child.
    pub fn forget(&mut self) {
        mem::forget(self.display.take());
    }
}

/// A display, from `eglInitialize` to `eglTerminate`.
pub struct Display {
    pub configs: Vec<Config>,
    pub contexts: Table<Context>,
    pub surfaces: Table<Surface>,
    pub fences: Table<Fence>,
    pub screen: Option<Arc<x11::Screen>>,
    remote: Mutex<Arc<Remote>>,
}

impl Display {
    pub fn find(handle: Handle) -> Result<Arc<Self>> {
        let (initialized, display) = with_slot(handle, |slot| (slot.initialized, slot.display.clone()))?;
        require(initialized, Error::NotInitialized)?;
        display.map_or_else(|| Self::open(handle), Ok)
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
        let remote = Remote::new()?;
        let display = Arc::new(Self {
            configs: Config::all(screen.as_ref().map_or(&[], |screen| screen.visuals()), remote.max_samples()),
            contexts: Table::new(Error::BadContext),
            surfaces: Table::new(Error::BadSurface),
            fences: Table::new(Error::BadParameter),
            screen: screen.map(Arc::new),
            remote: Mutex::new(remote),
        });
        // If another thread was quicker, ours is dropped after the lock is.
        with_slot(handle, |slot| {
            slot.initialized = true;
            slot.display.get_or_insert_with(|| display.clone()).clone()
        })
    }

    /// The session for new objects. After a loss it is a new one, so that a program can create them all again.
    pub fn remote(&self) -> Result<Arc<Remote>> {
        let mut remote = self.remote.lock();
        if remote.alive().is_err() {
            *remote = Remote::new()?;
        }
        Ok(remote.clone())
    }

    pub fn config(&self, handle: Handle) -> Result<Config> {
        self.configs.iter().find(|config| config.handle() == handle).copied().ok_or(Error::BadConfig)
    }
}

fn with_slot<T>(handle: Handle, body: impl FnOnce(&mut Slot) -> T) -> Result<T> {
    process::state().displays.get_mut(&handle).map(body).ok_or(Error::BadDisplay)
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
        let handle = new_handle();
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

pub extern "C" fn get(platform: Enum, native: *mut c_void, attributes: Attributes<Attrib>) -> Handle {
    call(|| {
        let platform = match (platform, &Vec::from_iter(attributes.pairs().take(2))[..]) {
            // libglvnd knows the other values of this variable.
            (PLATFORM_DEFAULT, _) if env::var_os("EGL_PLATFORM").is_some_and(|name| name == "surfaceless") => {
                Platform::Surfaceless
            }
            (PLATFORM_DEFAULT, _) => Platform::Default,
            (PLATFORM_SURFACELESS, []) if native.is_null() => Platform::Surfaceless,
            (PLATFORM_DEVICE, []) if native.is_null() || native.addr() == device::SERVER => Platform::Device,
            (PLATFORM_X11, []) => Platform::X11(x11::Native::new(native, None)),
            (PLATFORM_X11, &[(PLATFORM_X11_SCREEN, screen)]) => {
                Platform::X11(x11::Native::new(native, Some(screen.try_into().or(Err(Error::BadAttribute))?)))
            }
            (PLATFORM_SURFACELESS | PLATFORM_DEVICE | PLATFORM_X11, [_, ..]) => return Err(Error::BadAttribute),
            _ => return Err(Error::BadParameter),
        };
        let displays = &mut process::state().displays;
        let known = displays.iter().find(|(_, slot)| slot.platform == platform).map(|(&handle, _)| handle);
        let handle = known.unwrap_or_else(new_handle);
        displays.entry(handle).or_insert(Slot { platform, initialized: false, display: None });
        Ok(handle)
    })
}

pub extern "C" fn initialize(display: Handle, major: Out<Int>, minor: Out<Int>) -> Boolean {
    check(|| {
        if with_slot(display, |slot| slot.display.is_none())? {
            Display::open(display)?;
        }
        // Either may be null.
        let _ = (put(major, 1), put(minor, 5));
        Ok(())
    })
}

pub extern "C" fn terminate(display: Handle) -> Boolean {
    let take = |slot: &mut Slot| {
        slot.initialized = false;
        slot.display.take()
    };
    check(|| with_slot(display, take).map(drop))
}

pub extern "C" fn query_string(display: Handle, name: Int) -> *const c_char {
    text(|| {
        // libglvnd asks this while it loads us.
        if (display, name) == (0, egl::EXTENSIONS) {
            return Ok(CLIENT_EXTENSIONS);
        }
        Display::find(display)?;
        match name {
            egl::CLIENT_APIS => Ok(c"OpenGL OpenGL_ES"),
            egl::EXTENSIONS => Ok(EXTENSIONS),
            egl::VENDOR => Ok(c"telegl"),
            egl::VERSION => Ok(c"1.5 telegl"),
            _ => Err(Error::BadParameter),
        }
    })
}

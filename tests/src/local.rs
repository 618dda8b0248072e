//! A context of the bare driver, in the test's own process, to compare a remote one with.

#![allow(unsafe_code)]

use std::{
    ffi::{CStr, c_char, c_void},
    mem::transmute,
    ptr::{null, null_mut},
    sync::LazyLock,
};

use khronos_egl as egl;
use telegl_client::Profile;

type Egl = egl::DynamicInstance<egl::EGL1_5>;

const PLATFORM_DEVICE: egl::Enum = 0x313F;
const CONTEXT_ROBUST_ACCESS_EXT: egl::Int = 0x30BF;

// SAFETY: the library is the system's EGL.
static EGL: LazyLock<Egl> = LazyLock::new(|| unsafe { Egl::load_required() }.expect("libEGL: run scripts/setup"));

/// A context of the software renderer, with an RGBA8 framebuffer, 24 bits of depth and 8 of stencil, all undefined.
/// It is current on the thread that made it.
#[derive(Debug)]
pub struct Local {
    display: egl::Display,
    surface: egl::Surface,
    context: egl::Context,
}

impl Local {
    /// The flags of a server that renders with the same driver.
    pub const SERVER_FLAGS: &[&str] = &["--device", "software"];

    /// Creates it and makes it current. The driver may give a later version than telegl supports.
    pub fn new(profile: Profile, width: i32, height: i32) -> Self {
        let display = software_display();
        let mut configs = Vec::with_capacity(1024);
        let wanted = [egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, egl::OPENGL_BIT, egl::NONE];
        EGL.choose_config(display, &wanted, &mut configs).expect("a list of configs");
        let sizes = [egl::RED_SIZE, egl::ALPHA_SIZE, egl::DEPTH_SIZE, egl::STENCIL_SIZE, egl::SAMPLES];
        let fits = |&config: &_| sizes.map(|it| EGL.get_config_attrib(display, config, it)) == [8, 8, 24, 8, 0].map(Ok);
        let config = configs.into_iter().find(fits).expect("an RGBA8 config");

        let desktop = |mask| [3, egl::CONTEXT_OPENGL_ROBUST_ACCESS, 1, egl::CONTEXT_OPENGL_PROFILE_MASK, mask].to_vec();
        let (api, rest) = match profile {
            Profile::Es => (egl::OPENGL_ES_API, vec![0, CONTEXT_ROBUST_ACCESS_EXT, 1]),
            Profile::Core => (egl::OPENGL_API, desktop(egl::CONTEXT_OPENGL_CORE_PROFILE_BIT)),
            _ => (egl::OPENGL_API, desktop(egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT)),
        };
        let attributes =
            [&[egl::CONTEXT_MAJOR_VERSION, 3, egl::CONTEXT_MINOR_VERSION], &rest[..], &[egl::NONE]].concat();
        EGL.bind_api(api).expect("the API");
        // SAFETY: a null config is EGL_NO_CONFIG_KHR, with which the context takes its draw buffer from the surface.
        let no_config = unsafe { egl::Config::from_ptr(null_mut()) };
        let context = EGL.create_context(display, no_config, None, &attributes).expect("a context");
        let size = [egl::WIDTH, width, egl::HEIGHT, height, egl::NONE];
        let surface = EGL.create_pbuffer_surface(display, config, &size).expect("a pbuffer");
        EGL.make_current(display, Some(surface), Some(surface), Some(context)).expect("a current context");
        Self { display, surface, context }
    }

    /// The address of one of the driver's functions, or null.
    pub fn address(name: &str) -> *const c_void {
        EGL.get_proc_address(name).map_or(null(), |function| function as _)
    }

    /// glow over this context.
    pub fn glow(&self) -> glow::Context {
        // SAFETY: the context is current, and the addresses are the driver's.
        unsafe { glow::Context::from_loader_function(Self::address) }
    }
}

impl Drop for Local {
    fn drop(&mut self) {
        let _ = EGL.make_current(self.display, None, None, None);
        let _ = EGL.destroy_surface(self.display, self.surface);
        let _ = EGL.destroy_context(self.display, self.context);
    }
}

fn software_display() -> egl::Display {
    type List = unsafe extern "system" fn(egl::Int, *mut *mut c_void, *mut egl::Int) -> egl::Boolean;
    type Describe = unsafe extern "system" fn(*mut c_void, egl::Int) -> *const c_char;
    let function = |name| EGL.get_proc_address(name).expect("EGL_EXT_device_base");
    let (mut devices, mut count) = ([null_mut(); 64], 0);
    // SAFETY: these are the functions' types, `devices` has the stated room, and every device lists its extensions.
    let display = unsafe {
        transmute::<extern "system" fn(), List>(function("eglQueryDevicesEXT"))(64, devices.as_mut_ptr(), &mut count);
        let describe = transmute::<extern "system" fn(), Describe>(function("eglQueryDeviceStringEXT"));
        let is_software =
            |&it: &_| CStr::from_ptr(describe(it, egl::EXTENSIONS)).to_string_lossy().contains("software");
        let device = devices.into_iter().take(count as usize).find(is_software).expect("Mesa: run scripts/setup");
        EGL.get_platform_display(PLATFORM_DEVICE, device, &[egl::ATTRIB_NONE]).expect("a display")
    };
    EGL.initialize(display).expect("the driver starts");
    display
}

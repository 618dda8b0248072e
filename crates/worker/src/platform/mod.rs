//! EGL: a device's display, and the contexts and pbuffers on it.
//!
//! Contexts have no config, so that any of them can draw to any pbuffer, and a pbuffer is a true framebuffer 0.

mod devices;
pub(crate) mod diagnosis;
mod image;
mod library;

use std::{cell::OnceCell, ffi::CStr, path::Path, ptr::null_mut};

use glow::HasContext;
use khronos_egl as egl;

pub(crate) use self::devices::find_devices;
use self::library::{Egl, with_reason};
pub use self::{devices::devices, image::NativeImage};
use crate::{
    driver::quirks::Identity,
    model::{Device, Failure, Profile, SurfaceSpec},
};

const CONTEXT_ROBUST_ACCESS_EXT: egl::Int = 0x30BF;
const CONTEXT_RESET_NOTIFICATION_STRATEGY_EXT: egl::Int = 0x3138;
/// Of `GL_NVX_gpu_memory_info`, in KiB.
const DEDICATED_VIDEO_MEMORY: u32 = 0x9047;

/// An open device. It lasts as long as the process.
pub struct Platform {
    egl: &'static Egl,
    display: egl::Display,
    /// The 8-bit configs that can make pbuffers, leanest first.
    configs: Vec<Config>,
    /// What OpenGL and OpenGL ES contexts get. The first of each settles it, as contexts that share must agree.
    robustness: [OnceCell<Robustness>; 2],
    pub device: Device,
    pub identity: Identity,
    /// The bytes of the GPU's own memory; 0 if it has none, or the driver does not tell.
    pub video_memory: u64,
    /// Whether the driver goes on using device nodes or shared memory once it has started.
    pub uses_devices: bool,
}

/// What a context is protected by.
#[derive(Clone, Copy, Debug, Default)]
pub struct Robustness {
    /// Access out of bounds does no harm.
    pub access: bool,
    /// A GPU reset loses the context. Without this, a driver may carry on with work missing.
    pub reset_notification: bool,
}

/// A kind of pbuffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    handle: egl::Config,
    /// Its buffers. The size is zero.
    pub spec: SurfaceSpec,
}

impl Config {
    /// The same for pbuffers whose colours can be encoded as sRGB, or cannot.
    pub fn with_srgb(self, srgb: bool) -> Self {
        Self { spec: SurfaceSpec { srgb, ..self.spec }, ..self }
    }
}

impl Platform {
    /// Opens the device of this name, or the best one.
    pub fn open(name: Option<&str>) -> Result<&'static Self, Failure> {
        Ok(Box::leak(Box::new(devices::open(name)?)))
    }

    fn on(egl: &'static Egl, display: egl::Display, name: &str, node: Option<&Path>) -> Result<Self, Failure> {
        let extensions =
            egl.query_string(Some(display), egl::EXTENSIONS).map(CStr::to_string_lossy).unwrap_or_default();
        for needed in ["EGL_KHR_no_config_context", "EGL_KHR_surfaceless_context"] {
            if !extensions.split(' ').any(|extension| extension == needed) {
                return Err(Failure::Unavailable(format!("the driver is too old: it lacks {needed}")));
            }
        }
        let configs = pbuffer_configs(egl, display)?;
        let (identity, video_memory, [max_width, max_height]) = identify(egl, display, node)?;
        let device = Device {
            name: name.to_owned(),
            renderer: identity.renderer.clone(),
            vendor: identity.vendor.clone(),
            driver_version: identity.version.clone(),
            software: identity.renders_in_software(),
            max_width,
            max_height,
            max_samples: configs.iter().map(|config| config.spec.samples).max().unwrap_or(0),
        };
        let uses_devices = node.is_some() || !identity.is_rasterizer();
        Ok(Self { egl, display, configs, robustness: Default::default(), device, identity, video_memory, uses_devices })
    }

    /// The address of a GL function.
    pub fn function(&self, name: &str) -> Option<extern "system" fn()> {
        self.egl.get_proc_address(name)
    }

    /// Creates a context that is as robust as the driver can make it.
    pub fn context(
        &'static self,
        profile: Profile,
        forward_compatible: bool,
        share: Option<&NativeContext>,
    ) -> Result<NativeContext, Failure> {
        let create = |robustness| {
            let (api, attributes) = context_attributes(profile, forward_compatible, robustness);
            let handle = create_context(self.egl, self.display, api, share.map(|share| share.handle), &attributes)?;
            Ok(NativeContext { platform: self, handle, robustness })
        };
        let settled = &self.robustness[usize::from(profile == Profile::Es)];
        let created: Result<_, String> = match settled.get() {
            Some(&robustness) => create(robustness),
            None => [(true, true), (false, true), (true, false)]
                .into_iter()
                .find_map(|(access, reset_notification)| create(Robustness { access, reset_notification }).ok())
                .map_or_else(|| create(Robustness::default()), Ok),
        };
        let context = created.map_err(|reason| self.cannot_create(profile, &reason))?;
        settled.get_or_init(|| context.robustness);
        Ok(context)
    }

    fn cannot_create(&self, profile: Profile, reason: &str) -> Failure {
        let Identity { renderer, version, .. } = &self.identity;
        let mut numbers = version.split(['.', ' ']).map(|number| number.parse::<u32>().unwrap_or(0));
        Failure::Unavailable(if profile != Profile::Es && [numbers.next(), numbers.next()] < [Some(3), Some(3)] {
            format!("the driver is too old: {renderer} has OpenGL {version}, and 3.3 with compatibility is needed")
        } else {
            format!("the driver cannot create a context ({reason})")
        })
    }

    /// The configs that have at least what `wanted` asks for, leanest first.
    pub fn configs(&self, wanted: SurfaceSpec) -> impl Iterator<Item = Config> {
        self.configs.iter().copied().filter(move |Config { spec, .. }| {
            spec.opaque == wanted.opaque
                && spec.depth_bits >= wanted.depth_bits
                && spec.stencil_bits >= wanted.stencil_bits
                && spec.samples >= wanted.samples
        })
    }

    /// Creates a pbuffer, whose contents are undefined.
    pub fn pbuffer(&'static self, config: Config, width: u32, height: u32) -> Result<Pbuffer, Failure> {
        let mut attributes = vec![egl::WIDTH, width as _, egl::HEIGHT, height as _];
        attributes
            .extend(config.spec.srgb.then_some([egl::GL_COLORSPACE, egl::GL_COLORSPACE_SRGB]).into_iter().flatten());
        attributes.push(egl::NONE);
        let handle = with_reason(|| self.egl.create_pbuffer_surface(self.display, config.handle, &attributes))
            .map_err(|reason| Failure::Exhausted(format!("the driver cannot make the surface ({reason})")))?;
        Ok(Pbuffer { platform: self, handle })
    }

    /// Makes a context current, with the pbuffers that it draws to and reads from.
    pub fn make_current(&self, context: &NativeContext, surfaces: Option<[&Pbuffer; 2]>) -> Result<(), egl::Error> {
        let [draw, read] = surfaces.map_or([None; 2], |both| both.map(|pbuffer| Some(pbuffer.handle)));
        self.egl.make_current(self.display, draw, read, Some(context.handle))
    }
}

fn pbuffer_configs(egl: &Egl, display: egl::Display) -> Result<Vec<Config>, Failure> {
    let mut all = Vec::with_capacity(egl.get_config_count(display).unwrap_or(0));
    with_reason(|| egl.get_configs(display, &mut all))
        .map_err(|reason| Failure::Unavailable(format!("the driver cannot list its configs ({reason})")))?;
    let describe = |handle| {
        let get = |attribute| egl.get_config_attrib(display, handle, attribute).unwrap_or(0) as u32;
        let fits = get(egl::SURFACE_TYPE) & egl::PBUFFER_BIT as u32 != 0
            && get(egl::RENDERABLE_TYPE) & egl::OPENGL_BIT as u32 != 0
            && [egl::RED_SIZE, egl::GREEN_SIZE, egl::BLUE_SIZE].map(get) == [8; 3]
            && matches!(get(egl::ALPHA_SIZE), 0 | 8);
        let spec = SurfaceSpec {
            depth_bits: get(egl::DEPTH_SIZE),
            stencil_bits: get(egl::STENCIL_SIZE),
            samples: get(egl::SAMPLES),
            opaque: get(egl::ALPHA_SIZE) == 0,
            ..SurfaceSpec::default()
        };
        fits.then_some(Config { handle, spec })
    };
    let mut configs: Vec<_> = all.into_iter().filter_map(describe).collect();
    configs.sort_by_key(|Config { spec, .. }| (spec.samples, spec.stencil_bits, spec.depth_bits));
    Ok(configs)
}

/// The driver's identity, video memory and largest framebuffer, from the display's current context or one of any version.
fn identify(egl: &Egl, display: egl::Display, node: Option<&Path>) -> Result<(Identity, u64, [u32; 2]), Failure> {
    let unusable = |reason| Failure::Unavailable(format!("the driver cannot create an OpenGL context ({reason})"));
    let mut own = None;
    if egl.get_current_display() != Some(display) {
        own = Some(create_context(egl, display, egl::OPENGL_API, None, &[egl::NONE]).map_err(unusable)?);
        with_reason(|| egl.make_current(display, None, None, own)).map_err(unusable)?;
    }
    // SAFETY: a context is current, and these are plain queries.
    let facts = unsafe {
        let gl = glow::Context::from_loader_function(|it| egl.get_proc_address(it).map_or(null_mut(), |it| it as _));
        let [vendor, renderer, version] =
            [glow::VENDOR, glow::RENDERER, glow::VERSION].map(|name| gl.get_parameter_string(name));
        let tells_memory = gl.supported_extensions().contains("GL_NVX_gpu_memory_info");
        let kibibytes = if tells_memory { gl.get_parameter_i32(DEDICATED_VIDEO_MEMORY).max(0) } else { 0 };
        let mut viewport = [0; 2];
        gl.get_parameter_i32_slice(glow::MAX_VIEWPORT_DIMS, &mut viewport);
        let largest = viewport.map(|side| side.min(gl.get_parameter_i32(glow::MAX_RENDERBUFFER_SIZE)) as u32);
        let kernel_driver = node.and_then(diagnosis::kernel_driver).unwrap_or_default();
        (Identity { vendor, renderer, version, kernel_driver }, (kibibytes as u64) << 10, largest)
    };
    if let Some(context) = own {
        with_reason(|| egl.make_current(display, None, None, None).and(egl.destroy_context(display, context)))
            .map_err(unusable)?;
    }
    Ok(facts)
}

fn context_attributes(profile: Profile, forward: bool, robustness: Robustness) -> (egl::Enum, Vec<egl::Int>) {
    let (api, minor, access, reset) = match profile {
        Profile::Es => (egl::OPENGL_ES_API, 0, CONTEXT_ROBUST_ACCESS_EXT, CONTEXT_RESET_NOTIFICATION_STRATEGY_EXT),
        _ => (egl::OPENGL_API, 3, egl::CONTEXT_OPENGL_ROBUST_ACCESS, egl::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY),
    };
    // Only a debug context is sure to report its errors through the callback.
    let mut attributes =
        vec![egl::CONTEXT_MAJOR_VERSION, 3, egl::CONTEXT_MINOR_VERSION, minor, egl::CONTEXT_OPENGL_DEBUG, 1];
    if profile != Profile::Es {
        let mask = match profile {
            Profile::Core => egl::CONTEXT_OPENGL_CORE_PROFILE_BIT,
            _ => egl::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT,
        };
        attributes.extend([egl::CONTEXT_OPENGL_PROFILE_MASK, mask]);
        attributes.extend([egl::CONTEXT_OPENGL_FORWARD_COMPATIBLE, forward.into()]);
    }
    if robustness.access {
        attributes.extend([access, 1]);
    }
    if robustness.reset_notification {
        attributes.extend([reset, egl::LOSE_CONTEXT_ON_RESET]);
    }
    attributes.push(egl::NONE);
    (api, attributes)
}

fn create_context(
    egl: &Egl,
    display: egl::Display,
    api: egl::Enum,
    share: Option<egl::Context>,
    attributes: &[egl::Int],
) -> Result<egl::Context, String> {
    // SAFETY: a null config is EGL_NO_CONFIG_KHR.
    let no_config = unsafe { egl::Config::from_ptr(null_mut()) };
    with_reason(|| egl.bind_api(api).and_then(|()| egl.create_context(display, no_config, share, attributes)))
}

/// An EGL context. If it is dropped while current, it lasts until another one is made current.
pub struct NativeContext {
    platform: &'static Platform,
    handle: egl::Context,
    pub robustness: Robustness,
}

impl Drop for NativeContext {
    fn drop(&mut self) {
        // It fails only for a handle that is not valid.
        let _ = self.platform.egl.destroy_context(self.platform.display, self.handle);
    }
}

/// An EGL pbuffer.
pub struct Pbuffer {
    platform: &'static Platform,
    handle: egl::Surface,
}

impl Drop for Pbuffer {
    fn drop(&mut self) {
        // It fails only for a handle that is not valid.
        let _ = self.platform.egl.destroy_surface(self.platform.display, self.handle);
    }
}

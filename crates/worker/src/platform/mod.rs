//! EGL: a device's display, and the contexts and pbuffers on it.
//!
//! Contexts have no config, so that any of them can draw to any pbuffer, and a pbuffer is a true framebuffer 0.

mod devices;

use std::ffi::CStr;

use khronos_egl as egl;

pub use self::devices::devices;
use crate::model::{Device, Failure, Profile, SurfaceSpec};

type Egl = egl::DynamicInstance<egl::EGL1_5>;

const CONTEXT_ROBUST_ACCESS_EXT: egl::Int = 0x30BF;

/// An open device. It lasts as long as the process.
pub struct Platform {
    egl: &'static Egl,
    display: egl::Display,
    /// The 8-bit configs that can make pbuffers, leanest first.
    configs: Vec<(egl::Config, SurfaceSpec)>,
}

impl Platform {
    /// Opens the device of this name, or the best one.
    pub fn open(name: Option<&str>) -> Result<(&'static Self, Device), Failure> {
        let (platform, device) = devices::open(name)?;
        Ok((Box::leak(Box::new(platform)), device))
    }

    fn on(egl: &'static Egl, display: egl::Display) -> Result<Self, Failure> {
        let extensions =
            egl.query_string(Some(display), egl::EXTENSIONS).map(CStr::to_string_lossy).unwrap_or_default();
        for needed in ["EGL_KHR_no_config_context", "EGL_KHR_surfaceless_context"] {
            if !extensions.split(' ').any(|extension| extension == needed) {
                return Err(Failure::Unavailable(format!("the driver lacks {needed}: install a newer one")));
            }
        }
        let mut all = Vec::with_capacity(egl.get_config_count(display).unwrap_or(0));
        egl.get_configs(display, &mut all).map_err(refused("list its configs"))?;
        let describe = |config| {
            let get = |attribute| egl.get_config_attrib(display, config, attribute).unwrap_or(0) as u32;
            let fits = get(egl::SURFACE_TYPE) & egl::PBUFFER_BIT as u32 != 0
                && [egl::RED_SIZE, egl::GREEN_SIZE, egl::BLUE_SIZE].map(get) == [8; 3]
                && matches!(get(egl::ALPHA_SIZE), 0 | 8);
            let spec = SurfaceSpec {
                depth_bits: get(egl::DEPTH_SIZE),
                stencil_bits: get(egl::STENCIL_SIZE),
                samples: get(egl::SAMPLES),
                opaque: get(egl::ALPHA_SIZE) == 0,
                ..SurfaceSpec::default()
            };
            fits.then_some((config, spec))
        };
        let mut configs: Vec<_> = all.into_iter().filter_map(describe).collect();
        configs.sort_by_key(|(_, spec)| (spec.samples, spec.stencil_bits, spec.depth_bits));
        Ok(Self { egl, display, configs })
    }

    /// The address of a GL function.
    pub fn function(&self, name: &str) -> Option<extern "system" fn()> {
        self.egl.get_proc_address(name)
    }

    /// Creates a context, with robust buffer access if the driver has it.
    pub fn context(
        &'static self,
        profile: Profile,
        forward_compatible: bool,
        share: Option<&NativeContext>,
    ) -> Result<NativeContext, Failure> {
        let handle = self.raw_context(profile, forward_compatible, share.map(|share| share.handle))?;
        Ok(NativeContext { platform: self, handle })
    }

    fn raw_context(
        &self,
        profile: Profile,
        forward: bool,
        share: Option<egl::Context>,
    ) -> Result<egl::Context, Failure> {
        let (api, minor, robust) = match profile {
            Profile::Es => (egl::OPENGL_ES_API, 0, CONTEXT_ROBUST_ACCESS_EXT),
            _ => (egl::OPENGL_API, 3, egl::CONTEXT_OPENGL_ROBUST_ACCESS),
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
        self.egl.bind_api(api).map_err(refused("offer this API"))?;
        // SAFETY: a null config is EGL_NO_CONFIG_KHR.
        let no_config = unsafe { egl::Config::from_ptr(std::ptr::null_mut()) };
        let create =
            |last: &[_]| self.egl.create_context(self.display, no_config, share, &[&attributes, last].concat());
        create(&[robust, 1, egl::NONE]).or_else(|_| create(&[egl::NONE])).map_err(refused("create the context"))
    }

    /// The leanest framebuffer that has at least what `wanted` asks for.
    pub fn closest(&self, wanted: SurfaceSpec) -> Result<SurfaceSpec, Failure> {
        let SurfaceSpec { width, height, double_buffered, .. } = wanted;
        // Drivers have stencil only together with depth.
        let depth_bits = |spec: SurfaceSpec| if wanted.depth_bits == 0 { 0 } else { spec.depth_bits };
        self.config(wanted).map(|(_, it)| SurfaceSpec {
            width,
            height,
            double_buffered,
            depth_bits: depth_bits(it),
            ..it
        })
    }

    fn config(&self, wanted: SurfaceSpec) -> Result<(egl::Config, SurfaceSpec), Failure> {
        let SurfaceSpec { depth_bits, stencil_bits, samples, opaque, .. } = wanted;
        let suffices = |(_, it): &&(_, SurfaceSpec)| {
            it.opaque == opaque
                && it.depth_bits >= depth_bits
                && it.stencil_bits >= stencil_bits
                && it.samples >= samples
        };
        self.configs.iter().find(suffices).copied().ok_or_else(|| {
            Failure::Invalid(format!(
                "the driver has no framebuffer with {depth_bits} depth bits, {stencil_bits} stencil bits and {samples} \
                 samples"
            ))
        })
    }

    /// Creates a pbuffer, whose contents are undefined.
    pub fn pbuffer(&'static self, spec: SurfaceSpec) -> Result<Pbuffer, Failure> {
        let attributes = [egl::WIDTH, spec.width as _, egl::HEIGHT, spec.height as _, egl::NONE];
        let handle = self.egl.create_pbuffer_surface(self.display, self.config(spec)?.0, &attributes);
        let handle =
            handle.map_err(|error| Failure::Exhausted(format!("the driver cannot make the surface: {error}")))?;
        Ok(Pbuffer { platform: self, handle })
    }

    /// Makes a context current, with the pbuffers that it draws to and reads from.
    pub fn make_current(&self, context: &NativeContext, surfaces: Option<[&Pbuffer; 2]>) -> Result<(), Failure> {
        let [draw, read] = surfaces.map_or([None; 2], |both| both.map(|pbuffer| Some(pbuffer.handle)));
        let outcome = self.egl.make_current(self.display, draw, read, Some(context.handle));
        outcome.map_err(|error| Failure::Lost(format!("the driver cannot make a context current: {error}")))
    }
}

fn refused(what: &'static str) -> impl Fn(egl::Error) -> Failure {
    move |error| Failure::Unavailable(format!("the driver cannot {what}: {error}"))
}

/// An EGL context. If it is dropped while current, it lasts until another one is made current.
pub struct NativeContext {
    platform: &'static Platform,
    handle: egl::Context,
}

impl Drop for NativeContext {
    fn drop(&mut self) {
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
        let _ = self.platform.egl.destroy_surface(self.platform.display, self.handle);
    }
}

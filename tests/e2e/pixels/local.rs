//! A context of the bare driver, in this process.

use std::ffi::c_void;

use khronos_egl as egl;

const PLATFORM_SURFACELESS: egl::Enum = 0x31DD;

/// A compatibility context with an RGBA8 framebuffer, 24 bits of depth and 8 of stencil. It is current on the thread
/// that made it.
pub struct Local(egl::DynamicInstance<egl::EGL1_5>);

/// Calls a GL function whose parameters have the types of the arguments.
macro_rules! call {
    ($local:expr, $name:expr, $($argument:expr => $ty:ty),*) => {
        std::mem::transmute::<extern "system" fn(), extern "system" fn($($ty),*)>(
            $local.0.get_proc_address($name).expect($name),
        )($($argument),*)
    };
}

impl Local {
    pub fn new(width: i32, height: i32) -> Self {
        // SAFETY: the library is the system's EGL, and the platform takes no native display.
        let (egl, display) = unsafe {
            let egl = egl::DynamicInstance::<egl::EGL1_5>::load_required().unwrap();
            let display = egl.get_platform_display(PLATFORM_SURFACELESS, egl::DEFAULT_DISPLAY, &[egl::ATTRIB_NONE]);
            (egl, display.unwrap())
        };
        egl.initialize(display).unwrap();
        egl.bind_api(egl::OPENGL_API).unwrap();
        let mut configs = Vec::with_capacity(512);
        let wanted = [egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, egl::OPENGL_BIT, egl::NONE];
        egl.choose_config(display, &wanted, &mut configs).unwrap();
        let sizes = [egl::RED_SIZE, egl::ALPHA_SIZE, egl::DEPTH_SIZE, egl::STENCIL_SIZE, egl::SAMPLES];
        let sizes = |config| sizes.map(|size| egl.get_config_attrib(display, config, size).unwrap());
        let config = configs.into_iter().find(|&config| sizes(config) == [8, 8, 24, 8, 0]).unwrap();
        let surface = egl.create_pbuffer_surface(display, config, &[egl::WIDTH, width, egl::HEIGHT, height, egl::NONE]);
        let context = egl.create_context(display, config, None, &[egl::NONE]).unwrap();
        egl.make_current(display, surface.ok(), surface.ok(), Some(context)).unwrap();
        Self(egl)
    }

    /// Calls a function that takes one enum.
    pub fn set(&self, name: &str, value: u32) {
        // SAFETY: the caller names such a function.
        unsafe { call!(self, name, value => u32) }
    }

    pub fn pixel_store(&self, pname: u32, value: i32) {
        // SAFETY: this is its signature.
        unsafe { call!(self, "glPixelStorei", pname => u32, value => i32) }
    }

    pub fn pixel_transfer(&self, pname: u32, value: f32) {
        // SAFETY: this is its signature.
        unsafe { call!(self, "glPixelTransferf", pname => u32, value => f32) }
    }

    pub fn pixel_map(&self, map: u32, values: &[f32]) {
        // SAFETY: this is its signature, and it reads that many values.
        unsafe { call!(self, "glPixelMapfv", map => u32, values.len() as i32 => i32, values.as_ptr() => *const f32) }
    }

    /// # Safety
    /// `data` must hold the image under the unpack state.
    pub unsafe fn draw_pixels(&self, [width, height]: [i32; 2], format: u32, ty: u32, data: &[u8]) {
        let data = data.as_ptr().cast();
        // SAFETY: this is its signature.
        unsafe {
            call!(self, "glDrawPixels", width => i32, height => i32, format => u32, ty => u32, data => *const c_void)
        }
    }

    /// # Safety
    /// `data` must have room for the image under the pack state.
    pub unsafe fn read_pixels(&self, [x, y, width, height]: [i32; 4], format: u32, ty: u32, data: &mut [u8]) {
        let data = data.as_mut_ptr().cast();
        // SAFETY: this is its signature.
        unsafe {
            call!(self, "glReadPixels", x => i32, y => i32,
                width => i32, height => i32, format => u32, ty => u32, data => *mut c_void);
        }
    }
}

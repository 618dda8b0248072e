//! Finds the devices: GPUs through `EGL_EXT_platform_device`, and the software renderer through surfman.

use std::{
    env,
    ffi::{CStr, c_char, c_void},
    mem::transmute,
    ptr::null_mut,
};

use glow::HasContext;
use khronos_egl as egl;
use surfman::{ContextAttributeFlags, ContextAttributes, GLVersion, mesa_surfaceless::connection::Connection};

use super::{Egl, Platform, refused};
use crate::model::{Device, Failure, Profile};

const SOFTWARE: &str = "software";
const PLATFORM_DEVICE: egl::Enum = 0x313F;
const DRM_DEVICE_FILE: egl::Int = 0x3233;
const DRM_RENDER_NODE_FILE: egl::Int = 0x3377;

type QueryDevices = unsafe extern "system" fn(egl::Int, *mut *mut c_void, *mut egl::Int) -> egl::Boolean;
type QueryDeviceString = unsafe extern "system" fn(*mut c_void, egl::Int) -> *const c_char;

/// Lists the devices that can render, GPUs first. This loads the drivers.
pub fn devices() -> Result<Vec<Device>, Failure> {
    let egl = load()?;
    let mut devices: Vec<_> = gpus(egl).iter().filter_map(|gpu| open_gpu(egl, gpu).ok()).map(|it| it.1).collect();
    match open_software(egl) {
        Ok((_, device)) => devices.push(device),
        Err(failure) if devices.is_empty() => return Err(failure),
        Err(_) => {}
    }
    Ok(devices)
}

pub(super) fn open(name: Option<&str>) -> Result<(Platform, Device), Failure> {
    let egl = load()?;
    match name {
        Some(SOFTWARE) => open_software(egl),
        Some(name) => match gpus(egl).iter().find(|gpu| gpu.name == name) {
            Some(gpu) => open_gpu(egl, gpu),
            None => Err(Failure::Unavailable(format!("there is no device {name:?}"))),
        },
        None => gpus(egl).iter().find_map(|gpu| open_gpu(egl, gpu).ok()).map_or_else(|| open_software(egl), Ok),
    }
}

fn load() -> Result<&'static Egl, Failure> {
    // SAFETY: libEGL.so.1 is the system's EGL.
    let egl = unsafe { Egl::load_required_from_filename("libEGL.so.1") }
        .map_err(|error| Failure::Unavailable(format!("cannot load EGL 1.5 ({error}): install the package libegl1")))?;
    Ok(Box::leak(Box::new(egl)))
}

struct Gpu {
    name: String,
    handle: *mut c_void,
}

fn gpus(egl: &Egl) -> Vec<Gpu> {
    let functions = egl.get_proc_address("eglQueryDevicesEXT").zip(egl.get_proc_address("eglQueryDeviceStringEXT"));
    let Some((list, describe)) = functions else { return Vec::new() };
    let (mut handles, mut count) = ([null_mut(); 64], 0);
    // SAFETY: these are the two functions' types, and `handles` has the room that is stated.
    let describe = unsafe {
        transmute::<extern "system" fn(), QueryDevices>(list)(handles.len() as _, handles.as_mut_ptr(), &mut count);
        transmute::<extern "system" fn(), QueryDeviceString>(describe)
    };
    // SAFETY: the handle is EGL's, and the answer is null or a C string.
    let text =
        |handle, name| unsafe { describe(handle, name).as_ref().map(|text| CStr::from_ptr(text).to_string_lossy()) };
    let is_gpu = |&handle: &_| !text(handle, egl::EXTENSIONS).is_some_and(|it| it.contains("EGL_MESA_device_software"));
    let name = |(index, handle)| {
        let node = text(handle, DRM_RENDER_NODE_FILE).or_else(|| text(handle, DRM_DEVICE_FILE));
        let name = node.and_then(|path| path.rsplit('/').next().map(str::to_owned));
        Gpu { name: name.unwrap_or_else(|| format!("gpu{index}")), handle }
    };
    handles.into_iter().take(count as usize).filter(is_gpu).enumerate().map(name).collect()
}

fn open_gpu(egl: &'static Egl, gpu: &Gpu) -> Result<(Platform, Device), Failure> {
    // SAFETY: the handle is a device that EGL listed.
    let display = unsafe { egl.get_platform_display(PLATFORM_DEVICE, gpu.handle, &[egl::ATTRIB_NONE]) };
    let display = display.and_then(|it| egl.initialize(it).map(|_| it)).map_err(refused("open the device"))?;
    let platform = Platform::on(egl, display)?;
    let context = platform.raw_context(Profile::Compatibility, false, None)?;
    egl.make_current(display, None, None, Some(context)).map_err(refused("use a context"))?;
    let device = describe(&platform, &gpu.name);
    let _ = egl.make_current(display, None, None, None);
    let _ = egl.destroy_context(display, context);
    Ok((platform, device))
}

fn open_software(egl: &'static Egl) -> Result<(Platform, Device), Failure> {
    let missing = |error| {
        Failure::Unavailable(format!(
            "found no GL driver ({error:?}): install your GPU's, or the packages libegl-mesa0 and libgl1-mesa-dri"
        ))
    };
    // Mesa reads this as the display opens, which is before surfman would set it.
    // SAFETY: the worker has started no thread of its own.
    unsafe { env::set_var("LIBGL_ALWAYS_SOFTWARE", "1") };
    let connection = Connection::new().map_err(missing)?;
    let renderer =
        connection.create_software_adapter().and_then(|it| connection.create_device(&it)).map_err(missing)?;
    // surfman refuses this flag above 3.0, and Mesa answers with its newest compatibility profile.
    let attributes =
        ContextAttributes { version: GLVersion::new(2, 1), flags: ContextAttributeFlags::COMPATIBILITY_PROFILE };
    let descriptor = renderer.create_context_descriptor(&attributes).map_err(missing)?;
    let mut probe = renderer.create_context(&descriptor, None).map_err(missing)?;
    let platform = egl.get_current_display().ok_or(missing(surfman::Error::NoCurrentContext));
    let opened = platform.and_then(|display| Platform::on(egl, display)).map(|platform| {
        let device = describe(&platform, SOFTWARE);
        (platform, device)
    });
    renderer.destroy_context(&mut probe).map_err(missing)?;
    opened
}

/// Describes the device of the current context.
fn describe(platform: &Platform, name: &str) -> Device {
    // SAFETY: a context is current, and these are plain queries.
    unsafe {
        let gl = glow::Context::from_loader_function(|name| platform.function(name).map_or(null_mut(), |it| it as _));
        let mut viewport = [0; 2];
        gl.get_parameter_i32_slice(glow::MAX_VIEWPORT_DIMS, &mut viewport);
        let [max_width, max_height] =
            viewport.map(|it| it.min(gl.get_parameter_i32(glow::MAX_RENDERBUFFER_SIZE)) as u32);
        Device {
            name: name.to_owned(),
            renderer: gl.get_parameter_string(glow::RENDERER),
            vendor: gl.get_parameter_string(glow::VENDOR),
            driver_version: gl.get_parameter_string(glow::VERSION),
            software: name == SOFTWARE,
            max_width,
            max_height,
            max_samples: platform.configs.iter().map(|(_, spec)| spec.samples).max().unwrap_or(0),
        }
    }
}

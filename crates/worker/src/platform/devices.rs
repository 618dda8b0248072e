//! Names the devices, and opens the display of one.
//!
//! A display is opened through `EGL_EXT_platform_device`, which says which device is meant. Where Mesa's software
//! device is the only one, and so no GPU's driver can answer in its place, surfman opens Mesa's surfaceless display.

use std::{env, path::Path};

use khronos_egl as egl;
use surfman::{ContextAttributeFlags, ContextAttributes, GLVersion, mesa_surfaceless::connection::Connection};

use super::{
    Platform, diagnosis,
    library::{self, Egl, Listed, with_reason},
};
use crate::{
    driver::quirks::{Quirk, Quirks},
    model::{Device, DeviceList, Failure, SOFTWARE},
};

const PLATFORM_DEVICE: egl::Enum = 0x313F;

/// Lists the devices that can render, GPUs first. This loads the drivers.
pub fn devices() -> Result<Vec<Device>, Failure> {
    let opened = Vec::from_iter(find_devices()?.names.iter().map(|name| open(Some(name))));
    let mut devices = Vec::from_iter(opened.iter().flatten().map(|platform| platform.device.clone()));
    devices.sort_by_key(|device| device.software);
    match opened.into_iter().rev().find_map(Result::err) {
        Some(failure) if devices.is_empty() => Err(failure),
        _ => Ok(devices),
    }
}

/// Names the devices that EGL lists, and the GPUs that it should. This opens none of them.
pub(crate) fn find_devices() -> Result<DeviceList, Failure> {
    let listed = named(library::load()?);
    let nodes = Vec::from_iter(listed.iter().filter(|it| !it.1.is_software).map(|it| it.1.node.as_deref()));
    let faults = diagnosis::unlisted_gpus(Path::new("/dev"), &nodes);
    let mut names = Vec::new();
    for (name, _) in listed {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    // Opening it will work if EGL only cannot list devices, and otherwise says why there are none.
    if names.is_empty() {
        names.push(SOFTWARE.into());
    }
    Ok(DeviceList { names, faults })
}

/// What EGL lists, with the software device last.
fn named(egl: &Egl) -> Vec<(String, Listed)> {
    let mut listed = library::list(egl);
    listed.sort_by_key(|device| device.is_software);
    let name = |index, device: &Listed| match device.node.as_deref().and_then(Path::file_name) {
        _ if device.is_software => SOFTWARE.to_owned(),
        Some(node) => node.to_string_lossy().into_owned(),
        None => format!("gpu{index}"),
    };
    listed.into_iter().enumerate().map(|(index, device)| (name(index, &device), device)).collect()
}

/// Opens the device of this name; with none, the first GPU or else the software renderer.
pub(super) fn open(name: Option<&str>) -> Result<Platform, Failure> {
    let egl = library::load()?;
    let listed = named(egl);
    // Mesa also lists NVIDIA's nodes, and serves a node that it has no driver for in software. So all are tried.
    let mut fallback = None;
    for (found, device) in listed.iter().filter(|it| !it.1.is_software && name.is_none_or(|name| name == it.0)) {
        match open_listed(egl, found, device) {
            Ok(platform) if !platform.device.software => return Ok(platform),
            other => fallback = fallback.or(Some(other)),
        }
    }
    match name {
        None | Some(SOFTWARE) => open_software(egl, &listed),
        Some(name) => fallback.unwrap_or_else(|| Err(Failure::Unavailable(format!("there is no device {name:?}")))),
    }
}

fn open_listed(egl: &'static Egl, name: &str, device: &Listed) -> Result<Platform, Failure> {
    let display = with_reason(|| {
        // SAFETY: the handle is a device that EGL listed.
        let display = unsafe { egl.get_platform_display(PLATFORM_DEVICE, device.handle, &[egl::ATTRIB_NONE]) }?;
        egl.initialize(display).map(|_| display)
    });
    let node = device.node.as_deref();
    let display = display.map_err(|reason| {
        let cause = node.and_then(diagnosis::node_fault).map_or(String::new(), |cause| format!("; {cause}"));
        Failure::Unavailable(format!("the driver cannot open the device ({reason}){cause}"))
    })?;
    Platform::on(egl, display, name, node)
}

fn open_software(egl: &'static Egl, listed: &[(String, Listed)]) -> Result<Platform, Failure> {
    // Mesa reads this as the display opens, which is before surfman would set it.
    // SAFETY: no other thread of the worker's reads the environment.
    unsafe { env::set_var("LIBGL_ALWAYS_SOFTWARE", "1") };
    let platform = match listed.iter().find(|it| it.1.is_software) {
        Some((_, device)) if listed.len() > 1 => open_listed(egl, SOFTWARE, device),
        None if !listed.is_empty() => Err(Failure::Unavailable(
            "there is no software renderer: install the packages libegl-mesa0 and libgl1-mesa-dri".into(),
        )),
        alone => match (open_surfaceless(egl)?, alone) {
            (first, Some((_, device))) if Quirks::of(&first.identity).has(Quirk::SurfacelessLacksMultisampling) => {
                // It fails only for a display that is not valid.
                let _ = egl.terminate(first.display);
                open_listed(egl, SOFTWARE, device)
            }
            (platform, _) => Ok(platform),
        },
    }?;
    if !platform.device.software {
        return Err(Failure::Unavailable(format!(
            "the software device leads to {}, which is a GPU: unset GALLIUM_DRIVER, or install libegl-mesa0",
            platform.device.renderer
        )));
    }
    Ok(platform)
}

fn open_surfaceless(egl: &'static Egl) -> Result<Platform, Failure> {
    let open = || {
        let connection = Connection::new()?;
        let renderer = connection.create_device(&connection.create_software_adapter()?)?;
        // surfman shows its display only as that of a current context. It refuses this flag above 3.0.
        let attributes =
            ContextAttributes { version: GLVersion::new(2, 1), flags: ContextAttributeFlags::COMPATIBILITY_PROFILE };
        let mut context = renderer.create_context(&renderer.create_context_descriptor(&attributes)?, None)?;
        let platform = egl.get_current_display().map(|display| Platform::on(egl, display, SOFTWARE, None));
        renderer.destroy_context(&mut context)?;
        platform.ok_or(surfman::Error::NoCurrentContext)
    };
    open().map_err(|error| Failure::Unavailable(diagnosis::no_driver(&format!("{error:?}"))))?
}

//! Finds the cause when a driver or a device is missing. EGL itself only leaves it out of a list.

use std::{
    ffi::{CStr, CString, c_char, c_int},
    fs::{self, File},
    io::{self, ErrorKind},
    os::{fd::AsRawFd, unix::fs::MetadataExt},
    path::{Path, PathBuf},
};

use telegl_sandbox::vendors::{entries, vendor_files, vendor_library, why_no_vendor_files};

use crate::model::DeviceFault;

const INSTALL: &str = "install your GPU's driver, or the packages libegl-mesa0 and libgl1-mesa-dri";

/// Why a vendor file gives no driver, if it gives none.
fn vendor_fault(file: &Path) -> Option<String> {
    let library = match vendor_library(file) {
        Ok(library) => CString::new(library).ok()?,
        Err(reason) => return Some(reason),
    };
    // SAFETY: libglvnd has tried the same library, and `dlerror` gives null or a C string.
    let error = unsafe {
        let failed = libc::dlopen(library.as_ptr(), libc::RTLD_LAZY).is_null();
        libc::dlerror().as_ref().filter(|_| failed).map(|text| CStr::from_ptr(text).to_string_lossy().into_owned())
    };
    error.map(|error| format!("the library of the vendor file {} does not load: {error}", file.display()))
}

/// Why there is no driver at all.
pub(super) fn no_driver(error: &str) -> String {
    let files = vendor_files();
    let mut causes = Vec::from_iter(files.iter().filter_map(|file| vendor_fault(file)));
    if files.is_empty() {
        causes.push(why_no_vendor_files());
    }
    let cause = if causes.is_empty() { error.to_owned() } else { causes.join("; ") };
    format!("found no GL driver ({cause}): {INSTALL}")
}

fn open_node(node: &Path) -> io::Result<File> {
    File::options().read(true).write(true).open(node)
}

/// Why this process cannot open a device node, if it cannot.
pub(super) fn node_fault(node: &Path) -> Option<String> {
    let error = open_node(node).err()?;
    Some(match fs::metadata(node) {
        Ok(file) if error.kind() == ErrorKind::PermissionDenied => format!(
            "no permission to open {}, whose group is {} and mode {:o}: add the user to that group, \
             or give a container the device and --group-add",
            node.display(),
            file.gid(),
            file.mode() & 0o777
        ),
        _ => format!("cannot open {}: {error}", node.display()),
    })
}

/// The GPUs that have a node in `dev` and that no driver lists. `listed` are the nodes of those that one does.
pub(super) fn unlisted_gpus(dev: &Path, listed: &[Option<&Path>]) -> Vec<DeviceFault> {
    let name_of = |node: &Path| node.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let nodes = entries(&dev.join("dri")).into_iter().filter(|node| name_of(node).starts_with("renderD"));
    let mut faults = Vec::new();
    // A driver that names no node may be listing any of them.
    for node in nodes.filter(|node| listed.iter().all(|listed| listed.is_some_and(|listed| listed != node))) {
        let reason = node_fault(&node).unwrap_or_else(|| format!("no EGL driver lists {}: {INSTALL}", node.display()));
        faults.push(DeviceFault { device: name_of(&node), reason });
    }
    let control = dev.join("nvidiactl");
    if control.exists() {
        let names_nvidia = |file: &PathBuf| vendor_library(file).is_ok_and(|library| library.contains("nvidia"));
        let reason = match vendor_files().into_iter().find(names_nvidia) {
            Some(file) => vendor_fault(&file).or_else(|| node_fault(&control)),
            None => Some(
                "there is an NVIDIA GPU, but no EGL vendor file such as 10_nvidia.json names libEGL_nvidia.so.0: \
                 install NVIDIA's EGL package, or set NVIDIA_DRIVER_CAPABILITIES=graphics for a container"
                    .into(),
            ),
        };
        faults.extend(reason.map(|reason| DeviceFault { device: "nvidia".into(), reason }));
    }
    faults
}

/// How the kernel driver behind a DRM node describes itself.
pub(super) fn kernel_driver(node: &Path) -> Option<String> {
    /// `struct drm_version`: three numbers, then a name, a date and a description.
    #[repr(C)]
    struct Version([c_int; 3], [Text; 3]);
    #[repr(C)]
    struct Text(usize, *mut c_char);

    let (node, mut description) = (open_node(node).ok()?, [0_u8; 128]);
    let unwanted = || Text(0, std::ptr::null_mut());
    let mut version = Version([0; 3], [unwanted(), unwanted(), Text(127, description.as_mut_ptr().cast())]);
    // SAFETY: this is DRM_IOCTL_VERSION with its argument, in which each pointer has the capacity that is stated.
    let status = unsafe { libc::ioctl(node.as_raw_fd(), libc::_IOWR::<Version>(b'd'.into(), 0), &raw mut version) };
    Some(CStr::from_bytes_until_nul(&description).ok().filter(|_| status == 0)?.to_string_lossy().into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_that_no_driver_lists_is_a_fault() {
        let dev = tempfile::tempdir().unwrap();
        let [first, second] = ["dri/renderD128", "dri/renderD129"].map(|name| dev.path().join(name));
        fs::create_dir(dev.path().join("dri")).unwrap();
        for node in [&first, &second, &dev.path().join("dri/card0")] {
            fs::write(node, "").unwrap();
        }
        let faults = unlisted_gpus(dev.path(), &[Some(&first)]);
        assert_eq!(Vec::from_iter(faults.iter().map(|fault| &fault.device)), ["renderD129"]);
        assert!(faults[0].reason.starts_with("no EGL driver lists"), "{faults:?}");
        assert_eq!(unlisted_gpus(dev.path(), &[Some(&first), None]), []);
    }
}

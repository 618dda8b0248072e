//! The system's EGL library: loading it, the devices that it lists, and the reasons that it gives for its errors.

use std::{
    ffi::{CStr, c_char, c_void},
    mem::transmute,
    path::PathBuf,
    ptr::{null, null_mut},
    sync::Mutex,
};

use khronos_egl as egl;

use crate::model::Failure;

pub(super) type Egl = egl::DynamicInstance<egl::EGL1_5>;

const DRM_DEVICE_FILE: egl::Int = 0x3233;
const DRM_RENDER_NODE_FILE: egl::Int = 0x3377;
const MAX_DEVICES: usize = 64;

type QueryDevices = unsafe extern "system" fn(egl::Int, *mut *mut c_void, *mut egl::Int) -> egl::Boolean;
type QueryDeviceString = unsafe extern "system" fn(*mut c_void, egl::Int) -> *const c_char;
type DebugCallback = extern "system" fn(egl::Enum, *const c_char, egl::Int, *mut c_void, *mut c_void, *const c_char);
type DebugControl = unsafe extern "system" fn(DebugCallback, *const egl::Attrib) -> egl::Int;

/// What the driver has said through `EGL_KHR_debug` since this was last emptied.
static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());
const KEPT_MESSAGES: usize = 3;

pub(super) fn load() -> Result<&'static Egl, Failure> {
    // SAFETY: libEGL.so.1 is the system's EGL.
    let egl = unsafe { Egl::load_required_from_filename("libEGL.so.1") }
        .map_err(|error| Failure::Unavailable(format!("cannot load EGL 1.5 ({error}): install the package libegl1")))?;
    if let Some(control) = egl.get_proc_address("eglDebugMessageControlKHR") {
        // SAFETY: this is the function's type, and no attributes mean errors only.
        unsafe { transmute::<extern "system" fn(), DebugControl>(control)(keep_message, null()) };
    }
    Ok(Box::leak(Box::new(egl)))
}

extern "system" fn keep_message(
    _: egl::Enum,
    _: *const c_char,
    _: egl::Int,
    _: *mut c_void,
    _: *mut c_void,
    message: *const c_char,
) {
    // SAFETY: EGL passes null or a C string.
    let Some(message) = (unsafe { message.as_ref().map(|text| CStr::from_ptr(text).to_string_lossy()) }) else {
        return;
    };
    // Mesa gives a function's name where it has nothing to say.
    if message.contains(' ')
        && let Ok(mut kept) = MESSAGES.lock()
        && kept.len() < KEPT_MESSAGES
        && !kept.iter().any(|it| it == message.trim())
    {
        kept.push(message.trim().to_owned());
    }
}

/// Runs an EGL call. Its error becomes the name of the code, with whatever reason the driver gave.
pub(super) fn with_reason<T>(call: impl FnOnce() -> Result<T, egl::Error>) -> Result<T, String> {
    let take = || MESSAGES.lock().map(|mut kept| std::mem::take(&mut *kept)).unwrap_or_default();
    take();
    call().map_err(|error| [code_name(error)].into_iter().chain(take()).collect::<Vec<_>>().join(": "))
}

/// `EGL_BAD_ALLOC` for `BadAlloc`.
fn code_name(error: egl::Error) -> String {
    let spell = |letter: char| letter.is_uppercase().then_some('_').into_iter().chain(letter.to_uppercase());
    "EGL".chars().chain(format!("{error:?}").chars().flat_map(spell)).collect()
}

/// A device as one of EGL's vendors lists it. Two vendors may list the same GPU.
pub(super) struct Listed {
    pub handle: *mut c_void,
    /// Whether it is Mesa's software device.
    pub is_software: bool,
    pub node: Option<PathBuf>,
}

/// Opens no device. It is empty if EGL cannot list them.
pub(super) fn list(egl: &Egl) -> Vec<Listed> {
    let functions = egl.get_proc_address("eglQueryDevicesEXT").zip(egl.get_proc_address("eglQueryDeviceStringEXT"));
    let Some((list, describe)) = functions else { return Vec::new() };
    let (mut handles, mut count) = ([null_mut(); MAX_DEVICES], 0);
    // SAFETY: these are the two functions' types, and `handles` has the capacity that is stated.
    let describe = unsafe {
        transmute::<extern "system" fn(), QueryDevices>(list)(MAX_DEVICES as _, handles.as_mut_ptr(), &mut count);
        transmute::<extern "system" fn(), QueryDeviceString>(describe)
    };
    let examine = |handle| {
        // SAFETY: the handle is EGL's, and the answer is null or a C string.
        let text = |name| unsafe { describe(handle, name).as_ref().map(|text| CStr::from_ptr(text).to_string_lossy()) };
        let extensions = text(egl::EXTENSIONS).unwrap_or_default();
        let has = |wanted| extensions.split(' ').any(|extension| extension == wanted);
        let node = [("EGL_EXT_device_drm_render_node", DRM_RENDER_NODE_FILE), ("EGL_EXT_device_drm", DRM_DEVICE_FILE)]
            .into_iter()
            .find_map(|(extension, name)| has(extension).then(|| text(name))?);
        Listed { handle, is_software: has("EGL_MESA_device_software"), node: node.map(|path| (*path).into()) }
    };
    handles.into_iter().take(count.max(0) as usize).map(examine).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_is_named_as_in_the_specification() {
        assert_eq!(with_reason(|| Err::<(), _>(egl::Error::NotInitialized)), Err("EGL_NOT_INITIALIZED".into()));
    }
}

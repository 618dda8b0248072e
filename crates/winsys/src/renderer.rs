//! What can be said of the server's renderer before the program has a context.

use std::ffi::{CStr, CString};

use telegl_client::{
    ContextOptions, Profile,
    gl::{VENDOR, entry::functions},
};

use crate::{connection::Connection, current, error::Result};

/// The device that renders a session.
#[derive(Debug)]
pub struct Renderer {
    /// `GL_VENDOR`.
    pub vendor: CString,
    /// `GL_RENDERER`.
    pub name: CString,
    /// Whether it is a GPU.
    pub is_accelerated: bool,
    /// The bytes that the session may allocate.
    pub memory: u64,
    /// The highest versions of the core profile, of the compatibility profile and of OpenGL ES.
    pub versions: [(u32, u32); 3],
}

impl Renderer {
    /// Finds out, with a short-lived context of each profile.
    pub fn of(connection: &Connection) -> Result<Self> {
        let remote = connection.remote()?;
        let create = |profile| remote.create_context(ContextOptions::surfaceless().profile(profile), None);
        let contexts = [create(Profile::Core)?, create(Profile::Compatibility)?, create(Profile::Es)?];
        let vendor = current::borrow(&contexts[0], || functions::get_string(VENDOR));
        let (info, name) = (remote.attempt(remote.session.client().server_info())?, contexts[0].renderer());
        let limits = ["max-memory", "max-total-memory"].into_iter().filter_map(|flag| info.limits.get(flag));
        Ok(Self {
            // SAFETY: it is null, or a string that lasts as long as the context.
            vendor: if vendor.is_null() { c"" } else { unsafe { CStr::from_ptr(vendor) } }.into(),
            name: CString::new(name).unwrap_or_default(),
            is_accelerated: info.devices.iter().any(|device| device.renderer == name && !device.software),
            memory: limits.min().copied().unwrap_or(0),
            versions: contexts.each_ref().map(|gl| gl.version_numbers()),
        })
    }
}

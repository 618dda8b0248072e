//! The driver's functions, and the callback through which it reports errors.
//!
//! The callback costs nothing until a command fails, says why it failed, and also works between glBegin and glEnd.

use std::{
    ffi::{CStr, c_char, c_void},
    ptr::null,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use telegl_commands::gl::*;

pub use self::table::Driver;
use super::marshal::ROOM;
use crate::platform::Platform;

#[allow(clippy::all, clippy::undocumented_unsafe_blocks, dead_code)]
mod table {
    use std::{
        ffi::{c_char, c_void},
        mem::transmute,
    };

    include!(concat!(env!("OUT_DIR"), "/driver.rs"));
}

/// Calls a function of the driver whose arguments are all numbers, and so cannot make it touch our memory.
macro_rules! plain {
    ($($path:ident).+($($argument:expr),* $(,)?)) => {{
        // SAFETY: `number` admits no pointer, and the caller's context is current.
        #[allow(unused_unsafe, clippy::macro_metavars_in_unsafe)]
        unsafe { $($path).+($($crate::gl::Driver::number($argument)),*) }
    }};
}
pub(crate) use plain;

const DEBUG_OUTPUT: u32 = 0x92E0;
const DEBUG_OUTPUT_SYNCHRONOUS: u32 = 0x8242;
const DEBUG_SOURCE_API: u32 = 0x8246;
const DEBUG_TYPE_ERROR: u32 = 0x824C;
const CONTEXT_LOST: u32 = 0x0507;
const ERROR_NAMES: [(&str, u32); 8] = [
    ("GL_INVALID_ENUM", INVALID_ENUM),
    ("GL_INVALID_VALUE", INVALID_VALUE),
    ("GL_INVALID_OPERATION", INVALID_OPERATION),
    ("GL_STACK_OVERFLOW", STACK_OVERFLOW),
    ("GL_STACK_UNDERFLOW", STACK_UNDERFLOW),
    ("GL_OUT_OF_MEMORY", OUT_OF_MEMORY),
    ("GL_INVALID_FRAMEBUFFER_OPERATION", INVALID_FRAMEBUFFER_OPERATION),
    ("GL_CONTEXT_LOST", CONTEXT_LOST),
];

static RAISED: AtomicBool = AtomicBool::new(false);
static MESSAGE: Mutex<String> = Mutex::new(String::new());

extern "system" fn report(source: u32, ty: u32, _: u32, _: u32, _: i32, message: *const c_char, _: *mut c_void) {
    if (source, ty) == (DEBUG_SOURCE_API, DEBUG_TYPE_ERROR)
        && !RAISED.swap(true, Relaxed)
        && let Ok(mut kept) = MESSAGE.lock()
    {
        // SAFETY: KHR_debug passes a C string.
        *kept = unsafe { CStr::from_ptr(message) }.to_string_lossy().into_owned();
    }
}

/// Stands in for a function that the driver lacks. C's calling conventions let it ignore any arguments.
extern "system" fn missing() -> usize {
    report(DEBUG_SOURCE_API, DEBUG_TYPE_ERROR, 0, 0, 0, c"GL_INVALID_OPERATION: the driver lacks it".as_ptr(), 0 as _);
    0
}

#[inline]
pub(super) fn has_raised() -> bool {
    RAISED.load(Relaxed)
}

impl Driver {
    pub fn of(platform: &Platform) -> &'static Self {
        // SAFETY: each address is that of the function of that name, or `missing`.
        Box::leak(Box::new(unsafe {
            let missing = std::mem::transmute::<extern "system" fn() -> usize, extern "system" fn()>(missing);
            Self::load(|name| platform.function(name).unwrap_or(missing))
        }))
    }

    /// Lets [`plain!`] refuse pointers.
    #[inline]
    pub fn number<T: bytemuck::Pod>(value: T) -> T {
        value
    }

    /// Has the current context report its errors. `false` if it cannot.
    pub(super) fn report_errors(&self) -> bool {
        // SAFETY: `report` has the type of a GLDEBUGPROC, and the lists of ids are empty.
        unsafe {
            self.debug_message_callback(report as *const c_void, null());
            self.debug_message_control(DONT_CARE, DONT_CARE, DONT_CARE, 0, null(), 0);
            self.debug_message_control(DEBUG_SOURCE_API, DEBUG_TYPE_ERROR, DONT_CARE, 0, null(), 1);
        }
        plain!(self.enable(DEBUG_OUTPUT));
        plain!(self.enable(DEBUG_OUTPUT_SYNCHRONOUS));
        plain!(self.enable(0xFFFF));
        self.failed()
    }

    /// The code and the cause of the error that was raised. `may_ask` says whether glGetError is allowed now.
    pub(super) fn take_error(&self, may_ask: bool) -> Option<(u32, String)> {
        let flagged = if may_ask { plain!(self.get_error()) } else { INVALID_OPERATION };
        RAISED.store(false, Relaxed);
        let message = MESSAGE.lock().map(|mut kept| std::mem::take(&mut *kept)).unwrap_or_default();
        match ERROR_NAMES.iter().find_map(|(name, code)| Some((*code, message.strip_prefix(name)?))) {
            Some((code, rest)) => Some((code, format!("the driver refused{}", rest.replacen(" in ", " ", 1)))),
            None => (flagged != NO_ERROR).then_some((flagged, message)),
        }
    }

    /// Whether a call of our own has raised an error, which is then forgotten.
    pub fn failed(&self) -> bool {
        has_raised() && self.take_error(true).is_some()
    }

    /// glGetIntegerv of one value.
    pub fn integer(&self, pname: u32) -> i32 {
        self.integers::<1>(pname)[0]
    }

    /// glGetIntegerv of anything but a list.
    pub fn integers<const N: usize>(&self, pname: u32) -> [i32; N] {
        // SAFETY: there is room for the answer.
        first(|values| unsafe { self.get_integerv(pname, values) })
    }

    /// glGetFloatv of anything but a list.
    pub fn floats<const N: usize>(&self, pname: u32) -> [f32; N] {
        // SAFETY: there is room for the answer.
        first(|values| unsafe { self.get_floatv(pname, values) })
    }

    /// glIsEnabled.
    pub fn enabled(&self, cap: u32) -> bool {
        plain!(self.is_enabled(cap)) != 0
    }

    /// glEnable or glDisable.
    pub fn set_enabled(&self, cap: u32, enabled: bool) {
        if enabled { plain!(self.enable(cap)) } else { plain!(self.disable(cap)) }
    }

    /// glGetTexLevelParameteriv.
    pub fn level_parameter(&self, target: u32, level: i32, pname: u32) -> i32 {
        // SAFETY: there is room for the answer.
        first::<_, 1>(|values| unsafe { self.get_tex_level_parameteriv(target, level, pname, values) })[0]
    }

    /// glGetBufferParameteri64v.
    pub fn buffer_parameter(&self, target: u32, pname: u32) -> i64 {
        // SAFETY: there is room for the answer.
        first::<_, 1>(|values| unsafe { self.get_buffer_parameteri_64v(target, pname, values) })[0]
    }

    /// glGetString or glGetStringi, whichever gave `text`.
    pub(super) unsafe fn text(text: *const u8) -> String {
        // SAFETY: the driver's strings are null or end with a zero.
        unsafe { text.as_ref().map(|_| CStr::from_ptr(text.cast()).to_string_lossy().into_owned()).unwrap_or_default() }
    }
}

/// The first values that a query writes, given room for any answer but a list.
pub(super) fn first<T: Copy + Default, const N: usize>(query: impl FnOnce(*mut T)) -> [T; N] {
    let mut values = [T::default(); ROOM];
    query(values.as_mut_ptr());
    std::array::from_fn(|index| values[index])
}

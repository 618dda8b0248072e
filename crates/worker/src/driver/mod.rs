//! The driver's functions, and the callback through which it reports errors.
//!
//! The callback costs nothing until a command fails, says why it failed, and also works between glBegin and glEnd.

pub mod features;
pub mod marshal;
pub mod quirks;

use std::{
    cell::Cell,
    ffi::{CStr, c_char, c_void},
    ptr::null,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use telegl_commands::gl::*;

pub use self::table::Driver;
use crate::{
    driver::{
        marshal::QUERY_CAPACITY,
        quirks::{Quirk, Quirks},
    },
    model::{Failure, Reset},
    platform::Platform,
};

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
        unsafe { $($path).+($($crate::driver::Driver::number($argument)),*) }
    }};
}
pub(crate) use plain;

const DEBUG_OUTPUT: u32 = 0x92E0;
const DEBUG_OUTPUT_SYNCHRONOUS: u32 = 0x8242;
const DEBUG_SOURCE_API: u32 = 0x8246;
const DEBUG_TYPE_ERROR: u32 = 0x824C;
pub(crate) const CONTEXT_LOST: u32 = 0x0507;
const GUILTY_CONTEXT_RESET: u32 = 0x8253;
const INNOCENT_CONTEXT_RESET: u32 = 0x8254;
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

/// What is known of the driver besides its functions.
struct Status {
    quirks: Quirks,
    /// The driver may tell of a reset only once.
    reset: Cell<Option<Reset>>,
    /// Whether an error was taken between glBegin and glEnd, where its flag cannot be cleared.
    has_stale_flag: Cell<bool>,
}

static RAISED: AtomicBool = AtomicBool::new(false);
static MESSAGE: Mutex<String> = Mutex::new(String::new());

unsafe extern "system" fn report(source: u32, ty: u32, _: u32, _: u32, _: i32, message: *const c_char, _: *mut c_void) {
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
    let message = c"GL_INVALID_OPERATION: the driver lacks it";
    // SAFETY: it is a C string.
    unsafe { report(DEBUG_SOURCE_API, DEBUG_TYPE_ERROR, 0, 0, 0, message.as_ptr(), 0 as _) };
    0
}

#[inline]
pub fn has_raised() -> bool {
    RAISED.load(Relaxed)
}

impl Driver {
    pub fn of(platform: &Platform) -> &'static Self {
        let status =
            Status { quirks: Quirks::of(&platform.identity), reset: None.into(), has_stale_flag: false.into() };
        // SAFETY: each address is that of the function of that name, or `missing`.
        Box::leak(Box::new(unsafe {
            let missing = std::mem::transmute::<extern "system" fn() -> usize, extern "system" fn()>(missing);
            Self::load(status, |name| platform.function(name).unwrap_or(missing))
        }))
    }

    pub fn quirks(&self) -> Quirks {
        self.status.quirks
    }

    #[inline]
    pub fn has(&self, quirk: Quirk) -> bool {
        self.status.quirks.has(quirk)
    }

    /// Lets [`plain!`] refuse pointers.
    #[inline]
    pub fn number<T: bytemuck::Pod>(value: T) -> T {
        value
    }

    /// Has the current context report its errors. `false` if it cannot.
    pub fn report_errors(&self) -> bool {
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
    pub fn take_error(&self, may_ask: bool) -> Option<(u32, String)> {
        let flagged = if may_ask { self.take_flags() } else { INVALID_OPERATION };
        self.status.has_stale_flag.update(|stale| stale || !may_ask);
        RAISED.store(false, Relaxed);
        let message = MESSAGE.lock().map(|mut kept| std::mem::take(&mut *kept)).unwrap_or_default();
        // The wording is each driver's own. Most start with the code, which is all that glGetError would add.
        let (code, cause) = match ERROR_NAMES.iter().find(|(name, _)| message.contains(name)) {
            Some((name, code)) => match message.strip_prefix(name).and_then(|rest| rest.strip_prefix(" in ")) {
                Some(call) => (*code, format!("the driver refused {call}")),
                None => (*code, message),
            },
            None => (flagged, message),
        };
        if code == CONTEXT_LOST {
            self.note_reset(Reset::Unknown);
        }
        (code != NO_ERROR).then_some((code, cause))
    }

    /// Clears the error flags, of which a driver may have several, and gives the first.
    fn take_flags(&self) -> u32 {
        let flags = ERROR_NAMES.iter().map(|_| plain!(self.get_error())).take_while(|&flag| flag != NO_ERROR);
        flags.reduce(|first, flag| if flag == CONTEXT_LOST { flag } else { first }).unwrap_or(NO_ERROR)
    }

    /// After glEnd, clears the flags of the errors that were taken since glBegin.
    pub fn clear_stale_flags(&self) {
        if self.status.has_stale_flag.take() && !has_raised() && self.take_flags() == CONTEXT_LOST {
            self.note_reset(Reset::Unknown);
        }
    }

    /// Whether a call of our own that only tries something has raised an error, which is then forgotten.
    pub fn failed(&self) -> bool {
        has_raised() && self.take_error(true).is_some()
    }

    /// Loses the session if a call of our own that must succeed has raised an error.
    pub fn check_own(&self, what: &str) -> Result<(), Failure> {
        let Some((code, cause)) = has_raised().then(|| self.take_error(true)).flatten() else { return Ok(()) };
        self.check_reset(false)?;
        let name = ERROR_NAMES.iter().find(|error| error.1 == code).map_or("an error", |error| error.0);
        Err(Failure::Lost(format!("the worker could not {what}: {name}: {cause}")))
    }

    /// The GPU reset that has been noticed, if any.
    pub fn reset(&self) -> Option<Reset> {
        self.status.reset.get()
    }

    pub fn note_reset(&self, reset: Reset) -> Failure {
        self.status.reset.update(|known| known.filter(|&known| known != Reset::Unknown).or(Some(reset)));
        Failure::Lost(reset.to_string())
    }

    /// Fails if a reset has been noticed, or with `may_ask` if the current context tells of one.
    pub fn check_reset(&self, may_ask: bool) -> Result<(), Failure> {
        let told = match if may_ask { plain!(self.get_graphics_reset_status()) } else { NO_ERROR } {
            NO_ERROR => None,
            GUILTY_CONTEXT_RESET => Some(Reset::Guilty),
            INNOCENT_CONTEXT_RESET => Some(Reset::Innocent),
            _ => Some(Reset::Unknown),
        };
        told.or(self.reset()).map_or(Ok(()), |reset| Err(self.note_reset(reset)))
    }

    /// glGetIntegerv of one value.
    pub fn integer(&self, pname: u32) -> i32 {
        self.integers::<1>(pname)[0]
    }

    /// glGetIntegerv of anything but a list.
    pub fn integers<const N: usize>(&self, pname: u32) -> [i32; N] {
        assert!(!is_list(pname));
        // SAFETY: the array is longer than any answer.
        first(|values| unsafe { self.get_integerv(pname, values) })
    }

    /// glGetFloatv of anything but a list.
    pub fn floats<const N: usize>(&self, pname: u32) -> [f32; N] {
        assert!(!is_list(pname));
        // SAFETY: the array is longer than any answer.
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
        // SAFETY: the array is longer than any answer.
        first::<_, 1>(|values| unsafe { self.get_tex_level_parameteriv(target, level, pname, values) })[0]
    }

    /// glGetBufferParameteri64v.
    pub fn buffer_parameter(&self, target: u32, pname: u32) -> i64 {
        // SAFETY: the array is longer than any answer.
        first::<_, 1>(|values| unsafe { self.get_buffer_parameteri_64v(target, pname, values) })[0]
    }

    /// glGetString or glGetStringi, whichever gave `text`.
    pub unsafe fn text(text: *const u8) -> String {
        // SAFETY: the driver's strings are null or end with a zero.
        unsafe { text.as_ref().map(|_| CStr::from_ptr(text.cast()).to_string_lossy().into_owned()).unwrap_or_default() }
    }
}

/// Whether the driver decides how many values a query has.
fn is_list(pname: u32) -> bool {
    matches!(pname, COMPRESSED_TEXTURE_FORMATS | PROGRAM_BINARY_FORMATS | SHADER_BINARY_FORMATS)
}

/// The first values that a query writes, given an array that holds any answer but a list.
pub fn first<T: Copy + Default, const N: usize>(query: impl FnOnce(*mut T)) -> [T; N] {
    let mut values = [T::default(); QUERY_CAPACITY];
    query(values.as_mut_ptr());
    std::array::from_fn(|index| values[index])
}

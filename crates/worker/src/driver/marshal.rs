//! Arguments and results in the forms that C wants.

use std::ffi::{CString, c_char};

use bytemuck::Pod;

/// The length of the array that a query writes to: well above what any supported `pname` gives.
pub(crate) const QUERY_CAPACITY: usize = 4 * telegl_commands::counts::MOST;

/// Values with zeros after them, in case the driver counts more for a `pname` than we do.
pub fn padded<T: Pod>(values: &[T]) -> [T; QUERY_CAPACITY] {
    std::array::from_fn(|index| values.get(index).copied().unwrap_or_else(T::zeroed))
}

/// The text up to its first zero.
pub fn c_string(text: &[u8]) -> CString {
    CString::new(text.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap_or_default()
}

/// An array of C strings.
pub(crate) struct CStrings {
    pointers: Vec<*const c_char>,
    _strings: Vec<CString>,
}

impl CStrings {
    pub fn new(texts: &[&[u8]]) -> Self {
        let strings: Vec<_> = texts.iter().map(|text| c_string(text)).collect();
        Self { pointers: strings.iter().map(|string| string.as_ptr()).collect(), _strings: strings }
    }

    pub fn as_ptr(&self) -> *const *const c_char {
        self.pointers.as_ptr()
    }
}

/// The string that `query(capacity, length, text)` writes into at most `limit` bytes. The buffer grows with the string, so a
/// large limit allocates nothing. A negative one goes to the driver, which refuses it.
pub fn read_text(limit: i32, mut query: impl FnMut(i32, *mut i32, *mut c_char)) -> Vec<u8> {
    let mut capacity = limit.min(1024);
    loop {
        let (mut text, mut length) = (vec![0u8; capacity.max(1) as usize], 0);
        query(capacity, &mut length, text.as_mut_ptr().cast());
        if length < capacity.saturating_sub(1) || capacity == limit {
            text.truncate(length.max(0) as usize);
            return text;
        }
        capacity = capacity.saturating_mul(8).min(limit);
    }
}

/// A type in which a query answers.
pub(crate) trait Number: Pod + Default {
    /// Converts as glGet* does for state that is no colour.
    fn of(value: f64) -> Self;
    fn value(self) -> f64;
}

macro_rules! numbers {
    ($($ty:ty: $of:expr;)*) => {$(
        impl Number for $ty {
            fn of(value: f64) -> Self {
                $of(value) as Self
            }

            fn value(self) -> f64 {
                self as f64
            }
        }
    )*};
}

numbers! {
    u8: |value| value != 0.0;
    i32: f64::round;
    u32: f64::round;
    i64: f64::round;
    u64: f64::round;
    f32: f64::from;
    f64: f64::from;
}

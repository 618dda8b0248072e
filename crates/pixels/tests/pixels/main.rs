//! The rules of formats, layouts and conversion, checked without a driver.

mod conversion;
mod layout;
mod state;
mod zoom;

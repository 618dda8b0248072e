//! Vertex arrays, and the commands that draw from them.

pub mod client_arrays;
pub mod commands;
pub mod driver_array;
mod pointers;

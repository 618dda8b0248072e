//! GL's objects: their names, their bindings and their storage, which is charged to the session and starts as zeros.
//!
//! Each command that the driver accepts is told to the model in `telegl-state`, which then answers in its place.

mod bindings;
mod budget;
mod buffers;
mod compressed;
mod images;
mod mappings;
pub mod names;
mod programs;
mod storage;
mod syncs;
mod zeroing;

pub(crate) use budget::{Budget, Charge, Supply};
pub(crate) use images::SharedImage;

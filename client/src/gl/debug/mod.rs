//! `KHR_debug`, which the client implements alone, so it works with any server and cannot reach the worker's own use of
//! the extension. Its messages are GL's errors, with the sentences that the server gives them, and the program's own.

pub mod enums;
mod output;

pub use self::output::DebugMessage;
pub(super) use self::output::{Callback, DebugOutput, Deliveries, Rule, up_to_zero};

pub(super) const EXTENSION: &str = "GL_KHR_debug";
/// Each counts the closing zero.
pub(super) const MESSAGE_LIMIT: usize = 4096;
pub(super) const LABEL_LIMIT: usize = 256;

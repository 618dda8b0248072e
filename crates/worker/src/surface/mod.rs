//! Default framebuffers, and which context and surfaces are current in the driver.

pub mod framebuffer;
pub mod host;
mod multisampling;
pub mod offscreen;
mod pbuffers;

pub(crate) use self::{host::Host, pbuffers::Side};

//! Processors for which there are no vector kernels.

use super::kernel::Kernel;

/// A vector unit, of which there is none.
#[derive(Clone, Copy)]
pub(super) enum Unit {}

impl Unit {
    pub fn detect() -> Option<Self> {
        None
    }

    pub fn run(self, _: &Kernel, _: &[u8], _: &mut [u8]) -> (usize, usize) {
        match self {}
    }
}

//! The vector paths, for colours whose components are bytes.
//!
//! A [`Plan`] is a short chain of kernels, which gives exactly what the general path gives. Each kernel does as many
//! pixels as it can with the processor's vector instructions, and the rest one by one.

mod kernel;
mod plan;

#[cfg_attr(target_arch = "x86_64", path = "avx2.rs")]
#[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), path = "absent.rs")]
#[allow(unsafe_code)]
mod unit;

pub(crate) use kernel::copy_swapped;
pub(crate) use plan::Plan;

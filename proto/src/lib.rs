//! The messages and stubs of package `telegl.v1`, generated from the `.proto` files beside this crate.
//!
//! It knows the wire and nothing of GL.

#![forbid(unsafe_code)]

#[allow(missing_docs, clippy::all)]
pub mod v1 {
    tonic::include_proto!("telegl.v1");
}

/// The encoded `FileDescriptorSet` of the package, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

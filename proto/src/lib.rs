//! The messages and stubs of package `telegl.v1`, generated from the `.proto` files beside this crate.
//!
//! It knows the wire and nothing of GL.

#![forbid(unsafe_code)]

pub mod framing;
mod negotiation;

/// The numbers that both ends of an `Execute` stream keep to.
pub mod execute {
    /// The most bytes of one piece, before compression.
    pub const MAX_PIECE: usize = 1 << 20;
    /// The most bytes of pieces that may await acknowledgement.
    pub const WINDOW_BYTES: usize = 16 << 20;
    /// The most pieces that may await acknowledgement.
    pub const WINDOW_PIECES: usize = 4096;
    /// The most messages with replies that a client may take without reporting what it has received.
    pub const RECEIPT_INTERVAL: usize = 8;
}

#[allow(missing_docs, clippy::all)]
pub mod v1 {
    tonic::include_proto!("telegl.v1");
}

/// The encoded `FileDescriptorSet` of the package, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

impl v1::GetServerInfoResponse {
    /// The most samples that a default framebuffer can have on whichever device a new session gets.
    pub fn max_samples(&self) -> Option<u32> {
        self.devices.iter().filter(|device| device.in_use).map(|device| device.max_samples).min()
    }
}

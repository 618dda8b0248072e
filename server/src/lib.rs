//! The telegl server: OpenGL contexts over gRPC.

//! The safe Rust API and glow.

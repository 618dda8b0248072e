//! The pixel path.

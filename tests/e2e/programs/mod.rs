//! Unmodified GL programs.

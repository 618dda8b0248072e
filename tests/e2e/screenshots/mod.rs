//! Screenshot tests.

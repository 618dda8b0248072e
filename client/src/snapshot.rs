//! Snapshot assertions for tests.

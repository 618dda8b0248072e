//! The `check` benchmark.

pub fn run() {}

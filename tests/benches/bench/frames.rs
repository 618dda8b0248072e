//! The `frames` benchmark.

pub fn run() {}

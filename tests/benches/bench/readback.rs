//! The `readback` benchmark.

pub fn run() {}

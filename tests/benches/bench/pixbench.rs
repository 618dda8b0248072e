//! The `pixbench` benchmark.

pub fn run() {}

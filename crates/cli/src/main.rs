//! The `telegl` executable.

fn main() {}

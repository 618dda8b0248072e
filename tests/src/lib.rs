//! End-to-end tests of the telegl executable.

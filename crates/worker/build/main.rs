//! Generates the worker's tables from the registry.

mod dispatch;
mod tables;

use telegl_registry::{Registry, write_generated};

fn main() {
    let registry = Registry::load();
    write_generated("driver.rs", &tables::driver(&registry));
    write_generated("features.rs", &tables::features(&registry));
    write_generated("signatures.rs", &tables::signatures(&registry));
    write_generated("dispatch.rs", &dispatch::generate(&registry));
}

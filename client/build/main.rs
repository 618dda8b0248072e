//! Generates the client's regular commands from the registry.

mod encoder;
mod entry;
mod safe;
mod tracking;

use telegl_registry::{Registry, write_generated};

fn main() {
    let registry = Registry::load();
    write_generated("encoder.rs", &encoder::generate(&registry));
    write_generated("entry.rs", &entry::generate(&registry));
    write_generated("safe.rs", &safe::generate(&registry));
}

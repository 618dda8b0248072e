//! Generates the client's regular commands from the registry.

mod cursor;
mod entry;
mod safe;

use telegl_registry::{Registry, write_generated};

fn main() {
    let registry = Registry::load();
    write_generated("cursor.rs", &cursor::generate(&registry));
    write_generated("entry.rs", &entry::generate(&registry));
    write_generated("safe.rs", &safe::generate(&registry));
}

//! Generates the client's regular commands from the registry.

mod cursor;
mod entry;
mod safe;
mod tracking;

use telegl_registry::{ES_VERSION, GL_VERSION, Registry, write_generated};

fn main() {
    let registry = Registry::load();
    println!("cargo::rustc-env=TELEGL_GL_VERSION={GL_VERSION}");
    println!("cargo::rustc-env=TELEGL_ES_VERSION={ES_VERSION}");
    write_generated("cursor.rs", &cursor::generate(&registry));
    write_generated("entry.rs", &entry::generate(&registry));
    write_generated("safe.rs", &safe::generate(&registry));
}

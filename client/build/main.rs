//! Generates the client's regular commands from the registry.

mod encoder;
mod entry;
mod safe;
mod tracking;

use telegl_registry::{ES_VERSION, GL_VERSION, Registry, write_generated};

fn main() {
    let registry = Registry::load();
    println!("cargo::rustc-env=TELEGL_GL_VERSION={GL_VERSION}");
    println!("cargo::rustc-env=TELEGL_ES_VERSION={ES_VERSION}");
    write_generated("encoder.rs", &encoder::generate(&registry));
    write_generated("entry.rs", &entry::generate(&registry));
    write_generated("safe.rs", &safe::generate(&registry));
}

//! Keeps the library mapped: libEGL unloads its vendors, and our threads and fork handlers outlive that.

fn main() {
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    println!("cargo::rerun-if-changed=build.rs");
}

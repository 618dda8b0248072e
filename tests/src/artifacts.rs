//! The built executable, library and examples. `cargo test` does not promise them to another package, so we ask cargo.

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

/// The `telegl` executable, in the profile of the running test. `TELEGL_TEST_BINARIES` names a folder to take it from.
pub fn executable() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| binary("telegl", &["--bin", "telegl"]));
    &PATH
}

/// The EGL vendor library, which lies beside [`executable`].
pub fn egl_library() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| binary("libEGL_telegl.so", &["--lib"]));
    &PATH
}

/// An example program of any package in the workspace.
pub fn example(name: &str) -> PathBuf {
    build(&["--example", name]).join("examples").join(name)
}

fn binary(file: &str, targets: &[&str]) -> PathBuf {
    let path = env::var_os("TELEGL_TEST_BINARIES").map_or_else(|| build(targets), PathBuf::from).join(file);
    assert!(path.exists(), "{} does not exist", path.display());
    path
}

/// Builds these targets, and returns the folder of the profile.
fn build(targets: &[&str]) -> PathBuf {
    let test = env::current_exe().expect("the test has a path");
    let folder = test.ancestors().nth(2).expect("tests run from PROFILE/deps");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(crate::root()).args(["build", "--quiet", "--workspace"]).args(targets);
    match folder.file_name().and_then(|name| name.to_str()) {
        // Naming a test target makes cargo choose the features that it chose for `cargo test`, and so reuse that build.
        Some("debug") | None => cargo.args(["--test", "e2e"]),
        Some(profile) => cargo.args(["--profile", profile, "--bench", "bench"]),
    };
    // Cargo sets these for the test, and build scripts that watch them would run again.
    for (name, _) in env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_", "OUT_DIR"].iter().any(|prefix| name.to_string_lossy().starts_with(prefix))
        {
            cargo.env_remove(name);
        }
    }
    let output = cargo.output().expect("cargo runs");
    assert!(output.status.success(), "cannot build {targets:?}:\n{}", String::from_utf8_lossy(&output.stderr));
    folder.to_owned()
}

//! What the server is built from.

use std::process::Command;

/// The packages that a package links, and itself.
fn linked_by(package: &str) -> Vec<String> {
    let tree = Command::new(env!("CARGO"))
        .args(["tree", "--frozen", "--edges=normal", "--prefix=none", "--package", package])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(tree.status.success(), "{}", String::from_utf8_lossy(&tree.stderr));
    String::from_utf8(tree.stdout).unwrap().lines().filter_map(|line| Some(line.split_once(' ')?.0.into())).collect()
}

#[test]
fn the_server_links_none_of_the_workers_gl_crates() {
    let (server, worker) = (linked_by("telegl-server"), linked_by("telegl-worker"));
    for name in ["glow", "khronos-egl", "libloading", "surfman", "telegl-worker"].map(String::from) {
        assert!(worker.contains(&name), "the worker no longer links {name}");
        assert!(!server.contains(&name), "the server links {name}");
    }
}

//! Which devices a server uses, and what it says of the others.

use std::{fs, os::unix::fs::PermissionsExt};

use telegl_client::ContextOptions;
use telegl_tests::{Gpus, Server, run, telegl};

use super::{in_use, info, warns};

fn renderer(server: &Server) -> String {
    server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap().info().renderer.clone()
}

#[test]
fn by_default_sessions_are_spread_over_the_gpus_that_are_like_the_best() {
    let gpus = Gpus::new(&["renderer=Small memory=512", "renderer=Large memory=8192", "renderer=Large memory=8192"]);
    let server = gpus.serve(&["--warm-workers", "0"]);
    assert_eq!(in_use(&server), ["renderD129", "renderD130"]);
    let client = server.blocking_client();
    let _held = [(); 2].map(|()| client.create_context(&ContextOptions::new(1, 1)).unwrap());
    let started =
        Vec::from_iter(server.log().lines().filter(|line| line.contains("session started")).map(String::from));
    assert!(started[0].contains("renderD129") && started[1].contains("renderD130"), "{started:?}");
    assert_eq!(in_use(&gpus.serve(&["--device", "renderD128"])), ["renderD128"]);
}

#[test]
fn software_is_not_the_gpu_that_answers_the_surfaceless_platform() {
    let gpus = Gpus::one("");
    assert!(renderer(&gpus.serve(&["--device", "software"])).contains("llvmpipe"));
    assert_eq!(renderer(&gpus.serve(&["--device", "gpu"])), "TestGPU");
}

#[test]
fn llvmpipe_on_a_virtual_node_is_no_gpu() {
    let gpus = Gpus::new(&[""]);
    let server = gpus.serve(&[]);
    assert_eq!(info(&server)["devices"][0]["software"], true);
    assert!(in_use(&server) == ["software"] && !server.log().contains("on a GPU"));
    run(&mut gpus.server_command(&["--device", "gpu"])).exits(1).complains("needs a GPU").complains("renderD128");
    assert!(renderer(&gpus.serve(&["--device", "renderD128"])).contains("llvmpipe"));
}

#[test]
fn a_gpu_that_does_not_open_is_a_warning_with_the_reason() {
    let gpus = Gpus::new(&["renderer=A closed", "renderer=B crashes"]);
    let server = gpus.serve(&[]);
    assert_eq!(in_use(&server), ["software"]);
    assert!(warns(&server, &["renderD128", "EGL_NOT_INITIALIZED"]) && warns(&server, &["renderD129", "signal: 6"]));
    assert_eq!(info(&server)["device_faults"][1]["device"], "renderD129");
    let private = run(gpus.telegl().arg("info")).success().complains("EGL_NOT_INITIALIZED");
    assert!(private.stdout.contains("warning: renderD128 cannot be used: the driver cannot open"), "{private:?}");
    for device in ["gpu", "renderD128"] {
        run(&mut gpus.server_command(&["--device", device])).exits(1).complains("EGL_NOT_INITIALIZED");
    }
}

#[test]
fn a_node_without_permission_is_named() {
    let gpus = Gpus::one("");
    fs::set_permissions(gpus.node(0), fs::Permissions::from_mode(0o000)).unwrap();
    // Root can open it, but not its confined workers.
    let refused = run(&mut gpus.server_command(&["--device", "gpu"])).exits(1);
    refused.complains(&format!("no permission to open {}", gpus.node(0).display()));
}

#[test]
fn a_driver_that_is_too_old_is_called_so() {
    let refused = run(telegl().arg("info").env("MESA_GL_VERSION_OVERRIDE", "2.1")).exits(1);
    refused.complains("the driver is too old").complains("has OpenGL 2.1");
}

#[test]
fn a_vendor_file_that_gives_no_driver_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("10_vendor.json");
    let info = || run(telegl().arg("info").env("__EGL_VENDOR_LIBRARY_FILENAMES", &file)).exits(1);
    info().complains("10_vendor.json, which __EGL_VENDOR_LIBRARY_FILENAMES names");
    fs::write(&file, r#"{"file_format_version": "1.0.0", "ICD": {"library_path": "libEGL_absent.so.0"}}"#).unwrap();
    info().complains("10_vendor.json does not load: libEGL_absent.so.0");
}

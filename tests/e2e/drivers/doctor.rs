//! `telegl doctor`.

use serde_json::{Value, json};
use telegl_tests::{Gpus, run, telegl};

use super::json;

fn failed_checks(device: &Value) -> Vec<&str> {
    let failed = device["checks"].as_array().unwrap().iter().filter(|check| !check["fault"].is_null());
    failed.map(|check| check["name"].as_str().unwrap()).collect()
}

#[test]
fn it_reports_each_devices_versions_checks_and_speed() {
    let report = json(Gpus::one("foreign memory=2048").telegl().arg("doctor"), 0);
    let [gpu, software] = &report["devices"].as_array().unwrap()[..] else { panic!("{report:#}") };
    assert_eq!(
        ["name", "driver_version", "video_memory", "used_by_default", "workarounds"].map(|field| gpu[field].clone()),
        [json!("renderD128"), json!("4.5.0 Test 1.0"), json!(2 << 20), json!(true), json!([])]
    );
    assert!(software["software"] == true && software["used_by_default"] == false);
    for device in [gpu, software] {
        assert!(device["checks"].as_array().unwrap().len() > 36 && failed_checks(device).is_empty(), "{device:#}");
        assert!(device["readback_milliseconds"].as_f64().unwrap() > 0.0);
    }
}

#[test]
fn a_wrong_pixel_is_a_fault_that_names_its_check() {
    let gpus = Gpus::one("no-bitmaps");
    let report = json(gpus.telegl().args(["doctor", "--device", "gpu"]), 1);
    assert_eq!((failed_checks(&report["devices"][0]), &report["faults"]), (vec!["draw a bitmap"], &json!(1)));
    let text = run(gpus.telegl().args(["doctor", "--device", "gpu"])).exits(1).stdout;
    assert!(text.contains("FAULT       draw a bitmap: read [0, 0, 0, 0,") && text.ends_with("\n1 fault\n"), "{text}");
}

#[test]
fn it_shows_what_the_sandbox_refuses_a_driver_that_fails_in_it() {
    let report = json(Gpus::one("needs-socket").telegl().args(["doctor", "--device", "gpu"]), 1);
    let device = &report["devices"][0];
    assert!(device["self_test_fault"].as_str().unwrap().contains("works outside the sandbox"), "{device:#}");
    assert!(device["refusals"].as_array().unwrap().contains(&json!("call socket")), "{device:#}");
}

#[test]
fn a_device_that_does_not_open_is_a_fault_with_its_cause() {
    let text = run(telegl().arg("doctor").env("__EGL_VENDOR_LIBRARY_FILENAMES", "/absent.json")).exits(1).stdout;
    assert!(text.contains("cannot read the vendor file /absent.json"), "{text}");
    let report = json(Gpus::one("closed").telegl().arg("doctor"), 1);
    assert!(report["device_faults"][0]["reason"].as_str().unwrap().contains("EGL_NOT_INITIALIZED"), "{report:#}");
}

//! The example suite of examples/screenshots.

use std::{collections::BTreeSet, fs, process::Command};

use telegl_compare::Picture;
use telegl_tests::{Server, example, root, run, tool};

use super::Folder;

/// A copy of the example, with its C program built.
pub fn copy() -> Folder {
    let folder = Folder::new();
    let files = ["Makefile", "baselines", "pendulums.c", "rings.py", "suite.toml", "tiles.py", "triangle.c"];
    run(Command::new("cp").current_dir(root().join("examples/screenshots")).arg("-R").args(files).arg(folder.0.path()))
        .success();
    run(Command::new(tool("make")).current_dir(&folder.0).args(["build/triangle", "CFLAGS=-Wall -Wextra -Werror"]))
        .success();
    folder
}

#[test]
fn the_suite_is_green_then_red_in_one_entry_after_a_one_pixel_change_then_green_after_update() {
    let folder = copy();
    std::os::unix::fs::symlink(example("chart"), folder.path("build/chart")).unwrap();
    run(Command::new(tool("make")).current_dir(&folder.0).args(["build/pendulums", "CFLAGS=-Wall -Wextra -Werror"]))
        .success();
    let green = [
        "passed triangle",
        "passed timed-1",
        "passed timed-30",
        "passed rings/coarse",
        "passed rings/fine",
        "passed chart",
        "passed pendulums",
        "passed tiles",
    ];
    let ran = folder.telegl("farm suite.toml").success();
    assert_eq!(folder.statuses(), green);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("8 passed\nreport: output/report.html\n", ""));
    for name in ["triangle", "rings/fine", "chart"] {
        let picture = Picture::load(folder.path(format!("output/new/{name}.png"))).unwrap();
        assert!(picture.provenance().driver_version().unwrap().contains("Mesa"), "{name}");
        assert!(!picture.provenance().renderer.as_ref().unwrap().is_empty(), "{name}");
    }

    let blemish = "if (spacing == 60 && point == ivec2(7, 0)) colour.r += 1; gl_FragColor =";
    folder.write("rings.py", folder.read("rings.py").replace("gl_FragColor =", blemish));
    let ran = folder.telegl("farm suite.toml").exits(1);
    assert_eq!(folder.statuses(), [&["changed rings/fine"], &green[..4], &green[5..]].concat());
    assert!(ran.stdout.contains("1 of 144000 pixels differs") && ran.stdout.contains("region 7,299,1,1"), "{ran:?}");

    folder.telegl("farm suite.toml --update").success();
    folder.telegl("farm suite.toml").success();
    assert_eq!(folder.statuses(), green);
}

#[test]
fn a_scene_rendered_50_times_in_parallel_on_two_servers_gives_50_identical_files() {
    let (folder, servers) = (copy(), [Server::start(&[]), Server::start(&[])]);
    let entry = |index| format!("[[entry]]\nname = '{index}'\ncommand = ['build/triangle']\n");
    let entries: String = (0..50).map(entry).collect();
    folder.write("suite.toml", format!("baselines = 'fifty'\ndefaults = {{ frame = 3, stop = true }}\n{entries}"));
    let urls = servers.each_ref().map(Server::url);
    folder.telegl(&format!("farm suite.toml --update --jobs 4 --server {} --server {}", urls[0], urls[1])).success();

    let files: BTreeSet<_> =
        (0..50).map(|index| fs::read(folder.path(format!("fifty/{index}.png"))).unwrap()).collect();
    assert_eq!(files.len(), 1);
    let entries = folder.entries();
    assert!(entries.iter().all(|entry| entry["warnings"] == serde_json::json!([])), "the scene is not blank");
    for url in urls {
        assert!(entries.iter().filter(|entry| entry["run"]["server"] == url).count() >= 2, "{url} took its share");
    }
}

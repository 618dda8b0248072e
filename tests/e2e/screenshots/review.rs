//! Accepting a finished run, baselines for each renderer, and shards.

use std::{fs, process::Command};

use telegl_compare::Picture;
use telegl_tests::run;

use super::{Folder, example, farm::script, gradient};

/// A suite whose entries each copy `scenes/NAME.png`, with baselines that are not blemished.
fn suite_of(scenes: &[(&str, u8)]) -> Folder {
    let folder = Folder::new();
    let entry = |&(name, blemish): &(&str, u8)| {
        folder.save(&format!("baselines/{name}.png"), gradient(0));
        folder.save(&format!("scenes/{name}.png"), gradient(blemish));
        script(name, &format!("cp scenes/{name}.png \"$0\""), "{output}")
    };
    folder.write("suite.toml", scenes.iter().map(entry).collect::<String>());
    folder
}

#[track_caller]
fn assert_baseline(folder: &Folder, name: &str, blemish: u8) {
    let baseline = Picture::load(folder.path(format!("baselines/{name}.png"))).unwrap();
    assert!(baseline.to_rgba8() == gradient(blemish).to_rgba8(), "{name}");
}

#[test]
fn a_run_that_is_red_on_one_machine_is_accepted_from_its_artifact_on_another_and_then_green() {
    let [ci, desk] = [(); 2].map(|()| example::copy());
    for folder in [&ci, &desk] {
        folder.write("rings.py", folder.read("rings.py").replace("ivec3(15, 20, 31)", "ivec3(15, 20, 32)"));
    }
    ci.telegl("farm suite.toml --only rings --only triangle").exits(1);
    assert!(ci.read("output/summary.md").contains("- **changed** `rings/fine`: "));
    run(Command::new("cp").arg("-R").arg(ci.path("output")).arg(desk.path("artifact"))).success();
    drop(ci);

    // With no server and no library, nothing can be rendered.
    let mut accept = desk.command("farm suite.toml --accept artifact --server unix:none");
    let ran = run(accept.env("TELEGL_EGL_LIBRARY", "none")).success();
    assert_eq!(ran.stdout, "updated    rings/coarse\nupdated    rings/fine\n2 changed, 1 passed; 2 accepted\n");
    desk.telegl("farm suite.toml --only rings --only triangle").success();
}

#[test]
fn accepting_takes_no_stale_picture_and_removes_no_baseline() {
    let names = ["good", "failed", "earlier", "swapped", "astray", "overtaken"];
    let folder = suite_of(&names.map(|name| (name, 1)));
    folder.telegl("farm").exits(1);
    fs::remove_file(folder.path("scenes/failed.png")).unwrap();
    folder
        .telegl("farm --only good --only failed --only swapped --only astray --only overtaken --json a.json")
        .exits(1);
    folder.save("output/new/failed.png", gradient(2));
    folder.save("output/new/swapped.png", gradient(2));
    folder.save("baselines/overtaken.png", gradient(3));
    fs::remove_file(folder.path("output/new/astray.png")).unwrap();

    let ran = folder.telegl("farm --accept output").exits(2).complains("astray.png: there is no such file");
    for line in ["swapped.png is stale", "overtaken: the picture is stale: its baseline has changed", "; 1 accepted"] {
        assert!(ran.stdout.contains(line), "{}", ran.stdout);
    }
    names.iter().zip([1, 0, 0, 0, 0, 3]).for_each(|(name, blemish)| assert_baseline(&folder, name, blemish));
}

#[test]
fn only_the_folder_of_a_finished_run_is_accepted() {
    let folder = suite_of(&[("a", 1)]);
    folder.telegl("farm").exits(1);
    folder.telegl("check baselines scenes --json checked/report.json").exits(1);
    folder.write("interrupted.toml", script("a", "kill -INT $(cut -d' ' -f4 /proc/$PPID/stat); sleep 600", ""));
    folder.write("other.toml", script("b", "true", ""));
    folder.telegl("farm other.toml --accept output").exits(2).complains("the suite lacks \"a\"").complains("drew none");
    folder.telegl("farm interrupted.toml").exits(130);
    folder.telegl("farm --accept output").exits(2).complains("not the output folder of a finished run");
    folder.telegl("farm --accept checked").exits(2).complains("is not a report of telegl farm");
    assert_baseline(&folder, "a", 0);
}

#[test]
fn a_report_of_the_first_release_is_accepted_and_merged() {
    let folder = suite_of(&[("a", 0), ("b", 0)]);
    let entry = |name: &str, status: &str, failure: &str| {
        folder.save(&format!("old/new/{name}.png"), gradient(1).rendered_by("llvmpipe", "3.3 telegl 0.1.0"));
        let run = format!(
            r#"{{"command": ["x"], "server": "s", "attempts": 1, "seconds": 0.1, "output": "", "failure": {failure}}}"#
        );
        let rest = r#""accepted": false, "message": "m", "warnings": [], "comparison": null, "seconds": 0.1"#;
        format!(r#"{{"name": "{name}", "status": "{status}", "run": {run}, {rest}}}"#)
    };
    let entries = [entry("b", "failed", "\"crashed\""), entry("a", "changed", "null")].join(",");
    folder.write("old/report.json", format!(r#"{{"passed": false, "counts": {{}}, "entries": [{entries}]}}"#));
    folder.telegl("farm --merge old").exits(1);
    assert_eq!(folder.statuses(), ["failed b", "changed a"]);
    folder.telegl("farm --accept old").exits(1);
    assert_baseline(&folder, "a", 1);
    assert_baseline(&folder, "b", 0);
}

#[test]
fn each_renderer_may_have_baselines_of_its_own() {
    let folder = example::copy();
    let gpu = script("saved", "cp scene.png \"$0\"", "{output}");
    let triangle = "[[entry]]\nname = 'triangle'\ncommand = ['build/triangle']\nframe = 1\nstop = true\n";
    folder.write("suite.toml", format!("baselines = 'gold/{{renderer}}'\n{triangle}{gpu}"));
    let draw = |blemish, renderer: &str| folder.save("scene.png", gradient(blemish).rendered_by(renderer, "4.6"));
    draw(1, "NVIDIA T4/PCIe/SSE2");
    folder.telegl("farm --update").success();
    draw(2, "AMD Radeon Pro (navi10, LLVM 15.0.6)");
    folder.telegl("farm").exits(1);
    assert_eq!(folder.statuses(), ["new saved", "passed triangle"]);
    folder.telegl("farm --accept output").success();
    for (blemish, renderer) in [(1, "NVIDIA T4/PCI/SSE2"), (2, "AMD Radeon Pro (navi10, LLVM 19.1.7)")] {
        draw(blemish, renderer);
        assert_eq!(folder.telegl("farm").success().stderr, "");
    }
    for file in ["llvmpipe/triangle", "nvidia-t4/saved", "amd-radeon-pro/saved"] {
        assert!(folder.path(format!("gold/{file}.png")).exists(), "{file}");
    }
}

#[test]
fn a_baseline_whose_accent_is_decomposed_is_found() {
    let folder = suite_of(&[("cafe\u{301}", 0)]);
    assert_eq!(folder.telegl("farm").success().stderr, "");
    assert_eq!(folder.statuses(), ["passed caf\u{e9}"]);
}

#[test]
fn shards_share_the_entries_and_merge_into_one_run() {
    let folder = suite_of(&[("a", 0), ("b/b", 1), ("c", 0), ("d", 0)]);
    fs::remove_file(folder.path("scenes/d.png")).unwrap();
    for (shard, status) in [(1, 1), (2, 1), (3, 0)] {
        folder.telegl(&format!("farm --shard {shard}/3 -o shard{shard}")).exits(status);
    }
    folder.telegl("farm --shard 5/5 -o empty").success();
    folder.telegl("farm --shard 4/3").exits(2).complains("an index from 1 to the count");
    folder.telegl("farm --merge shard1 shard2 shard1").exits(2).complains("both shard1 and shard1 have the entry");
    folder.telegl("farm --merge shard1 -o shard1").exits(2).complains("another folder");

    folder.telegl("farm --merge shard1 shard2 empty").exits(1);
    assert_eq!(folder.entry("c")["message"], "none of the shards ran it");
    folder.telegl("farm --merge shard3 shard2 shard1").exits(1);
    assert_eq!(folder.statuses(), ["failed d", "changed b/b", "passed a", "passed c"]);
    assert!(folder.entry("d")["run"]["output"].as_str().unwrap().contains("scenes/d.png"));
    assert!(folder.read("output/report.html").contains(r#"<img alt="diff""#));

    (1..=3).for_each(|shard| fs::remove_dir_all(folder.path(format!("shard{shard}"))).unwrap());
    folder.telegl("farm --accept output --only b/").success();
    assert_baseline(&folder, "b/b", 1);
}

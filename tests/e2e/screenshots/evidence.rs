//! What the farm's reports say of an entry that fails or differs.

use std::{fs, os::unix::fs::symlink, process::Command};

use serde_json::json;
use telegl_compare::Picture;
use telegl_tests::{Browser, executable, run, tool};

use super::{Folder, farm::script, gradient};
use crate::programs::compiled;

/// A folder with the program `endless`.
fn folder() -> Folder {
    let folder = Folder::new();
    symlink(compiled("endless"), folder.path("suite/endless")).unwrap();
    folder
}

/// An entry for one of that program's scenes.
fn scene(name: &str, keys: &str) -> String {
    format!("[[entry]]\nname = '{name}'\ncommand = ['./endless', '{name}']\n{keys}\n")
}

fn blue(folder: &Folder, file: &str) -> u8 {
    Picture::load(folder.path(file)).unwrap().to_rgba8()[2]
}

#[test]
fn a_failed_entry_has_its_last_frame_its_errors_the_driver_and_a_command_that_repeats_it() {
    let folder = folder();
    let suite = [scene("crashes", "frame = 20\nenv = { A = \"it's $(touch x)\" }"), scene("gives_up", "")];
    folder.write("suite/a.toml", suite.concat());
    let ran = folder.telegl("farm suite/a.toml -o output").exits(1);

    let (crash, early) = (&folder.entry("crashes")["run"], &folder.entry("gives_up")["run"]);
    let errors =
        [&crash["gl_errors"][0], &crash["gl_errors"][1], &early["gl_errors"][0]].map(|it| it.as_str().unwrap());
    let starts =
        ["frame 3: GL_INVALID_ENUM: glEnable", "frame 5: GL_INVALID_VALUE: glLineWidth", "frame 1: GL_INVALID_VALUE"];
    assert!(errors.iter().zip(starts).all(|(error, start)| error.starts_with(start)), "{errors:?}");
    assert_eq!(crash["gl_errors"].as_array().unwrap().len(), 2, "an error that is repeated is listed once");
    assert_eq!(crash["last_frame"], json!({ "file": "last-frames/crashes.png", "number": 8, "sampled": false }));
    assert_eq!(blue(&folder, "output/last-frames/crashes.png"), 8);
    assert!(early["last_frame"].is_null() && early["driver_version"].as_str().unwrap().contains("Mesa"));
    for report in [ran.stdout, folder.read("output/junit.xml"), folder.read("output/summary.md")] {
        assert!(report.contains(starts[0]), "{report}");
    }

    let (repeat, path) = (crash["repeat"].as_str().unwrap(), executable().parent().unwrap().display());
    let mut shell = Command::new("sh");
    shell.current_dir(&folder.0).env_remove("TELEGL_SERVER").args(["-c", &format!("PATH='{path}':$PATH; {repeat}")]);
    run(&mut shell).exits(128 + 6).complains("GL_INVALID_ENUM: glEnable");
    assert!(!folder.path("suite/x").exists());

    let browser = Browser::start();
    let page = browser.open(&format!("file://{}", folder.path("output/report.html").display()));
    let text = page.eval("document.querySelector('article').innerText");
    for shown in ["frame 8, the last presented", starts[1], "llvmpipe", "Mesa", repeat] {
        assert!(text.as_str().unwrap().contains(shown), "{shown} in {text}");
    }
    assert_eq!(page.eval("document.querySelector('article img').naturalWidth"), 2);
    page.resize(360, 700);
    assert_eq!(page.eval("document.documentElement.scrollWidth"), 360);
}

#[test]
fn of_many_large_frames_a_recent_one_is_kept_and_called_a_sample() {
    let folder = folder();
    folder.write("suite/a.toml", scene("large", "frame = 9\ntimeout = '5m'"));
    folder.telegl("farm suite/a.toml -o output").exits(1);
    let frame = &folder.entry("large")["run"]["last_frame"];
    let number = blue(&folder, "output/last-frames/large.png");
    assert!(frame["sampled"] == true && frame["number"] == number && number >= 5, "{frame}");
}

#[test]
fn a_program_that_has_to_be_killed_still_leaves_its_last_frame() {
    let folder = folder();
    // The script stands in for the time limit, which would race with the program's start.
    let code = "(until [ -e hanging ]; do sleep 0.05; done; kill $PPID) & exec ./endless hangs";
    folder.write("suite/a.toml", script("hangs", code, "") + "timeout = '5m'");
    assert!(folder.telegl("farm suite/a.toml -o output").exits(1).stdout.contains("SIGKILL"));
    assert_eq!(blue(&folder, "output/last-frames/hangs.png"), 7);
}

#[test]
fn an_entry_that_differs_is_run_again_and_is_flaky_if_it_disagrees_with_itself() {
    let folder = Folder::new();
    let runs = [("steady", "1 1"), ("recovers", "1 0"), ("wanders", "1 2"), ("breaks", "1 none"), ("same", "0")];
    let entry = |(name, pictures)| {
        folder.save(&format!("baselines/{name}.png"), gradient(0));
        let code = format!("set -- {pictures}; [ -e {name}.log ] && shift; echo >> {name}.log; cp $1.png \"$0\"");
        script(name, &code, "{output}")
    };
    (0..3).for_each(|blemish| folder.save(&format!("{blemish}.png"), gradient(blemish)));
    folder.write("suite.toml", runs.map(entry).concat());

    folder.telegl("farm").exits(1);
    assert_eq!(folder.statuses(), ["flaky recovers", "flaky wanders", "flaky breaks", "changed steady", "passed same"]);
    for (name, ending) in [("recovers", "passed"), ("wanders", "drew yet another picture"), ("breaks", "status 1")] {
        assert!(folder.entry(name)["message"].as_str().unwrap().ends_with(ending), "{name}");
    }
    assert_eq!(["steady.log", "same.log"].map(|log| folder.read(log).len()), [2, 1]);

    let browser = Browser::start();
    let page = browser.open(&format!("file://{}", folder.path("output/report.html").display()));
    let pictures =
        page.eval("[...document.querySelector('[data-status=flaky]').querySelectorAll('img')].map(it => it.alt)");
    assert_eq!(pictures, json!(["baseline", "new", "diff", "first run", "second run", "diff"]));

    assert!(folder.telegl("farm --accept output").exits(1).stdout.contains("wanders: it was flaky"));
    for (name, blemish) in [("steady", 1), ("recovers", 0), ("wanders", 0), ("breaks", 0)] {
        assert_eq!(Picture::load(folder.path(format!("baselines/{name}.png"))).unwrap(), gradient(blemish));
    }
}

#[test]
fn a_red_entry_keeps_a_trace_which_a_suite_can_replay() {
    let (folder, replayer) = (folder(), tool("eglretrace"));
    let suite =
        |frame| [scene("counts", &format!("frame = {frame}\nstop = true")), scene("settles", "frame = 2\nstop = true")];
    folder.write("suite/a.toml", suite(3).concat());
    folder.telegl("farm suite/a.toml -o output --update").success();
    folder.write("suite/a.toml", suite(4).concat() + &scene("crashes", ""));
    run(folder.command("farm suite/a.toml --trace").env("PATH", "/none")).exits(2).complains("needs apitrace");
    folder.telegl("farm suite/a.toml -o output --trace").exits(1);
    assert_eq!(folder.statuses(), ["failed crashes", "changed counts", "passed settles"]);
    assert_eq!(folder.entry("counts")["run"]["trace"], "traces/counts.trace");
    assert_eq!(fs::read_dir(folder.path("output/traces")).unwrap().count(), 2);

    let replay = |(name, frame)| {
        format!(
            "[[entry]]\nname = '{name}'\ncommand = [{replayer:?}, '--headless', 'output/traces/{name}.trace']\nframe = {frame}\n"
        )
    };
    let defaults = "defaults = { stop = true, env = { WAFFLE_PLATFORM = 'surfaceless_egl' } }\n";
    folder.write("traces.toml", format!("{defaults}{}", [("counts", 4), ("crashes", 8)].map(replay).concat()));
    folder.telegl("farm traces.toml -o replayed --update").success();
    assert_eq!(["baselines/counts.png", "baselines/crashes.png"].map(|file| blue(&folder, file)), [4, 8]);
}

#[test]
fn a_glx_programs_trace_replays_to_the_same_picture() {
    let folder = Folder::new();
    let suite = |command: &str, frame| {
        format!(
            "[[entry]]\nname = 'gears'\ncommand = [{command}]\nvirtual-display = true\nclock = 'fixed'\nstop = true\nframe = {frame}"
        )
    };
    let gears = format!("{:?}", tool("glxgears"));
    folder.write("a.toml", suite(&gears, 2));
    folder.telegl("farm a.toml --update").success();
    folder.write("a.toml", suite(&gears, 5));
    folder.telegl("farm a.toml --trace").exits(1);
    assert_eq!(folder.statuses(), ["changed gears"]);

    folder.write("a.toml", suite(&format!("{:?}, 'output/traces/gears.trace'", tool("glretrace")), 2));
    folder.telegl("farm a.toml -o replayed").success();
}

#[test]
fn an_entry_may_take_several_frames_or_the_still_one() {
    let folder = folder();
    let still = scene("settles", "frame = 'still'\nregion = '0,0,1,1'");
    folder.write("suite/a.toml", format!("defaults.stop = true\n{}{still}", scene("counts", "frame = [2, 5]")));
    folder.telegl("farm suite/a.toml -o output --update").success();
    assert_eq!(
        ["counts-2", "counts-5", "settles"].map(|it| blue(&folder, &format!("suite/baselines/{it}.png"))),
        [2, 5, 5]
    );

    fs::copy(folder.path("suite/baselines/counts-2.png"), folder.path("suite/baselines/counts-5.png")).unwrap();
    assert_eq!(folder.telegl("farm suite/a.toml -o output").exits(1).stderr, "");
    assert_eq!(folder.statuses(), ["changed counts-5", "passed counts-2", "passed settles"]);
    assert_eq!(folder.entry("counts-5")["run"]["output"], "started\n");
}

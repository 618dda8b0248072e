//! `telegl farm` with programs, servers and suites that misbehave.

use std::{fs, process::Stdio};

use rustix::process::Signal;
use telegl_client::ContextOptions;
use telegl_compare::Picture;
use telegl_tests::{Process, Server, is_running, run, wait_until};

use super::{Folder, example, gradient};

/// An entry that runs a shell script, in which `$0` is `argument`.
pub fn script(name: &str, script: &str, argument: &str) -> String {
    format!("[[entry]]\nname = '''{name}'''\ncommand = ['sh', '-c', '''{script}''', '{argument}']\n")
}

/// An entry that runs Python with the example's `rings` module, and its surface current.
fn python(name: &str, code: &str) -> String {
    let start = "import os, time; from rings import *; surface = open_surface()";
    format!("[[entry]]\nname = '{name}'\ncommand = ['python3', '-Bc', '''{start}\n{code}''']\n")
}

/// Waits for a program to write a line to a file, and returns it.
fn line_in(folder: &Folder, file: &str) -> String {
    wait_until(file, || fs::read_to_string(folder.path(file)).is_ok_and(|text| text.ends_with('\n')));
    folder.read(file).trim().to_owned()
}

#[test]
fn a_crash_or_a_missing_frame_fails_its_entry_alone_with_its_output() {
    let folder = example::copy();
    let suite = [
        python("crash", "draw(60); egl.eglSwapBuffers(*surface); print('<last words>', flush=True); os.abort()"),
        script("status", "echo to stderr >&2; exit 3", ""),
        script("no GL", "true", ""),
        python("short", "egl.eglSwapBuffers(*surface)") + "frame = 5\n",
        script("no file", "true", "{output}"),
        "[[entry]]\nname = 'absent'\ncommand = ['./absent']\n".into(),
        python("flat", "gl.glClear(0x4000); egl.eglSwapBuffers(*surface)"),
        python("rings/fine", "draw(60); egl.eglSwapBuffers(*surface)"),
    ];
    folder.write("suite.toml", suite.concat());
    // A picture of an earlier run must not stand in for one that is not drawn.
    for stale in ["baselines/no GL.png", "output/new/no GL.png"] {
        folder.save(stale, gradient(0));
    }

    let ran = folder.telegl("farm suite.toml --update").exits(1).complains("no entry draws the baseline");
    assert!(ran.stdout.contains("6 failed, 1 new, 1 passed; 1 accepted"), "{}", ran.stdout);
    assert!(ran.stdout.contains("warning    flat: the picture is one flat colour"), "{}", ran.stdout);
    for (name, message, output) in [
        ("crash", "killed by signal: 6 (SIGABRT)", "<last words>"),
        ("status", "exited with status 3", "to stderr"),
        ("no GL", "presented no frame", ""),
        ("short", "ended before frame 5", ""),
        ("no file", "wrote no picture", ""),
        ("absent", "exited with status", "./absent"),
    ] {
        let entry = folder.entry(name);
        assert!(entry["message"].as_str().unwrap().contains(message), "{entry}");
        assert!(entry["run"]["output"].as_str().unwrap().contains(output), "{entry}");
        assert_eq!(entry["run"]["attempts"], 1, "{entry}");
    }
    for report in ["output/report.html", "output/junit.xml"] {
        assert!(folder.read(report).contains("&lt;last words&gt;&#10;"), "{report}");
    }
    assert!(!folder.path("baselines/crash.png").exists());
    for kept in ["baselines/no GL.png", "baselines/chart.png"] {
        Picture::load(folder.path(kept)).unwrap();
    }
}

#[test]
fn an_entry_can_take_a_region_and_force_or_divide_out_alpha() {
    let folder = example::copy();
    let code = "gl.glColor4ub(10, 20, 30, 51); gl.glRecti(-1, 0, 0, 1); egl.eglSwapBuffers(*surface)";
    let suite = [
        "defaults = { region = '239,149,2,1' }\n".into(),
        python("opaque", code) + "opaque = true\n",
        python("straight", code) + "unpremultiply = true\n",
        python("outside", code) + "region = '479,0,2,1'\n",
    ];
    folder.write("suite.toml", suite.concat());
    folder.telegl("farm suite.toml --update").exits(1);
    for (name, pixels) in [("opaque", [10, 20, 30, 255, 0, 0, 0, 255]), ("straight", [50, 100, 150, 51, 0, 0, 0, 0])] {
        let picture = Picture::load(folder.path(format!("baselines/{name}.png"))).unwrap();
        assert_eq!(*picture.to_rgba8(), pixels);
        assert!(picture.provenance().renderer.is_some());
    }
    let complaint = "the region 479,0,2,1 reaches outside the frame, which is 480×300";
    assert_eq!(folder.entry("outside")["message"], complaint);
}

#[test]
fn the_time_limit_ends_a_program_that_floods_and_ignores_sigterm() {
    let folder = Folder::new();
    folder.write("suite.toml", script("hang", "trap '' TERM; echo $$ > pid; exec yes", "") + "timeout = '1500ms'");
    folder.telegl("farm suite.toml").exits(1);
    let entry = folder.entry("hang");
    assert_eq!(entry["message"], "the program did not end within 1s 500ms");
    assert!(entry["run"]["output"].as_str().unwrap().len() < 64 << 10);
    // On a busy machine the time may run out before the program has started.
    if let Some(pid) = fs::read_to_string(folder.path("pid")).ok().and_then(|text| text.trim().parse().ok()) {
        wait_until("the program is gone", || !is_running(pid));
    }
}

#[test]
fn an_interrupted_farm_leaves_no_program_running_and_no_temporary_file() {
    let folder = Folder::new();
    folder.write("suite.toml", script("slow", "mktemp; sleep 600 & echo $! > pid; wait", "") + "timeout = '10m'");
    fs::create_dir(folder.path("tmp")).unwrap();
    let mut farm = Process::spawn(folder.command("farm suite.toml").env("TMPDIR", folder.path("tmp")));
    let grandchild = line_in(&folder, "pid").parse().unwrap();
    farm.signal(Signal::INT);
    assert_eq!(farm.finish().code(), Some(130));
    wait_until("the program's child is gone", || !is_running(grandchild));
    assert_eq!(fs::read_dir(folder.path("tmp")).unwrap().count(), 0);
}

#[test]
fn an_entry_that_loses_its_server_is_run_again_on_another() {
    let (folder, mut doomed, spare) = (example::copy(), Server::start(&[]), Server::start(&[]));
    // The program takes no notice of the loss and exits with 0, so its first frame could pass for its last.
    let code = "egl.eglSwapBuffers(*surface); gl.glFinish(); open('drawing', 'w').write('\\n')
while not os.path.exists('killed'): time.sleep(0.01)
draw(60); egl.eglSwapBuffers(*surface)";
    folder.write("suite.toml", python("rings/fine", code) + "timeout = '5m'");
    let mut command = folder.command("farm suite.toml");
    command.env("TELEGL_SERVER", format!("{},{}", doomed.url(), spare.url())).stdout(Stdio::null());
    let mut farm = Process::spawn(command.stderr(fs::File::create(folder.path("log")).unwrap()));
    line_in(&folder, "drawing");
    doomed.signal(Signal::KILL);
    doomed.finish();
    folder.write("killed", "");

    assert_eq!(farm.finish().code(), Some(0), "{:?}", folder.entries());
    let run = &folder.entry("rings/fine")["run"];
    assert_eq!((&run["attempts"], &run["server"]), (&2.into(), &spare.url().into()));
    assert!(folder.read("log").contains(&format!("lost the server {}; trying again", doomed.url())));
}

#[test]
fn entries_keep_within_a_servers_sessions_and_stopped_ones_give_theirs_back() {
    let (folder, server) = (example::copy(), Server::start(&["--max-sessions", "2", "--resume-timeout", "10m"]));
    let entry = |index| format!("[[entry]]\nname = '{index}'\ncommand = ['build/triangle']\nframe = 2\nstop = true\n");
    folder.write("suite.toml", (0..6).map(entry).collect::<String>());
    folder.telegl(&format!("farm suite.toml --update --jobs 4 --server {}", server.url())).success();
    assert_eq!(server.blocking_client().list_contexts().unwrap(), []);
}

#[test]
fn entries_wait_for_room_on_a_full_server() {
    let (folder, server) = (example::copy(), Server::start(&["--max-sessions", "2"]));
    let others = [(); 2].map(|()| server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap());
    let chart = format!("[[entry]]\nname = 'chart'\ncommand = [{:?}, '{{output}}']\n", telegl_tests::example("chart"));
    folder.write("suite.toml", chart + &python("rings/fine", "draw(60); egl.eglSwapBuffers(*surface)"));
    let mut command = folder.command(&format!("farm suite.toml --jobs 2 --retries 0 --server {}", server.url()));
    let mut farm = Process::spawn(command.stdout(Stdio::null()).stderr(fs::File::create(folder.path("log")).unwrap()));
    wait_until("both are turned away", || folder.read("log").matches("is full; waiting for room").count() == 2);
    drop(others);
    assert_eq!(farm.finish().code(), Some(0), "{:?}", folder.entries());
}

#[test]
fn a_server_that_is_shutting_down_gets_no_entries() {
    let (folder, draining, spare) = (example::copy(), Server::start(&["--drain-timeout", "10m"]), Server::start(&[]));
    let (client, options) = (draining.blocking_client(), ContextOptions::new(1, 1));
    let _keeps_it_up = client.create_context(&options).unwrap();
    draining.signal(Signal::TERM);
    wait_until("it drains", || client.create_context(&options).is_err());
    let words = format!("farm suite.toml --only rings --retries 0 --server {},{}", draining.url(), spare.url());
    folder.telegl(&words).success().complains("shutting down");
}

#[test]
fn a_server_that_is_down_is_a_warning_unless_all_are_and_a_bad_token_is_an_error() {
    let (folder, server) = (Folder::new(), Server::spawn(Server::command(&[]).env("TELEGL_TOKEN", "a".repeat(32))));
    folder.save("scene.png", gradient(0));
    folder.write("suite.toml", script("a", "cp scene.png \"$0\"", "{output}"));
    let down = format!("unix:{}", folder.path("nobody.sock").display());
    let farm = |servers: &str, token: &str| {
        run(folder
            .command(&format!("farm suite.toml --update --server {servers}"))
            .env("TELEGL_TOKEN", token.repeat(32)))
    };
    farm(&down, "a").exits(2).complains("cannot connect to unix:");
    farm(server.url(), "b").exits(2).complains("access denied");
    farm(&format!("{down},{}", server.url()), "a").success().complains("cannot connect to unix:");
}

#[test]
fn a_suite_from_a_windows_editor_works_and_its_names_stay_text() {
    const NAME: &str = "--é <b>&'$(touch x)\"/图 1.5";
    let folder = Folder::new();
    folder.save("suites/scene.png", gradient(0));
    let suite = script(NAME, "cp \"$FILE\" \"$0\"", "{output}") + "env = { FILE = 'scene.png' }\n";
    let suite = format!("\u{feff}{suite}{}", script("other", "false", "")).replace('\n', "\r\n");
    folder.write("suites/a.toml", suite.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());

    folder.telegl("farm suites/a.toml --update --only 图 -o output").success();
    assert_eq!(folder.statuses(), [format!("new {NAME}")]);
    Picture::load(folder.path(format!("suites/baselines/{NAME}.png"))).unwrap();
    let junit = folder.read("output/junit.xml");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    assert!(junit.descendants().any(|node| node.attribute("name") == Some(NAME)));
}

#[test]
fn a_mistake_exits_2_before_anything_runs() {
    let folder = Folder::new();
    let entry = script("a", "touch ran", "");
    folder.save("output/new/a.png", gradient(0));
    for (suite, flags, complaint) in [
        (format!("{entry}treshold = 1"), "", "suite.toml, line 4: unknown field `treshold`"),
        (entry.clone() + &script("../../b", "true", ""), "", "suite.toml, line 5: the name \"../../b\""),
        (format!("baselines = 'output/new'\n{entry}"), "", "the baselines cannot be in output/new"),
        (entry.clone(), "--only b", "no entry's name contains \"b\""),
    ] {
        folder.write("suite.toml", suite);
        folder.telegl(&format!("farm suite.toml {flags}")).exits(2).complains(complaint);
    }
    folder.telegl("farm absent.toml").exits(2).complains("cannot read absent.toml");
    run(folder.command("farm suite.toml").env("TELEGL_EGL_LIBRARY", "absent.so")).exits(2).complains("absent.so");
    assert!(!folder.path("ran").exists() && folder.path("output/new/a.png").exists());
}

#[test]
fn a_link_in_the_output_folder_does_not_lead_a_picture_outside() {
    let folder = Folder::new();
    folder.write("elsewhere/a.png", "precious");
    std::os::unix::fs::symlink(folder.path("elsewhere"), folder.path("output/new/link")).unwrap();
    folder.write("suite.toml", script("link/a", "echo > \"$0\"", "{output}"));
    assert!(folder.telegl("farm suite.toml").exits(1).stdout.contains("leads outside"));
    assert_eq!(folder.read("elsewhere/a.png"), "precious");
}

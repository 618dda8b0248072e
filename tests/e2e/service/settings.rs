//! Flags, variables and the settings file, and what a server says when it cannot start.

use std::fs;

use telegl_tests::{Server, root, run};

use super::{create, lean};

#[test]
fn a_flag_beats_the_environment_which_beats_the_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "max-sessions = 1\nmax-contexts = 1\nmax_memory = '1GiB'\nwarm-workers = 0\n").unwrap();
    let mut command = Server::command(&["--max-sessions", "3", "--config", file.path().to_str().unwrap()]);
    let server = Server::spawn(command.env("TELEGL_MAX_SESSIONS", "2").env("TELEGL_MAX_CONTEXTS", "2"));
    let limits = server.blocking_client().server_info().unwrap().limits;
    assert_eq!(["max-sessions", "max-contexts", "max-memory", "lease"].map(|name| limits[name]), [3, 2, 1 << 30, 300]);
}

#[test]
fn the_manual_states_every_limit() {
    let manual = fs::read_to_string(root().join("docs/security.md")).unwrap();
    let help = run(&mut Server::command(&["--help"])).success().stdout;
    for name in lean(&[]).blocking_client().server_info().unwrap().limits.keys() {
        let entry = help.split_once(&format!(" --{name} <")).unwrap().1.split_whitespace();
        let default = entry.skip_while(|word| *word != "[default:").nth(1).unwrap().trim_end_matches(']');
        assert!(manual.contains(&format!("| `--{name}` | {default} |")), "--{name} is {default}");
    }
}

#[test]
fn a_bad_setting_stops_the_server_with_its_cause() {
    let (server, folder) = (lean(&[]), tempfile::tempdir().unwrap());
    fs::write(folder.path().join("bad.toml"), "leese = 3").unwrap();
    fs::write(folder.path().join("tokens"), "ann secret\nbob").unwrap();
    let refusals: [(&[&str], &str); 8] = [
        (&["--device", "renderD999"], "software: llvmpipe"),
        (&["--listen", server.address()], "cannot listen on"),
        (&["--config", "bad.toml"], "unknown setting `leese`"),
        (&["--config", "absent.toml"], "absent.toml"),
        (&["--token-file", "tokens"], "line 2"),
        (&["--tls-cert", "tokens"], "both --tls-cert and --tls-key"),
        (&["--tls-cert", "tokens", "--tls-key", "tokens"], "no unencrypted private key"),
        (&["--max-in-flight", "1"], "from 4MiB"),
    ];
    for (flags, text) in refusals {
        run(Server::command(flags).current_dir(&folder)).exits(1).complains(text);
    }
}

#[test]
fn without_a_driver_the_server_names_the_package_to_install() {
    let ran = run(Server::command(&[]).env("__EGL_VENDOR_LIBRARY_FILENAMES", "/nonexistent.json"));
    assert!(!ran.exits(1).complains("libegl-mesa0").stderr.contains("panicked"));
}

#[tokio::test]
async fn the_server_says_which_device_it_uses_and_a_stray_display_changes_nothing() {
    let mut command = Server::command(&["--device", "software", "--warm-workers", "0"]);
    let server = Server::spawn(command.env("DISPLAY", "/nonexistent:0").env("WAYLAND_DISPLAY", "/nonexistent"));
    let context = create(&mut server.stub().await, 1, 1).await;
    assert!(context.renderer.starts_with("llvmpipe") && context.version.contains("telegl"), "{context:?}");
    assert!(context.context.unwrap().driver_version.contains("Mesa"));
    assert!(server.log().contains("rendering in software"));
}

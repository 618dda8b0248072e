//! `telegl run --view`, in Chromium.

use std::{
    io::{BufRead, BufReader},
    process::{ChildStderr, Command, Stdio},
};

use serde_json::json;
use telegl_tests::{Browser, Network, Page, Relay, Server, Xvfb, run, telegl, tool};

use super::{Partner, compiled, scene, under};

const VIEW: &str = "document.querySelector('telegl-view')";
const CONTROL: u8 = 2;
const SHIFT: u8 = 8;

/// Starts a program, and gives the address that `telegl run` prints, and the rest of its standard error.
fn start(command: &mut Command) -> (Partner, String, BufReader<ChildStderr>) {
    let mut program = Partner::start(command.stderr(Stdio::piped()));
    let (mut remarks, mut line) = (BufReader::new(program.process.stderr.take().unwrap()), String::new());
    remarks.read_line(&mut line).unwrap();
    let address = line.trim_end().strip_prefix("telegl: view it at ").unwrap_or_else(|| panic!("{line}")).to_owned();
    (program, address, remarks)
}

/// Opens the view of `viewed.c`, and waits until its window has the view's size.
fn open<'a>(browser: &'a Browser, address: &str) -> Page<'a> {
    let page = browser.open(address);
    page.wait_for(&format!("{VIEW}.interactive && {VIEW}.canvas.width === 900"));
    page.resize(600, 400);
    page.wait_for(&format!("{VIEW}.canvas.width === 600 && {VIEW}.canvas.height === {VIEW}.clientHeight"));
    page
}

fn key(page: &Page, kind: &str, (key, code, modifiers): (&str, &str, u8)) {
    page.send("Input.dispatchKeyEvent", json!({ "type": kind, "key": key, "code": code, "modifiers": modifiers }));
}

fn mouse(page: &Page, kind: &str, (button, buttons): (&str, u8), (x, y): (f64, f64)) {
    let top = page.eval(&format!("{VIEW}.getBoundingClientRect().top")).as_f64().unwrap();
    let event = json!({
        "type": kind, "x": x, "y": top + y, "button": button, "buttons": buttons, "deltaX": 0, "deltaY": -120,
    });
    page.send("Input.dispatchMouseEvent", event);
}

fn drags_and_types(page: &Page, program: &mut Partner) {
    mouse(page, "mousePressed", ("left", 1), (10.5, 20.5));
    assert_eq!(program.hear(), "button 1 down at 10,20");
    mouse(page, "mouseReleased", ("left", 0), (300.5, 200.5));
    assert_eq!(program.hear(), "button 1 up at 300,200");
    let keys = [
        (("ArrowLeft", "ArrowLeft", 0), "Left"),
        // These two are typed as on a German keyboard.
        (("/", "Digit7", SHIFT), "slash"),
        (("#", "Backslash", 0), "numbersign"),
        (("e", "KeyE", CONTROL), "e with Control"),
        (("é", "Digit2", 0), "eacute"),
        (("語", "", 0), "U8A9E"),
    ];
    for (typed, name) in keys {
        key(page, "keyDown", typed);
        key(page, "keyUp", typed);
        assert_eq!([program.hear(), program.hear()], [&format!("key {name}"), "key up"]);
    }
}

#[test]
fn the_pointer_the_wheel_keys_text_and_the_size_reach_a_program_that_had_no_display() {
    let (mut program, address, _remarks) = start(&mut under(telegl(), &["--view"], compiled("viewed")));
    let browser = Browser::start();
    let page = open(&browser, &address);
    drags_and_types(&page, &mut program);
    mouse(&page, "mouseWheel", ("none", 0), (7.0, 8.0));
    // Browsers round a wheel's position, and the view need not start at a whole pixel.
    assert!(program.hear().starts_with("button 4 down at 7,") && program.hear().starts_with("button 4 up at 7,"));

    mouse(&page, "mousePressed", ("right", 2), (1.5, 2.5));
    assert_eq!(program.hear(), "button 3 down at 1,2");
    assert_eq!(page.errors(), [""; 0]);
    drop(browser);
    assert_eq!(program.hear(), "button 3 up at 1,2", "a viewer that goes away lets go");
}

#[test]
fn on_a_display_that_is_not_its_own_input_is_off_unless_asked_for() {
    let (x, server, browser) = (Xvfb::start(), Server::start(&[]), Browser::start());
    let command = |flags| {
        let mut command = under(server.telegl(), flags, compiled("viewed"));
        command.env("DISPLAY", x.display());
        command
    };
    let (watched, address, remarks) = start(&mut command(&["--view", "--name", "a b/c?"]));
    assert_eq!(address, format!("{}/view/a%20b%2Fc%3F", server.url()));
    assert!(remarks.lines().next().unwrap().unwrap().contains("input is off"));
    let page = browser.open(&address);
    page.wait_for(&format!("{VIEW}.info && {VIEW}.canvas.width === 100"));
    assert_eq!(page.eval(&format!("{VIEW}.interactive")), false);
    drop(watched);

    let (mut program, address, _remarks) = start(&mut command(&["--view", "--input"]));
    drags_and_types(&open(&browser, &address), &mut program);
}

#[test]
fn input_goes_on_after_the_programs_connection_has_broken() {
    let (server, browser) = (Server::start(&[]), Browser::start());
    let relay = Relay::to(&server, Network::PERFECT);
    let flags = ["--view", "--server", &relay.url()];
    let (mut program, _, _remarks) = start(&mut under(telegl(), &flags, compiled("viewed")));
    let page = open(&browser, &format!("{}/view/viewed", server.url()));
    mouse(&page, "mousePressed", ("middle", 4), (1.5, 2.5));
    assert_eq!(program.hear(), "button 2 down at 1,2");
    relay.cut();
    assert_eq!(program.hear(), "button 2 up at 1,2");
    mouse(&page, "mouseReleased", ("middle", 0), (1.5, 2.5));
    page.wait_for(&format!("!{VIEW}.interactive"));
    relay.mend();
    page.wait_for(&format!("{VIEW}.interactive"));
    drags_and_types(&page, &mut program);
}

#[test]
fn glxgears_turns_with_the_arrow_keys() {
    let mut command = under(telegl(), &["--view"], tool("glxgears"));
    let (_gears, address, _remarks) = start(&mut command);
    let browser = Browser::start();
    let page = browser.open(&address);
    page.resize(320, 280);
    page.wait_for(&format!("{VIEW}.interactive && {VIEW}.canvas.width === 320"));
    page.click("telegl-view");
    let press = |name| ["keyDown", "keyUp"].map(|kind| key(&page, kind, (name, name, 0)));
    // This key stops its animation.
    press("a");
    page.wait_for(&format!("{VIEW}.exact && {VIEW}.statistics?.framesPerSecond === 0"));
    page.eval(&format!("window.picture = () => {VIEW}.canvas.toDataURL(); window.before = picture()"));
    press("ArrowLeft");
    page.wait_for("picture() !== before");
    press("ArrowRight");
    page.wait_for("picture() === before");
}

#[test]
fn a_program_that_never_swaps_shows_live_even_where_there_is_no_xvfb() {
    let mut command = scene(telegl(), &["--view"], "endless", "never_swaps");
    let mut program = Partner::start(command.env("PATH", "/nonexistent").stderr(Stdio::piped()));
    let mut remarks = BufReader::new(program.process.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(remarks.next().unwrap().contains("needs Xvfb"));
    let browser = Browser::start();
    let page = browser.open(remarks.next().unwrap().rsplit(' ').next().unwrap());
    page.wait_for(&format!("{VIEW}.state === 'live' && {VIEW}.canvas.width === 3"));
    page.eval(&format!("window.before = String({VIEW}.pixelAt(0, 0))"));
    page.wait_for(&format!("String({VIEW}.pixelAt(0, 0)) !== before"));
}

#[test]
fn flags_that_cannot_work_are_refused_before_the_program_starts() {
    let server = Server::start(&[]);
    run(&mut under(server.telegl(), &["--view", "--port=7000"], "true")).exits(125).complains("for a private server");
    let mut command = under(server.telegl(), &["--view", "--input"], "true");
    run(command.env("DISPLAY", "nonsense")).exits(125).complains("--input cannot open DISPLAY");
}
